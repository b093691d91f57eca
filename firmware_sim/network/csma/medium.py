"""The kernel on the emulator's clock, and the hop that hands it packets.

The kernel runs ahead as far as the clock's next event, since nothing can reach it before then.
So a datagram costs about two events, however many frames and backoffs it takes.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from firmware_sim.clock import Clock
from firmware_sim.hardware.radios import NOTHING, Airtime, Radio
from firmware_sim.hardware.radios.contention import Csma
from firmware_sim.network.csma import mac, tries
from firmware_sim.network.csma.layout import Layout
from firmware_sim.network.csma.records import CELL, JOB, LINK, NOBODY, STATION, Records
from firmware_sim.network.hop import (
    CHANNEL_BUSY,
    COLLISION,
    FRAME_LOST,
    POLL_TIMEOUT,
    QUEUED_TOO_LONG,
    RELAY_DOWN,
    Chances,
    Channel,
    Hop,
    Packet,
    Station,
)
from pdsgd_core.jit import overload_for
from pdsgd_core.randomness import NETWORK, Purpose, SeededDraws, derive

_LOSSES = {
    tries.BUSY: CHANNEL_BUSY,
    tries.COLLIDED: COLLISION,
    tries.FADED: FRAME_LOST,
    tries.EXPIRED: QUEUED_TOO_LONG,
    tries.UNHEARD: POLL_TIMEOUT,
}

_CLEAN = 1.0, 1.0, 1.0  # the chances of a frame, the last frame and an acknowledgement

# Gets the reason for any loss, the datagram's airtime, and the part of it that was retransmissions.
Ended = Callable[[int, list[list[float]]], None]

_as_airtime = partial(tuple.__new__, Airtime)  # as `_make`, without its check of the length


@dataclass(frozen=True)
class Cell:
    """The radios on one gateway's channel."""

    rules: Csma
    stations: Sequence[Station]  # the gateway comes last
    layout: Layout
    wake_interval_s: float


class Medium:
    """All the 802.15.4 channels of a site."""

    def __init__(self, clock: Clock, cells: Sequence[Cell], seed: int) -> None:
        self._clock = clock
        self._key = derive(SeededDraws(seed, NETWORK).key, int(Purpose.LINKS))
        members = [station for cell in cells for station in cell.stations]
        self._numbers = {station: number for number, station in enumerate(members)}
        self._cells = np.zeros(len(cells), CELL)
        self._stations = np.zeros(len(members), STATION)
        self._links = _link_table(cells[0].layout.margins_db, len(members))
        self._jobs = np.zeros(len(members), JOB)
        self._events = np.zeros(len(members) + 1, int)
        self._spent = np.zeros((len(members), 2, len(NOTHING)))
        self._ended: dict[int, Ended] = {}
        self._under_way = self._wakes = 0
        self._wake_s = math.inf
        self._ending = NOBODY, tries.NONE  # the job that is about to end, and any failure
        self._arrays = self._all_arrays()
        self._advance = overload_for(mac.advance, *self._arrays, 0.0)
        datagram = 0, 0.0, (0, 0, 0, 0), (0.0, 0.0, 0.0), False, 0.0
        self._submit = overload_for(mac.submit, self._jobs, self._events, *datagram)
        for name in ("job", "first_waiting"):
            self._stations[name] = NOBODY
        self._jobs["stream"] = [derive(self._key, number) for number in range(len(members))]
        for number, cell in enumerate(cells):
            self._lay_out(number, cell)

    def __contains__(self, station: Station) -> bool:
        return station in self._numbers

    def set_polling(self, station: Station, parent: Station | None) -> None:
        number = self._numbers[station]
        self._stations["polls"][number] = parent is not None
        if parent is not None and self._jobs["step"][number] == tries.IDLE:
            self._jobs["sender"][number] = self._numbers[parent]

    def add_job(self, ends: tuple[Station, Station], ended: Ended) -> int:
        number = len(self._stations) + len(self._ended)
        if number == len(self._jobs):
            self._jobs, self._events, self._spent = map(
                _doubled, (self._jobs, self._events, self._spent)
            )
            self._arrays = self._all_arrays()
        job = self._jobs[number]
        job["sender"], job["receiver"] = (self._numbers[end] for end in ends)
        job["stream"] = derive(derive(self._key, int(job["sender"])), -1 - int(job["receiver"]))
        self._ended[number] = ended
        return number

    def submit(
        self,
        job: int,
        frames: tuple[int, int, int, int],
        chances: tuple[float, float, float],
        fetched: bool,
        expires_s: float,
    ) -> None:
        now_s = self._clock.now
        self._submit(self._jobs, self._events, job, now_s, frames, chances, fetched, expires_s)
        self._under_way += 1
        if self._wake_s > now_s:  # not at once, as the event under way may yet schedule others
            self._wake_s = now_s
            self._wakes += 1
            self._clock.after(0.0, partial(self._run, self._wakes))

    def _all_arrays(self) -> tuple[Records, Records, Records, Records, Records, Records]:
        return self._cells, self._stations, self._links, self._jobs, self._events, self._spent

    def _run(self, wake: int) -> None:
        if wake != self._wakes:
            return
        clock = self._clock
        job, time_s, failure = self._advance(*self._arrays, clock.peek())
        if time_s < (now_s := clock.now):  # by rounding
            time_s = now_s
        if job == NOBODY:
            self._wake_s = time_s
            self._wakes = wake + 1
            clock.after(time_s - now_s, partial(self._run, wake + 1))
        else:
            self._wake_s, self._ending = -math.inf, (job, failure)  # `_end` goes on from here
            clock.after(time_s - now_s, self._end)

    def _end(self) -> None:
        job, failure = self._ending
        self._under_way -= 1
        self._ended[job](failure, self._spent[job].tolist())
        if self._under_way:
            self._run(self._wakes)
        else:
            self._wake_s = math.inf

    def _lay_out(self, number: int, cell: Cell) -> None:
        first, nodes = self._numbers[cell.stations[0]], len(cell.stations) - 1
        rules, layout, record = cell.rules, cell.layout, self._cells[number]
        record["first_station"], record["nodes"], record["first_on_air"] = first, nodes, NOBODY
        record["path_loss_exponent"] = layout.path_loss_exponent
        record["retries"], record["retries_when_busy"] = rules.retries, rules.retries_when_busy
        record["fetches"], record["polls_time_out"] = rules.fetches, rules.polls_time_out
        record["wake_interval_s"] = cell.wake_interval_s
        stations, polls = (each[first : first + nodes + 1] for each in (self._stations, self._jobs))
        stations["cell"], stations["range_m"] = number, layout.ranges_m
        stations["x_m"], stations["y_m"] = layout.places_m.T
        polls["sender"], polls["receiver"] = first + nodes, np.arange(first, first + nodes + 1)
        polls["back"], polls["step"][-1] = 1.0, tries.TICK


def _link_table(margins_db: Mapping[tuple[int, int], float], stations: int) -> Records:
    rows = [(one * stations + other, 10 ** (db / 10)) for (one, other), db in margins_db.items()]
    return np.array(sorted(rows), LINK)


def _doubled(array: Records) -> Records:
    larger = np.zeros((2 * len(array), *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger


class CsmaHop(Hop):
    def __init__(
        self,
        clock: Clock,
        radio: Radio,
        channel: Channel,
        ends: tuple[Station, Station],
        up: bool,
        chances: Chances | None,
        draws: Iterator[float],
        medium: Medium,
    ) -> None:
        super().__init__(clock, radio, channel, ends, up, chances, draws)
        self._medium = medium
        self._job = medium.add_job(ends, self._ended)
        rules = radio.contention()
        assert isinstance(rules, Csma)
        self._longest_queued_s = rules.longest_queued_s
        self._frames: dict[int, tuple[int, int, int, int]] = {}  # by packet size

    def _cross(self, packet: Packet, fetch: Airtime, unheard: bool) -> None:
        fetched = fetch is not NOTHING
        if unheard and fetched:  # nobody polls for it
            self._failure = RELAY_DOWN
            self._send_nothing()
            return
        if not (frames := self._frames.get(packet.size_bytes)):
            sizes = self._radio.frames(packet.size_bytes)
            frames = len(sizes), sizes[0], sizes[len(sizes) // 2], sizes[-1]
            self._frames[packet.size_bytes] = frames
        chances = _CLEAN
        if self._chances or self._failure or unheard:
            forward, back = self._chances_now(unheard)
            chances = forward, 0.0 if self._failure else forward, back
        expires_s = math.inf
        if not fetched and (buffers := self._sender.buffers):
            expires_s = buffers.held_since_s(packet) + self._longest_queued_s
        self._medium.submit(self._job, frames, chances, fetched, expires_s)

    def _ended(self, failure: int, rows: list[list[float]]) -> None:
        spent, repeated = rows
        spent[-2] = round(spent[-2])  # air_bytes
        self._airtime = _as_airtime(spent)
        self._repeated = _as_airtime(repeated) if any(repeated) else NOTHING
        if failure and not self._failure:
            self._failure = _LOSSES[failure]
        self._finish()
