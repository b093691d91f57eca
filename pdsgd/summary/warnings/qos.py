"""Nodes that QoS 1 or 2 makes deaf, behind an MQTT-SN gateway that repeats nothing."""

from collections.abc import Iterator

from pdsgd.emulation.outcome import Emulation
from pdsgd.readers.names import listing
from pdsgd_core.errors import Notice, Obstacle


def on_lost_acknowledgements(run: Emulation) -> Iterator[Notice]:
    mqtt, sessions = run.deployment.scenario.mqtt, run.emulator.bed.broker.sessions
    node_ids = run.method.learning.graph.node_ids
    cause = (
        f"The MQTT-SN gateway never repeats a downlink, and at QoS {mqtt.qos} the broker sends a"
        f" node nothing more once {mqtt.max_inflight} are unacknowledged. Set mqtt.qos = 0, since"
        " deployed nodes repeat their messages anyway."
    )
    worst = max(sessions.values(), key=lambda session: session.unacknowledged)
    if deaf := [node_ids[node] for node, session in sessions.items() if session.went_deaf]:
        yield Obstacle("deaf", f"{len(deaf):,} of the nodes went deaf: {listing(deaf, 5)}. {cause}")
    elif worst.unacknowledged and not run.emulator.sleepers:  # who connect afresh each round
        yield Notice(
            "deaf",
            f"In a longer run, node {node_ids[worst.node]} would go deaf: it has left"
            f" {worst.unacknowledged} unacknowledged so far. {cause}",
        )
