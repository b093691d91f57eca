"""Messages lost to contention for the channel."""

from collections.abc import Iterator

from firmware_sim.network.hop import COLLISION, CONTENTION_LOSSES, GATEWAY_BUSY
from pdsgd.emulation.outcome import Emulation
from pdsgd.emulation.pace import usual_stagger_s
from pdsgd.records.emulated import EmulatedFigures
from pdsgd_core.errors import Notice

_WORTH_A_WARNING = 0.05  # of the messages


def on_contention(run: Emulation, summary: EmulatedFigures) -> Iterator[Notice]:
    messages = summary["messages"]
    losses = messages["dropped_by_reason"]
    lost = sum(losses.get(reason, 0) for reason in CONTENTION_LOSSES)
    if lost > _WORTH_A_WARNING * messages["expected"] and summary["timing"]["missed_deadlines"]:
        yield Notice(
            "contention",
            f"{lost / messages['expected']:.0%} of the messages were lost to contention for the"
            f" channel. To fix it, {', or '.join(_cures(run, losses))}.",
        )


def _cures(run: Emulation, losses: dict[str, int]) -> Iterator[str]:
    if losses.get(GATEWAY_BUSY, 0) > losses.get(COLLISION, 0):
        yield "share the nodes among more radio.gateways, since one cannot receive as it sends"
        return
    deployment = run.deployment
    radios = dict.fromkeys(spec.radio for spec in deployment.site.devices)
    for radio in radios:
        yield from radio.contention_cures()
    if deployment.pace.stagger_s < 0.9 * (enough_s := usual_stagger_s(deployment.needs)):
        yield f"spread the nodes' starts with timing.stagger_s = {enough_s:g}"
        return
    for radio in radios:
        yield from radio.cures_beyond_stagger()
    yield f"try timing.stagger_s = {2 * deployment.pace.stagger_s:g}, with a period that has room"
