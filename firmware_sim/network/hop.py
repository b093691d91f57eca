"""One direction of one radio link: a queue of packets that cross it frame by frame.

Here radios on one channel take turns in the order in which they became ready, and never collide.
The hops in `csma` and `aloha` contend for it instead.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Protocol

from firmware_sim.clock import Clock
from firmware_sim.device.meter import Meter
from firmware_sim.hardware.radios import NOTHING, Airtime, Radio
from firmware_sim.network.buffers import Buffers

OUTAGE, RELAY_DOWN, FRAME_LOST = "outage", "relay_down", "frame_lost"
CHANNEL_BUSY, COLLISION, GATEWAY_BUSY = "channel_busy", "collision", "gateway_busy"
QUEUED_TOO_LONG, POLL_TIMEOUT = "queued_too_long", "poll_timeout"
CONTENTION_LOSSES = CHANNEL_BUSY, COLLISION, GATEWAY_BUSY, POLL_TIMEOUT


@dataclass(slots=True)
class Channel:
    free_share: float = 1.0  # what the nodes' idle wake-ups leave of it
    free_at_s: float = 0.0
    busy_s: float = 0.0
    air_bytes: int = 0


@dataclass(slots=True, eq=False)
class Station:
    """A node's radio, or a gateway's, which has no meter because it is on mains."""

    meter: Meter | None
    duty_cycle: float
    wake_phase: float = 0.0  # where in each interval its wake-up falls
    silent_until_s: float = 0.0
    buffers: Buffers | None = None  # None: it has room for all that it forwards

    def rest_after(self, start_s: float, tx_s: float) -> None:
        self.silent_until_s = max(self.silent_until_s, start_s) + tx_s / self.duty_cycle


class Packet(Protocol):
    size_bytes: int
    again: bool

    def stale(self) -> bool:
        """Nobody waits for it any more."""

    def loss_on(self, hop: "Hop") -> str | None:
        """The reason, if this hop must lose it even though its frames get through."""

    def crossed(self, failure: str | None) -> None: ...


# The chances that a frame, and that its acknowledgement, get through at a time.
Chances = Callable[[float], tuple[float, float]]


@cache
def clean_crossing(radio: Radio, size_bytes: int, up: bool, fetch: Airtime) -> Airtime:
    """A whole packet and the polls that fetch it, when every frame gets through at once."""
    total = radio.packet(size_bytes, up)
    for _ in radio.frames(size_bytes, up):
        total = total.plus(fetch.reversed())
    return total


class Hop:
    def __init__(
        self,
        clock: Clock,
        radio: Radio,
        channel: Channel,
        ends: tuple[Station, Station],
        up: bool,
        chances: Chances | None,
        draws: Iterator[float],
    ) -> None:
        self._clock = clock
        self._radio = radio
        self._channel = channel
        self._sender, self._receiver = ends
        self._up = up
        self._chances = chances
        self._draws = draws
        self._queue: list[Packet] = []  # short, and an empty deque takes 760 B
        self._clean: dict[int, Airtime] = {}  # by packet size, for `_fetch`
        self._fetch = NOTHING
        self._airtime = self._repeated = NOTHING  # of the packet that is crossing
        self._failure: str | None = None
        self._event_used_s = 0.0
        self._outer = self._sender if up else self._receiver  # the end that may be asleep
        assert self._outer.meter is not None
        self._outer_meter = self._outer.meter
        self._duty_cycled = radio.duty_cycle_of(gateway=False) < 1

    def forward(self, packet: Packet) -> None:
        """Send on a packet that has come from elsewhere, if there is room for it."""
        if buffers := self._sender.buffers:
            awaits_poll = not self._up and self._outer_meter.listening.polls
            needed = self._radio.buffers_for(packet.size_bytes)
            if not buffers.take(packet, needed, self._clock.now, awaits_poll):
                return
        self.send(packet)

    def send(self, packet: Packet) -> None:
        self._queue.append(packet)
        if len(self._queue) > 1:
            return
        meter = self._outer_meter
        listening = meter.listening
        waits = listening.interval_s and (listening.uplink_waits or not self._up)
        if waits and self._clock.now >= meter.awake_until_s:
            self._event_used_s = 0.0
            self._clock.after(self._until_wake_up_s(), self._begin)
        else:
            self._begin()

    def _until_wake_up_s(self, after_s: float = 0.0) -> float:
        interval_s, from_s = self._outer_meter.listening.interval_s, self._clock.now + after_s
        return after_s + (self._outer.wake_phase * interval_s - from_s) % interval_s

    def _begin(self) -> None:
        queue, buffers = self._queue, self._sender.buffers
        while (packet := queue[0]).stale() or (buffers and packet in buffers.evicted):
            del queue[0]
            if buffers:
                buffers.release(packet)
            if not queue:
                return
        fetch = NOTHING if self._up else self._outer_meter.listening.fetch
        if self._duty_cycled and (silent_s := self._silent_until_s(fetch) - self._clock.now) > 1e-6:
            self._clock.after(self._held_for_s(silent_s), self._begin)
            return
        if buffers:
            buffers.begin_sending(packet)
        self._failure = packet.loss_on(self)
        sender, receiver = self._sender.meter, self._receiver.meter
        if sender and not sender.powered:
            self._failure = RELAY_DOWN
            self._send_nothing()
        else:
            self._cross(packet, fetch, receiver is not None and not receiver.powered)

    def _cross(self, packet: Packet, fetch: Airtime, unheard: bool) -> None:
        """Set `_airtime`, `_repeated` and any `_failure`, and have `_finish` called at the end."""
        if self._failure or self._chances or unheard:
            self._try_frames(packet, fetch, unheard)
        else:
            if (size_bytes := packet.size_bytes) not in self._clean or fetch is not self._fetch:
                self._learn_clean_crossing(size_bytes, fetch)
            self._airtime, self._repeated = self._clean[size_bytes], NOTHING
        self._take_turn()

    def _send_nothing(self) -> None:
        self._airtime = self._repeated = NOTHING
        self._take_turn()

    def _take_turn(self) -> None:
        airtime, channel, now_s = self._airtime, self._channel, self._clock.now
        start_s = now_s if now_s > channel.free_at_s else channel.free_at_s
        channel.free_at_s = start_s + airtime.channel_s / channel.free_share
        if self._duty_cycled:
            self._sender.rest_after(start_s, airtime.sender_tx_s)
            self._receiver.rest_after(start_s, airtime.receiver_tx_s)
        pause_s = airtime.pause_s
        if self._outer_meter.listening.uplink_waits:
            pause_s += self._between_events_s(airtime.channel_s)
        self._clock.after(channel.free_at_s + pause_s - now_s, self._finish)

    def _between_events_s(self, needed_s: float) -> float:
        """What does not fit into one connection event waits for the next."""
        interval_s = self._outer_meter.listening.interval_s
        event_s = interval_s * self._radio.share_of(interval_s)
        filled, self._event_used_s = divmod(self._event_used_s + needed_s, event_s)
        return filled * (interval_s - event_s)

    def _learn_clean_crossing(self, size_bytes: int, fetch: Airtime) -> None:
        if fetch is not self._fetch:  # the node has started or stopped relaying
            self._clean, self._fetch = {}, fetch
        self._clean[size_bytes] = clean_crossing(self._radio, size_bytes, self._up, fetch)

    def _silent_until_s(self, fetch: Airtime) -> float:
        answers = self._radio.retries or fetch.sender_tx_s
        return max(self._sender.silent_until_s, self._receiver.silent_until_s if answers else 0.0)

    def _held_for_s(self, silent_s: float) -> float:
        """A node knows when its own duty-cycle wait ends, but not when the gateway's does."""
        by_gateway = not self._up and self._sender.silent_until_s > self._outer.silent_until_s
        if by_gateway and self._outer_meter.listening.held_until_wake_up:
            return self._until_wake_up_s(after_s=silent_s)
        return silent_s

    def _chances_now(self, unheard: bool) -> tuple[float, float]:
        forward, back = self._chances(self._clock.now) if self._chances else (1.0, 1.0)
        if unheard:
            self._failure = RELAY_DOWN
        return 0.0 if unheard or self._failure == OUTAGE else forward, back

    def _try_frames(self, packet: Packet, fetch: Airtime, unheard: bool) -> None:
        """Work out every attempt now. A dropped packet is lost in its last frame."""
        radio, draws = self._radio, self._draws
        forward, back = self._chances_now(unheard)
        total = repeated = NOTHING
        frames = radio.frames(packet.size_bytes, self._up)
        for number, frame_bytes in enumerate(frames, start=1):
            last = number == len(frames)
            chance = 0.0 if self._failure and last else forward
            through = answered = False
            for attempt in range(1 + radio.retries):
                heard = next(draws) < chance
                airtime = radio.attempt(frame_bytes, heard, self._up)
                if fetch is not NOTHING:  # a sleepy node has to ask for each try
                    airtime = airtime.plus(fetch.reversed())
                total = total.plus(airtime)
                if attempt:
                    repeated = repeated.plus(airtime)
                through |= heard
                if answered := heard and next(draws) < back:
                    break
            # Without acknowledgements, the sender cannot know to stop.
            gives_up = radio.retries and not answered and not last
            if gives_up or not through:
                self._failure = self._failure or FRAME_LOST
            if gives_up:
                break
        self._airtime, self._repeated = total, repeated

    def _finish(self) -> None:
        packet, failure, airtime = self._queue.pop(0), self._failure, self._airtime
        if buffers := self._sender.buffers:
            buffers.release(packet)
        now_s, repeated = self._clock.now, airtime if packet.again else self._repeated
        tx_s, rx_s, wait_s, far_tx_s, far_rx_s, far_wait_s, busy_s, _, air_bytes, starts = airtime
        self._channel.busy_s += busy_s
        self._channel.air_bytes += air_bytes
        if meter := self._sender.meter:
            paid = meter.use_radio(now_s, tx_s, rx_s, wait_s, starts)
            if paid and repeated is not NOTHING:
                meter.retry_j += meter.powers.sender_j(repeated)
        if meter := self._receiver.meter:
            paid = meter.use_radio(now_s, far_tx_s, far_rx_s, far_wait_s, starts)
            if paid and repeated is not NOTHING:
                meter.retry_j += meter.powers.receiver_j(repeated)
        if self._queue:
            self._begin()
        packet.crossed(failure)
