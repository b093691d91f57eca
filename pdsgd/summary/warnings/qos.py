"""Nodes that stop receiving at QoS 1 or 2, behind an MQTT-SN gateway that never retransmits."""

from collections.abc import Iterator

from pdsgd.emulation.outcome import Emulation
from pdsgd.readers.names import listing
from pdsgd_core.errors import Notice, Obstacle


def on_lost_acknowledgements(run: Emulation) -> Iterator[Notice]:
    mqtt, sessions = run.deployment.scenario.mqtt, run.emulator.bed.broker.sessions
    node_ids = run.method.learning.graph.node_ids
    cause = (
        f"The MQTT-SN gateway never retransmits a downlink, and at QoS {mqtt.qos} the broker sends"
        f" a node nothing more once {mqtt.max_inflight} are unacknowledged. Set mqtt.qos = 0, since"
        " deployed nodes retransmit their messages anyway."
    )
    worst = max(sessions.values(), key=lambda session: session.unacknowledged)
    if deaf := [node_ids[node] for node, session in sessions.items() if session.went_deaf]:
        stopped = f"{len(deaf):,} of the nodes stopped receiving: {listing(deaf, 5)}."
        yield Obstacle("deaf", f"{stopped} {cause}")
    elif worst.unacknowledged and not run.emulator.sleepers:  # those reconnect each round
        yield Notice(
            "deaf",
            f"In a longer run, node {node_ids[worst.node]} would stop receiving: it has left"
            f" {worst.unacknowledged} unacknowledged so far. {cause}",
        )
