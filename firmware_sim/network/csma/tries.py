"""One try at a frame or a poll, from the backoff to the acknowledgement, and what it costs."""

import math

from firmware_sim.hardware.radios import Airtime
from firmware_sim.hardware.radios.ieee802154 import (
    ACK_BYTES,
    ACK_WAIT_S,
    BACKOFF_UNIT_S,
    BYTE_S,
    CHANNEL_CHECK_S,
    FIRST_EXPONENT,
    FRAME_OVERHEAD_BYTES,
    GAP_S,
    LAST_EXPONENT,
    MOST_BACKOFFS,
    POLL_BYTES,
    TURNAROUND_S,
)
from firmware_sim.network.csma.air import begin_frame, end_frame, is_busy
from firmware_sim.network.csma.records import Record, Records
from pdsgd_core.jit import inner_kernel
from pdsgd_core.randomness import uniform

IDLE, ARRIVE, CLAIM, ASSESS, SEND, SENT, ANSWER, ANSWERED, PASSED, FAILED, DONE = range(11)
TICK, TIMEOUT = range(11, 13)  # timers
NONE, BUSY, COLLIDED, FADED, EXPIRED, UNHEARD = range(6)  # reasons for a failure

# `spent` has two rows for each job, laid out like an Airtime: the total, and retransmissions.
TX, RX, WAIT, RECEIVER = range(4)
CHANNEL, BYTES, STARTS = map(Airtime._fields.index, ("channel_s", "air_bytes", "starts"))
ACK_S = ACK_BYTES * BYTE_S
PARKED = math.inf


@inner_kernel
def next_draw(job: Record) -> float:
    job.draws += 1
    return uniform(job.stream, job.draws)


@inner_kernel
def book(job: Record, spent: Records, number: int, column: int, amount: float) -> None:
    """The meter already counts an uncontended idle poll, so only its extra cost is added."""
    if job.frames or job.tries or job.timed_out or (job.backoffs and job.step == ASSESS):
        spent[number, 0, column] += amount
    if job.tries or job.fetched_again or job.timed_out:
        spent[number, 1, column] += amount


@inner_kernel
def back_off(job: Record, spent: Records, number: int, now_s: float, gap_s: float) -> float:
    """Gives the time at which the assessment that follows it ends."""
    slots = 1 << min(FIRST_EXPONENT + job.backoffs, LAST_EXPONENT)
    wait_s = gap_s + int(next_draw(job) * slots) * BACKOFF_UNIT_S
    book(job, spent, number, RECEIVER * job.polling + WAIT, wait_s)
    book(job, spent, number, RECEIVER * job.polling + RX, CHANNEL_CHECK_S)
    return now_s + wait_s + CHANNEL_CHECK_S


@inner_kernel
def use_air(
    cell: Record,
    stations: Records,
    links: Records,
    job: Record,
    spent: Records,
    number: int,
    now_s: float,
) -> float:
    """One step of a try, from the assessment to the acknowledgement."""
    last = job.frame == job.frames - 1
    if job.polling:
        talker, listener, ours, theirs = job.receiver, job.sender, RECEIVER, 0
        payload_bytes, chance = POLL_BYTES, job.back
    else:
        talker, listener, ours, theirs = job.sender, job.receiver, 0, RECEIVER
        payload_bytes = job.middle_bytes if job.frame else job.first_bytes
        payload_bytes, chance = (
            (job.last_bytes, job.forward_last) if last else (payload_bytes, job.forward)
        )
        if job.timed_out:
            chance = 0.0
    air_s = (FRAME_OVERHEAD_BYTES + payload_bytes) * BYTE_S
    if job.step == ASSESS:
        if not is_busy(cell, stations, links, talker, now_s):
            stations[talker].deaf_until_s, job.step = math.inf, SEND
            return now_s + TURNAROUND_S
        if job.backoffs == MOST_BACKOFFS:
            job.step, job.failure = FAILED, BUSY
            return now_s
        job.backoffs += 1
        return back_off(job, spent, number, now_s, 0.0)
    if job.step == ANSWER or job.step == ANSWERED:
        talker, listener, ours, theirs = listener, talker, theirs, ours
        air_s, chance = ACK_S, job.back
    if job.step == SEND or job.step == ANSWER:
        begin_frame(cell, stations, links, talker, listener, now_s, air_s)
        book(job, spent, number, ours + TX, air_s)
        book(job, spent, number, ours + RX, TURNAROUND_S)
        book(job, spent, number, CHANNEL, air_s)
        book(job, spent, number, BYTES, air_s / BYTE_S)
        job.step += 1
        return float(now_s + air_s)
    intact, draw = end_frame(cell, stations, links, talker, now_s), next_draw(job)
    job.failure = FADED if draw >= chance else COLLIDED if draw >= chance * intact else NONE
    if job.step == SENT:
        if job.polling or not job.fetched:  # otherwise listening is added after the try
            book(job, spent, number, theirs + RX, air_s)
        if job.failure:
            book(job, spent, number, ours + RX, ACK_WAIT_S)
            job.step = FAILED
            return now_s + ACK_WAIT_S
        job.through |= not job.polling
        stations[listener].deaf_until_s, job.step = math.inf, ANSWER
        return now_s + TURNAROUND_S
    in_vain_s = ACK_WAIT_S - TURNAROUND_S - ACK_S if job.failure else 0.0
    book(job, spent, number, theirs + RX, TURNAROUND_S + ACK_S + in_vain_s)
    stations[listener].ready_s = now_s + GAP_S
    job.step = FAILED if job.failure else PASSED
    return now_s + in_vain_s
