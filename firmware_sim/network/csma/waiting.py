"""The jobs that wait for a station's radio, first come first served."""

from firmware_sim.network.csma.event_queue import schedule
from firmware_sim.network.csma.records import NOBODY, Record, Records
from pdsgd_core.jit import inner_kernel


@inner_kernel
def join_queue(station: Record, jobs: Records, number: int) -> None:
    jobs[number].next_waiting = NOBODY
    if station.first_waiting == NOBODY:
        station.first_waiting = number
    else:
        jobs[station.last_waiting].next_waiting = number
    station.last_waiting = number


@inner_kernel
def move_to_back(station: Record, jobs: Records, number: int) -> None:
    """If it is in the queue, and not yet at the radio."""
    ahead, other = NOBODY, station.first_waiting
    while other != NOBODY and other != number:
        ahead, other = other, jobs[other].next_waiting
    if other == NOBODY or other == station.last_waiting:
        return
    if ahead == NOBODY:
        station.first_waiting = jobs[number].next_waiting
    else:
        jobs[ahead].next_waiting = jobs[number].next_waiting
    join_queue(station, jobs, number)


@inner_kernel
def release(
    stations: Records, jobs: Records, events: Records, held: int, number: int, now_s: float
) -> None:
    station = stations[held]
    if station.job == number:
        station.job = station.first_waiting
        if station.job != NOBODY:
            station.first_waiting = jobs[station.job].next_waiting
            schedule(events, jobs, station.job, now_s)
