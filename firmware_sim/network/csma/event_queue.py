"""The event queue: a binary heap of jobs by due time. Its first element holds its length."""

from firmware_sim.network.csma.records import Records
from pdsgd_core.jit import inner_kernel


@inner_kernel
def schedule(events: Records, jobs: Records, number: int, due_s: float) -> None:
    jobs[number].due_s = due_s
    events[0] += 1
    place = events[0]
    while place > 1 and jobs[events[place // 2]].due_s > due_s:
        events[place] = events[place // 2]
        place //= 2
    events[place] = number


@inner_kernel
def take_first(events: Records, jobs: Records) -> int:
    first, last = events[1], events[events[0]]
    events[0] -= 1
    place = 1
    while 2 * place <= events[0]:
        child = 2 * place
        if child < events[0] and jobs[events[child + 1]].due_s < jobs[events[child]].due_s:
            child += 1
        if jobs[events[child]].due_s >= jobs[last].due_s:
            break
        events[place] = events[child]
        place = child
    events[place] = last
    return int(first)
