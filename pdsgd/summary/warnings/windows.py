"""A pace that the gateway's duty cycle sets, and that other receive windows would change."""

from collections import Counter
from collections.abc import Iterator

from pdsgd.emulation.outcome import Emulation
from pdsgd_core.errors import Notice

_MUCH_OF_A_ROUND = 1 / 3  # in duty-cycle off time alone, each followed by a wait for a poll
_MUCH_OF_A_RUN = 0.1  # if rounds take less, their speed hardly matters


def on_windows(run: Emulation) -> Iterator[Notice]:
    silences_s: Counter[tuple[Notice, int]] = Counter()  # by the radio's notice, and gateway
    bed = run.emulator.bed
    for spec, carrier in zip(bed.site.devices, bed.network.carriers, strict=True):
        radio = spec.radio
        if notice := radio.slow_downlink_notice():
            for size_bytes, count in carrier.sizes[False].items():
                sending_s = count * radio.packet(size_bytes, up=False).sender_tx_s
                silent_s = round(sending_s / radio.duty_cycle_of(gateway=True))
                silences_s[notice, spec.gateway] += silent_s
    in_rounds_s = sum(run.history.times_s)
    for (notice, _), longest_s in silences_s.most_common(1):
        if (
            longest_s > _MUCH_OF_A_ROUND * in_rounds_s
            and in_rounds_s > _MUCH_OF_A_RUN * run.duration_s
        ):
            yield notice
