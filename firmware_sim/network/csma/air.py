"""Frames on the air: who senses them, and which survive each other.

A receiver locks on to the first frame that it hears. Whatever overlaps that frame is noise to it,
and corrupts bits at the standard's O-QPSK error rate. Powers are multiples of the sensitivity.
"""

import math

from firmware_sim.hardware.radios.ieee802154 import BYTE_S, TURNAROUND_S
from firmware_sim.network.csma.records import NOBODY, Record, Records
from pdsgd_core.jit import inner_kernel, kernel

_LEAST_RATIO_TO_LOCK = 10 ** (-5 / 10)  # below it, one bit in ten is wrong
_NEAREST_M = 1e-3


@kernel
def bit_error_rate(signal_to_noise: float) -> float:
    """IEEE 802.15.4-2006, annex E."""
    total, ways = 0.0, -16.0
    for k in range(2, 17):
        ways *= -(17 - k) / k
        total += ways * math.exp(20 * signal_to_noise * (1 / k - 1))
    return total / 30


@inner_kernel
def _power(cell: Record, stations: Records, links: Records, sender: int, receiver: int) -> float:
    if len(links):
        key, low, high = sender * len(stations) + receiver, 0, len(links) - 1
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if links[middle].key < key else (low, middle)
        return float(links[low].power) if links[low].key == key else 0.0
    one, other = stations[sender], stations[receiver]
    distance_m = max(math.hypot(one.x_m - other.x_m, one.y_m - other.y_m), _NEAREST_M)
    return float((min(one.range_m, other.range_m) / distance_m) ** cell.path_loss_exponent)


@inner_kernel
def is_busy(cell: Record, stations: Records, links: Records, number: int, now_s: float) -> bool:
    """Clear channel assessment. A station that is acknowledging a frame counts as busy."""
    if stations[number].deaf_until_s > now_s:
        return True
    power, other = 0.0, cell.first_on_air
    while other != NOBODY and power < 1:
        power += _power(cell, stations, links, other, number)
        other = stations[other].next_on_air
    return power >= 1


@inner_kernel
def _add_bit_errors(frame: Record, now_s: float) -> None:
    """Account for the bits received since the interference last changed."""
    if frame.interference > 0.1 * frame.signal:  # at 10 dB down, the bit error rate is under 1e-40
        bits = 8 * (now_s - frame.intact_at_s) / BYTE_S
        frame.intact *= (1 - bit_error_rate(frame.signal / frame.interference)) ** bits
    frame.intact_at_s = now_s


@inner_kernel
def _interfere(
    cell: Record, stations: Records, links: Records, sender: int, now_s: float, sign: float
) -> None:
    other = cell.first_on_air
    while other != NOBODY:
        frame = stations[other]
        if frame.intact > 0 and frame.addressee != sender:
            _add_bit_errors(frame, now_s)
            frame.interference += sign * _power(cell, stations, links, sender, frame.addressee)
        other = frame.next_on_air


@inner_kernel
def begin_frame(
    cell: Record,
    stations: Records,
    links: Records,
    sender: int,
    addressee: int,
    now_s: float,
    length_s: float,
) -> None:
    frame, receiver = stations[sender], stations[addressee]
    if frame.addressee != addressee or not frame.signal:  # otherwise reuse the last frame's
        frame.signal = _power(cell, stations, links, sender, addressee)
    frame.addressee, frame.started_s, frame.intact_at_s = addressee, now_s, now_s
    free = max(receiver.deaf_until_s, receiver.locked_until_s) <= now_s
    frame.interference, other = 0.0, cell.first_on_air
    if other != NOBODY:
        _interfere(cell, stations, links, sender, now_s, 1.0)
    while free and other != NOBODY:
        power, earlier = _power(cell, stations, links, other, addressee), stations[other]
        frame.interference += power
        overheard = earlier.addressee != addressee and earlier.started_s >= receiver.deaf_until_s
        free = not (overheard and power >= 1)
        other = earlier.next_on_air
    free = free and frame.signal >= _LEAST_RATIO_TO_LOCK * frame.interference
    if free:
        receiver.locked_until_s = now_s + length_s
    frame.intact = 1.0 if free else 0.0
    frame.next_on_air, cell.first_on_air = cell.first_on_air, sender


@inner_kernel
def end_frame(cell: Record, stations: Records, links: Records, sender: int, now_s: float) -> float:
    """Returns the chance that the frame survived the interference."""
    frame = stations[sender]
    if cell.first_on_air == sender:
        cell.first_on_air = frame.next_on_air
    else:
        other = cell.first_on_air
        while stations[other].next_on_air != sender:
            other = stations[other].next_on_air
        stations[other].next_on_air = frame.next_on_air
    if cell.first_on_air != NOBODY:
        _interfere(cell, stations, links, sender, now_s, -1.0)
    frame.deaf_until_s = now_s + TURNAROUND_S
    if not frame.intact or stations[frame.addressee].deaf_until_s > frame.started_s:
        return 0.0
    _add_bit_errors(frame, now_s)
    return float(frame.intact)
