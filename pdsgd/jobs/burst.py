"""What a burst of datagrams does to an 802.15.4 channel, to compare with a testbed."""

import math
from collections import Counter
from statistics import fmean
from typing import TypedDict

import numpy as np

from firmware_sim.hardware.radios import Mac
from firmware_sim.network.csma.burst import LARGEST_PAYLOAD_BYTES, most_polling_nodes, play_bursts
from firmware_sim.network.csma.layout import ring
from pdsgd.scenario.keys.limits import MAX_NODES
from pdsgd_core.errors import InputError

_USUAL_DATAGRAMS = 10_000  # which give the delivery ratio to about one percentage point
_MOST_DATAGRAMS = _MOST_BUFFERS = 1_000_000
_LONGEST_STAGGER_S = 86_400


class BurstSummary(TypedDict):
    bursts: int
    datagrams: int
    delivery: float
    latency_p50_s: float | None
    """Of those that arrived, until the last frame was acknowledged"""
    latency_p95_s: float | None
    latency_mean_s: float | None
    dropped_by_reason: dict[str, int]


def measure_bursts(
    nodes: int,
    payload_bytes: int,
    stagger_s: float,
    mac: Mac,
    bursts: int | None,
    seed: int,
    *,
    each: int = 1,
    down: bool = False,
    buffers: int | None = None,
) -> BurstSummary:
    _check("--nodes", nodes, 1, MAX_NODES)
    if down:
        _check(
            "--nodes",
            nodes,
            1,
            most_polling_nodes(),
            ", or their polls would leave no room on the channel",
        )
    _check("--each", each, 1, _MOST_DATAGRAMS // nodes)
    if buffers is not None:
        if not down:
            raise InputError("--buffers hold what the gateway sends. Add --down, or leave it out.")
        _check("--buffers", buffers, 1, _MOST_BUFFERS)
    _check("--bytes", payload_bytes, 0, LARGEST_PAYLOAD_BYTES, ", the most that 6LoWPAN carries")
    _check("--stagger-s", stagger_s, 0, _LONGEST_STAGGER_S)
    _check("--seed", seed, 0, 2**32)
    if bursts is None:
        bursts = math.ceil(_USUAL_DATAGRAMS / (nodes * each))
    _check("--bursts", bursts, 1, _MOST_DATAGRAMS // (nodes * each))
    outcomes = play_bursts(
        mac,
        ring(nodes),
        payload_bytes,
        stagger_s,
        bursts,
        seed,
        each=each,
        down=down,
        buffers=buffers,
    )
    arrived_s, datagrams = outcomes.latencies_s, bursts * nodes * each
    median_s, late_s = np.percentile(arrived_s, [50, 95]).tolist() if arrived_s else (None, None)
    return {
        "bursts": bursts,
        "datagrams": datagrams,
        "delivery": len(arrived_s) / datagrams,
        "latency_p50_s": median_s,
        "latency_p95_s": late_s,
        "latency_mean_s": fmean(arrived_s) if arrived_s else None,
        "dropped_by_reason": dict(Counter(outcomes.losses).most_common()),
    }


def _check(flag: str, value: float, least: int, most: int, why: str = "") -> None:
    if not least <= value <= most:
        raise InputError(f"{flag} is {value}. Give {least} to {most:,}{why}.")
