"""The event queue: a binary heap of jobs by due time. Its first element holds its length."""

from firmware_sim.network.csma.records import Records
from pdsgd_core.jit import inner_kernel


@inner_kernel
def schedule(agenda: Records, jobs: Records, number: int, due_s: float) -> None:
    jobs[number].due_s = due_s
    agenda[0] += 1
    place = agenda[0]
    while place > 1 and jobs[agenda[place // 2]].due_s > due_s:
        agenda[place] = agenda[place // 2]
        place //= 2
    agenda[place] = number


@inner_kernel
def take_first(agenda: Records, jobs: Records) -> int:
    first, last = agenda[1], agenda[agenda[0]]
    agenda[0] -= 1
    place = 1
    while 2 * place <= agenda[0]:
        child = 2 * place
        if child < agenda[0] and jobs[agenda[child + 1]].due_s < jobs[agenda[child]].due_s:
            child += 1
        if jobs[agenda[child]].due_s >= jobs[last].due_s:
            break
        agenda[place] = agenda[child]
        place = child
    agenda[place] = last
    return int(first)
