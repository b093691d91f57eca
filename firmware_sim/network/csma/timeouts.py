"""A child whose frame is late times out and polls again, as OpenThread's do.

It sleeps through that poll's backoffs. Its parent cannot know, and may waste a try meanwhile.
"""

from firmware_sim.hardware.radios.ieee802154 import (
    POLL_AGAIN_S,
    POLL_TIMEOUT_S,
    QUICK_POLLS,
)
from firmware_sim.network.csma.event_queue import schedule
from firmware_sim.network.csma.records import NOBODY, Record, Records
from firmware_sim.network.csma.tries import (
    ASSESS,
    CLAIM,
    FAILED,
    IDLE,
    PARKED,
    RECEIVER,
    RX,
    SENT,
    STARTS,
    TIMEOUT,
    back_off,
    book,
    use_air,
)
from firmware_sim.network.csma.waiting import move_to_back
from pdsgd_core.jit import inner_kernel


@inner_kernel
def start_timeout(jobs: Records, events: Records, awaited: Record) -> None:
    """Only a frame that has to queue can be late. A running timer is left to rearm itself."""
    if jobs[awaited.receiver].step == IDLE:
        jobs[awaited.receiver].step = TIMEOUT
        schedule(events, jobs, awaited.receiver, awaited.awaited_from_s + POLL_TIMEOUT_S)


@inner_kernel
def time_out(
    cell: Record, stations: Records, jobs: Records, spent: Records, child: int, now_s: float
) -> float:
    poll, number = jobs[child], stations[child].job
    awaited = jobs[number]
    fetching = number != NOBODY and awaited.fetched and awaited.receiver == child
    if not fetching or awaited.polling or awaited.step >= SENT:
        poll.step = IDLE
        return PARKED
    if now_s < awaited.awaited_from_s + POLL_TIMEOUT_S:
        return float(awaited.awaited_from_s + POLL_TIMEOUT_S)
    awaited.timed_out = poll.timed_out = poll.polling = True
    book(awaited, spent, number, RECEIVER + RX, POLL_TIMEOUT_S)
    awaited.timeouts += 1
    poll.sender, poll.tries, poll.step = awaited.sender, 0, CLAIM
    poll.awaited_from_s = now_s
    if awaited.timeouts % QUICK_POLLS == 0:
        poll.awaited_from_s += cell.wake_interval_s
    return float(poll.awaited_from_s)


@inner_kernel
def poll_again(
    cell: Record,
    stations: Records,
    links: Records,
    jobs: Records,
    spent: Records,
    child: int,
    now_s: float,
) -> float:
    """A step of the poll after a timeout. It is dropped once the parent has made its try."""
    poll, number = jobs[child], stations[child].job
    awaited = jobs[number]
    if number == NOBODY or not awaited.timed_out:
        poll.timed_out, poll.step = False, TIMEOUT
        return now_s
    if poll.step == CLAIM:
        poll.backoffs, poll.step = 0, ASSESS
        book(poll, spent, child, STARTS, 1.0)
        return back_off(poll, spent, child, now_s, 0.0)
    if poll.step == ASSESS:
        return use_air(cell, stations, links, poll, spent, child, now_s)
    if poll.step == FAILED:
        poll.tries, poll.step = (poll.tries + 1) % (1 + cell.retries), CLAIM
        return now_s if poll.tries else now_s + min(POLL_AGAIN_S, cell.wake_interval_s)
    awaited.timed_out, awaited.awaited_from_s = False, now_s
    move_to_back(stations[awaited.sender], jobs, number)
    return now_s
