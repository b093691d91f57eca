"""The steps that take a datagram over one hop: back off, assess, send, await the ACK, retry.

A frame for a sleepy node is fetched: the node polls, listens while its parent makes one try at the
frame, and polls again. A sender abandons the datagram at the first frame that it gives up on.
"""

import math

from firmware_sim.hardware.radios.ieee802154 import (
    GAP_S,
    POLL_AGAIN_S,
    POLL_TIMEOUT_S,
    TURNAROUND_S,
)
from firmware_sim.network.csma.event_queue import schedule, take_first
from firmware_sim.network.csma.records import NOBODY, Record, Records
from firmware_sim.network.csma.timeouts import poll_again, start_timeout, time_out
from firmware_sim.network.csma.tries import (
    ACK_S,
    ANSWERED,
    ARRIVE,
    ASSESS,
    BUSY,
    CLAIM,
    DONE,
    EXPIRED,
    FADED,
    FAILED,
    IDLE,
    NONE,
    PARKED,
    PASSED,
    RECEIVER,
    RX,
    SEND,
    STARTS,
    TICK,
    TIMEOUT,
    UNHEARD,
    back_off,
    book,
    next_draw,
    use_air,
)
from firmware_sim.network.csma.waiting import join_queue, release
from pdsgd_core.jit import in_place_kernel, inner_kernel


@in_place_kernel
def submit(
    jobs: Records,
    events: Records,
    number: int,
    now_s: float,
    frames: tuple[int, int, int, int],
    chances: tuple[float, float, float],
    fetched: bool,
    expires_s: float,
) -> None:
    job = jobs[number]
    job.frames, job.first_bytes, job.middle_bytes, job.last_bytes = frames
    job.forward, job.forward_last, job.back = chances
    job.fetched, job.expires_s, job.step = fetched, expires_s, ARRIVE
    schedule(events, jobs, number, now_s)


@in_place_kernel
def advance(
    cells: Records,
    stations: Records,
    links: Records,
    jobs: Records,
    events: Records,
    spent: Records,
    until_s: float,
) -> tuple[int, float, int]:
    """Run until a datagram ends, and return its job, the time and the reason for any loss.

    If none ends by `until_s`, returns NOBODY and the time of the next step.
    """
    while events[0] and jobs[events[1]].due_s <= until_s:
        number = take_first(events, jobs)
        job = jobs[number]
        cell, now_s = cells[stations[job.sender].cell], job.due_s
        if job.step == DONE:
            release(stations, jobs, events, job.sender, number, now_s)
            release(stations, jobs, events, job.receiver, number, now_s)
            job.step = IDLE
            if job.frames:
                cell.datagrams -= 1
                _add_poll_overhead(job, spent, number)
                return number, now_s, job.failure
            continue
        if job.step == TIMEOUT:
            due_s = time_out(cell, stations, jobs, spent, number, now_s)
        elif job.timed_out and not job.frames and not SEND <= job.step <= ANSWERED:
            due_s = poll_again(cell, stations, links, jobs, spent, number, now_s)
        elif ASSESS <= job.step <= ANSWERED:
            due_s = use_air(cell, stations, links, job, spent, number, now_s)
        elif job.step == CLAIM:
            due_s = _claim(stations, jobs, spent, number, now_s)
            if due_s == PARKED and cell.polls_time_out and job.fetched and not job.polling:
                start_timeout(jobs, events, job)
        elif job.step == ARRIVE:
            due_s = _arrive(cell, jobs, events, spent, number, now_s)
        elif job.step == TICK:
            due_s = _start_idle_poll(cell, stations, jobs, events, job, now_s)
        else:
            due_s = _after_try(cell, stations, jobs, events, spent, number, now_s)
        if due_s != PARKED:
            schedule(events, jobs, number, due_s)
    return NOBODY, jobs[events[1]].due_s if events[0] else math.inf, NONE


@inner_kernel
def _add_poll_overhead(job: Record, spent: Records, number: int) -> None:
    """Charge each end's extra backoffs and retries of idle polls to its next datagram."""
    for row in range(2):
        for column in range(RECEIVER):
            spent[number, row, column] += spent[job.sender, row, RECEIVER + column]
            spent[number, row, RECEIVER + column] += spent[job.receiver, row, RECEIVER + column]
            spent[job.sender, row, RECEIVER + column] = 0
            spent[job.receiver, row, RECEIVER + column] = 0


@inner_kernel
def _arrive(
    cell: Record, jobs: Records, events: Records, spent: Records, number: int, now_s: float
) -> float:
    job = jobs[number]
    for column in range(spent.shape[2]):
        spent[number, 0, column] = spent[number, 1, column] = 0
    job.frame = job.tries = job.fetches = job.timeouts = 0
    job.through = job.fetched_again = False
    job.polling, job.step = job.fetched, CLAIM
    cell.datagrams += 1
    if cell.wake_interval_s and not cell.polls_scheduled:
        cell.polls_scheduled, timer = True, cell.first_station + cell.nodes
        schedule(events, jobs, timer, now_s + _until_next_poll_s(cell, jobs[timer]))
    return now_s


@inner_kernel
def _until_next_poll_s(cell: Record, timer: Record) -> float:
    return float(-math.log(1 - next_draw(timer)) * cell.wake_interval_s / cell.nodes)


@inner_kernel
def _start_idle_poll(
    cell: Record, stations: Records, jobs: Records, events: Records, timer: Record, now_s: float
) -> float:
    """Idle polls come at random, and are simulated only while a datagram could meet them."""
    if not cell.datagrams:
        cell.polls_scheduled = False
        return PARKED
    number = cell.first_station + int(next_draw(timer) * cell.nodes)
    poll = jobs[number]
    if stations[number].polls and stations[number].job == NOBODY and poll.step == IDLE:
        poll.polling, poll.tries, poll.step = True, 0, CLAIM
        schedule(events, jobs, number, now_s)
    return now_s + _until_next_poll_s(cell, timer)


@inner_kernel
def _claim(stations: Records, jobs: Records, spent: Records, number: int, now_s: float) -> float:
    """Begin a try, or queue for the radio."""
    job = jobs[number]
    talker = job.receiver if job.polling else job.sender
    station = stations[talker]
    if station.job != NOBODY and station.job != number:
        if job.fetched and not job.polling and jobs[station.job].receiver == talker:
            job.step, job.failure = FAILED, FADED  # routes changed, and the parent sleeps too
            return now_s
        join_queue(station, jobs, number)
        return PARKED
    if job.frames and job.frame == job.tries == 0 and now_s > job.expires_s:
        job.step, job.failure = DONE, EXPIRED
        return now_s
    station.job, job.backoffs, job.step = number, 0, ASSESS
    book(job, spent, number, STARTS, 1.0)
    return back_off(job, spent, number, now_s, max(0.0, station.ready_s - now_s))


@inner_kernel
def _after_try(
    cell: Record,
    stations: Records,
    jobs: Records,
    events: Records,
    spent: Records,
    number: int,
    now_s: float,
) -> float:
    """Choose between another try, the next frame and the end."""
    job = jobs[number]
    passed, last, job.step = job.step == PASSED, job.frame == job.frames - 1, CLAIM
    if job.fetched and not job.polling:
        release(stations, jobs, events, job.sender, number, now_s)
        answering_s = TURNAROUND_S + ACK_S if job.through else 0.0
        if job.timed_out:
            now_s = max(now_s, jobs[job.receiver].awaited_from_s)
            job.timed_out, job.failure = False, BUSY if job.failure == BUSY else UNHEARD
        else:
            if not job.through:
                now_s = max(now_s, job.awaited_from_s + POLL_TIMEOUT_S)
            listened_s = max(0.0, now_s - job.awaited_from_s - answering_s)
            book(job, spent, number, RECEIVER + RX, listened_s)
        stations[job.receiver].ready_s, job.polling = now_s + GAP_S, True
        passed = passed or (last and job.through)
        if cell.polls_time_out and not passed and job.failure == BUSY:
            job.fetched_again = True
            return now_s  # OpenThread counts only the tries that it sent
    elif (
        not passed and job.tries < cell.retries and (job.failure != BUSY or cell.retries_when_busy)
    ):
        job.tries += 1
        return now_s
    elif job.polling and passed and job.frames:
        job.polling, job.tries, job.awaited_from_s = False, 0, now_s
        return now_s
    elif job.polling and job.frames:
        release(stations, jobs, events, job.receiver, number, now_s)
        now_s += min(POLL_AGAIN_S, cell.wake_interval_s)
    job.tries = 0
    if passed and job.frame < job.frames - 1:
        job.frame, job.fetches, job.timeouts = job.frame + 1, 0, 0
        job.through = job.fetched_again = False
    elif not passed and job.fetched and job.fetches + 1 < cell.fetches:
        job.fetches, job.fetched_again = job.fetches + 1, True
    else:
        job.step = DONE
        if last and job.through:
            job.failure = NONE
    return now_s
