"""Warnings about routes and range."""

from collections.abc import Iterator

from pdsgd.emulation.outcome import Emulation
from pdsgd.plan.coverage import out_of_range
from pdsgd.readers.names import listing
from pdsgd.records.emulated import EmulatedFigures
from pdsgd_core.errors import Notice, Obstacle


def on_network(run: Emulation, summary: EmulatedFigures) -> Iterator[Notice]:
    devices, cuts = run.deployment.site.devices, run.emulator.bed.power_cuts
    numbered = list(zip(run.history.nodes, summary["nodes"], strict=True))
    if stranded := [node["id"] for i, node in numbered if not node["hops"] and not cuts[i]]:
        learning = run.method.learning
        cause = learning.survey.why_no_route(stranded, learning.graph.node_ids)
        if run.emulator.sleepers:
            cause = (
                "Nodes in deep sleep cannot relay, so each needs a link to the gateway that works"
                ' both ways. Move it, or set radio.listening = "sleepy" on a radio that relays.'
            )
        elif not (radio := devices[0].radio).relays:
            cause = (
                f"Nodes on {radio.name} do not relay unless you set radio.relaying, so each needs"
                " a link to the gateway that works both ways."
                f" {', or '.join(['Move it', *radio.ways_to_reach_further()])}."
            )
        yield Obstacle(
            "no-route", f"No route leads to the gateway from {listing(stranded, 5)}. {cause}"
        )
    if distant := out_of_range(run.method, run.deployment.site):
        yield Notice(
            "out-of-range",
            f"Distance is ignored, though {distant:,} of the nodes lie beyond their radio's range"
            " of the gateway. Set link.by_distance = true to route them.",
        )
    relayed = (devices[i].radio for i, node in numbered if node["relay"])
    if star := next((radio for radio in relayed if not radio.forms_mesh), None):
        yield Obstacle("relays", f"Nodes relay for each other, which plain {star.name} cannot do.")
