"""Pure ALOHA, as in LoRaWAN: a node sends on a channel picked at random, without listening first.

Uplinks that overlap on a channel are both lost, and a radio hears nothing while it sends.
"""

import math
from collections import defaultdict
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import partial

from firmware_sim.clock import Clock
from firmware_sim.hardware.radios import NOTHING, Airtime, Radio
from firmware_sim.hardware.radios.contention import Aloha
from firmware_sim.network.hop import (
    COLLISION,
    FRAME_LOST,
    GATEWAY_BUSY,
    RELAY_DOWN,
    Chances,
    Channel,
    Hop,
    Packet,
    Station,
    clean_crossing,
)

_MOST_POLLS = 8  # assumed: a downlink is dropped after this many failed polls in a row
_TURNAROUND_S = 1e-3  # assumed: from the end of a downlink until the node may send

# Yields the seconds to let pass, and returns the reason for a loss.
Steps = Generator[float, None, str | None]


@dataclass(slots=True)
class _Uplink:
    end_s: float = 0.0
    collided: bool = False


class Band:
    """What is on the air around one gateway."""

    def __init__(self, rules: Aloha) -> None:
        self.rules = rules
        self.longest = [_Uplink() for _ in range(rules.channels)]  # by channel, the last to end
        self.sending_until_s: defaultdict[Station, float] = defaultdict(float)
        self.engaged_until_s: defaultdict[Station, float] = defaultdict(float)  # with RX windows


class AlohaHop(Hop):
    def __init__(
        self,
        clock: Clock,
        radio: Radio,
        channel: Channel,
        ends: tuple[Station, Station],
        up: bool,
        chances: Chances | None,
        draws: Iterator[float],
        band: Band,
    ) -> None:
        super().__init__(clock, radio, channel, ends, up, chances, draws)
        self._band = band
        self._inner = self._receiver if up else self._sender

    def _cross(self, packet: Packet, fetch: Airtime, unheard: bool) -> None:
        if unheard and fetch is not NOTHING:  # nobody asks for it
            self._failure = RELAY_DOWN
            self._send_nothing()
        else:
            self._go_on(self._packet(packet.size_bytes, fetch, *self._chances_now(unheard)))

    def _go_on(self, steps: Steps) -> None:
        try:
            self._clock.after(next(steps), partial(self._go_on, steps))
        except StopIteration as end:
            self._failure = self._failure or end.value
            self._finish()

    def _packet(self, size_bytes: int, fetch: Airtime, forward: float, back: float) -> Steps:
        """The duty cycle is reserved at the start, and corrected at the end."""
        radio, start_s, loss = self._radio, self._clock.now, None
        planned = clean_crossing(radio, size_bytes, self._up, fetch)
        self._rest_after(start_s, planned.sender_tx_s, planned.receiver_tx_s)
        self._airtime = self._repeated = NOTHING
        frames = radio.frames(size_bytes, self._up)
        for number, frame_bytes in enumerate(frames, start=1):
            last = number == len(frames)
            chance = 0.0 if self._failure and last else forward
            through = False
            for attempt in range(1 + radio.retries):
                if fetch is not NOTHING:
                    poll_failure = yield from self._ask(fetch, frame_bytes, back)
                    if poll_failure:
                        return poll_failure
                failure = yield from self._try(frame_bytes, chance, again=attempt > 0)
                through |= not failure
                if not (failure := (yield from self._answer(frame_bytes, failure, back))):
                    break
                if attempt < radio.retries:
                    soonest_s, latest_s = self._band.rules.retry_after_s
                    yield soonest_s + (latest_s - soonest_s) * next(self._draws)
            # Without acknowledgements, the sender cannot know to stop.
            gives_up = radio.retries and failure and not last
            if gives_up or not through:
                loss = loss or failure
            if gives_up:
                break
        extra_s = self._airtime.sender_tx_s - planned.sender_tx_s
        self._rest_after(start_s, extra_s, self._airtime.receiver_tx_s - planned.receiver_tx_s)
        return loss

    def _ask(self, fetch: Airtime, frame_bytes: int, chance: float) -> Steps:
        """Poll until a window opens in which the gateway can send."""
        failure, engaged_s = None, fetch.sender_tx_s + fetch.pause_s
        if self._radio.stack_limits:  # the node sends nothing else until its window has closed
            engaged_s += self._radio.attempt(frame_bytes, True, up=False).channel_s + _TURNAROUND_S
        for _ in range(_MOST_POLLS):
            if failure:
                yield self._until_wake_up_s()
            yield from self._engage(self._outer, engaged_s)
            failure = yield from self._transmit(True, fetch.sender_tx_s, chance)
            yield fetch.pause_s
            if not (failure := failure or self._gateway_is_sending()):
                self._book(fetch.reversed(), again=False)
                return None
            self._book(self._outer_meter.listening.wake.reversed(), again=True)
        return failure

    def _try(self, frame_bytes: int, chance: float, again: bool) -> Steps:
        clean = self._radio.attempt(frame_bytes, True, self._up)
        yield from self._engage(self._sender, clean.channel_s + clean.pause_s)
        if not self._up:  # the node is receiving
            engaged_s = self._band.engaged_until_s
            engaged_s[self._outer] = max(engaged_s[self._outer], engaged_s[self._inner])
        failure = yield from self._transmit(self._up, clean.sender_tx_s, chance)
        airtime = self._radio.attempt(frame_bytes, False, self._up) if failure else clean
        self._book(airtime, again)
        yield airtime.pause_s
        return failure

    def _answer(self, frame_bytes: int, failure: str | None, chance: float) -> Steps:
        """Acknowledge a frame, if it arrived and asks for that."""
        if failure or not self._radio.retries:
            return failure
        if self._up and (busy := self._gateway_is_sending()):
            return busy
        ack_s = self._radio.attempt(frame_bytes, True, self._up).receiver_tx_s
        return (yield from self._transmit(not self._up, ack_s, chance))

    def _engage(self, station: Station, length_s: float) -> Iterator[float]:
        """Wait until the station's radio is free, and reserve it."""
        engaged_s, now_s = self._band.engaged_until_s, self._clock.now
        start_s = max(now_s, engaged_s[station])
        engaged_s[station] = start_s + length_s
        if start_s > now_s:
            yield start_s - now_s

    def _transmit(self, up: bool, air_s: float, chance: float) -> Steps:
        band, start_s = self._band, self._clock.now
        sender, receiver = (self._outer, self._inner) if up else (self._inner, self._outer)
        frame = _Uplink(start_s + air_s)
        band.sending_until_s[sender] = frame.end_s
        if up:  # downlinks are inverted chirps, which uplinks do not disturb
            number = int(next(self._draws) * len(band.longest))
            other = band.longest[number]
            if other.end_s > start_s:
                other.collided = frame.collided = True
            if frame.end_s > other.end_s:
                band.longest[number] = frame
            frame.collided |= next(self._draws) >= self._chance_of_no_idle_poll(air_s)
        yield air_s
        if next(self._draws) >= chance:
            return FRAME_LOST
        if band.sending_until_s[receiver] > start_s + 1e-6:
            return GATEWAY_BUSY if up else COLLISION
        return COLLISION if frame.collided else None

    def _chance_of_no_idle_poll(self, air_s: float) -> float:
        """The other nodes' empty uplinks are a Poisson process, and not events of their own."""
        listening = self._outer_meter.listening
        if not listening.interval_s:
            return 1.0
        poll_s = listening.wake.channel_s
        polls_hz = (1 - self._channel.free_share) / poll_s - 1 / listening.interval_s
        return math.exp(-polls_hz * (air_s + poll_s) / len(self._band.longest))

    def _gateway_is_sending(self) -> str | None:
        return GATEWAY_BUSY if self._band.sending_until_s[self._inner] > self._clock.now else None

    def _book(self, airtime: Airtime, again: bool) -> None:
        self._airtime = self._airtime.plus(airtime)
        if again:
            self._repeated = self._repeated.plus(airtime)

    def _rest_after(self, start_s: float, sender_tx_s: float, receiver_tx_s: float) -> None:
        if self._duty_cycled:
            self._sender.rest_after(start_s, sender_tx_s)
            self._receiver.rest_after(start_s, receiver_tx_s)
