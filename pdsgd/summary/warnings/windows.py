"""A pace that the gateway's duty cycle sets, and that other receive windows would change."""

from collections import Counter
from collections.abc import Iterator

from pdsgd.emulation.outcome import Emulation
from pdsgd_core.errors import Notice

_MOST_OF_A_ROUND = 0.5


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
    for (notice, _), longest_s in silences_s.most_common(1):
        if longest_s > _MOST_OF_A_ROUND * sum(run.history.times_s) > 0:
            yield notice
