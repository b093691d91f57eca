"""What the emulator, the verdict and the advice need to know of any radio."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from operator import add, gt
from typing import Any, ClassVar, Literal, NamedTuple, Self

from firmware_sim.hardware.radios.contention import Contention
from pdsgd_core.errors import Notice

Transport = Literal["mqtt-sn", "tcp"]
Mac = Literal["thread", "standard", "ideal"]


class Airtime(NamedTuple):
    """The time that a transmission takes at each end, and on the channel."""

    sender_tx_s: float = 0.0
    sender_rx_s: float = 0.0
    sender_wait_s: float = 0.0  # awake, with the radio idle
    receiver_tx_s: float = 0.0
    receiver_rx_s: float = 0.0
    receiver_wait_s: float = 0.0
    channel_s: float = 0.0
    pause_s: float = 0.0  # further time that passes with both ends asleep
    air_bytes: int = 0
    starts: int = 0  # how often each end starts its radio: once for each try at a frame

    def plus(self, other: "Airtime") -> "Airtime":
        return Airtime(*map(add, self, other))

    def reversed(self) -> "Airtime":
        return Airtime._make((*self[3:6], *self[0:3], *self[6:]))


NOTHING = Airtime()


@dataclass(frozen=True)
class Listening:
    """How a node hears its downlink. With an interval, its receiver is off between wake-ups."""

    name: str
    interval_s: float = 0.0
    wake: Airtime = NOTHING  # one wake-up that finds nothing, with the node as the sender
    fetch: Airtime = NOTHING  # asking for one downlink frame, with the node as the sender
    linger_s: float = 0.0  # the receiver stays on this long after any traffic
    uplink_waits: bool = False
    held_until_wake_up: bool = False  # a downlink that the gateway's duty cycle has held up

    @property
    def polls(self) -> bool:
        """If not, its wake-ups are keep-alives, and cannot be skipped."""
        return self.fetch != NOTHING


ALWAYS_ON = Listening("always-on")


# With the transport's, and uncompressed, as stacks count them towards a datagram's size.
IPV6_HEADER_BYTES: dict[Transport, int] = {"mqtt-sn": 40 + 8, "tcp": 40 + 20}


class Fragmentation(NamedTuple):
    """The layer that cuts datagrams into frames, where its header limits their size."""

    name: str
    largest_bytes: int


class FairUse(NamedTuple):
    """What a public network allows each node in a day."""

    network: str
    uplink_s: float
    downlinks: int


class Crowding(NamedTuple):
    """Of one gateway's network, or the most that a stack allows. Routers are not children."""

    gateway_children: float = math.inf
    relay_children: float = math.inf  # of the relay that has most
    routers: float = math.inf  # the gateway and the relays

    @property
    def most_nodes(self) -> float:
        return self.gateway_children + (self.routers - 1) * (1 + self.relay_children)

    def passes(self, limits: "Crowding") -> bool:
        return any(map(gt, self, limits))


@dataclass(frozen=True)
class Radio(ABC):
    """Each field is set by the key of its name under [radio].

    Every default is neutral: no limit, no special case and no advice.
    """

    retries: int
    relaying: bool | None = field(default=None, kw_only=True)
    stack_limits: bool = field(default=False, kw_only=True)

    name: ClassVar[str]  # in scenarios and profiles
    title: ClassVar[str]  # in sentences
    frequency_hz: ClassVar[float]
    header_bytes: ClassVar[dict[Transport, int]]  # IP and above; the usual transport comes first
    segment_bytes: ClassVar[int] = 1220  # TCP's payload in IPv6's minimum MTU
    sources: ClassVar[str]
    assumptions: ClassVar[str]

    # What its real stacks can do
    forms_mesh: ClassVar[bool] = False
    datagram_bytes: ClassVar[int | None] = None  # the largest IPv6 datagram of a usual stack
    fragmentation: ClassVar[Fragmentation | None] = None
    longest_joined_interval_s: ClassVar[float] = math.inf  # any longer, and it has to join again
    least_joined_sleep_a: ClassVar[float] = 0.0  # any lower is a deep sleep's current
    why_no_tls: ClassVar[str | None] = None
    fair_use: ClassVar[FairUse | None] = None
    missing_adapter: ClassVar[Notice | None] = None  # between its network and the broker

    # What to advise
    longest_advised_interval_s: ClassVar[float] = 0.0
    costly_to_stay_joined: ClassVar[bool] = False  # so deep sleep pays at long periods

    def configured(self, keys: Mapping[str, Any]) -> Self:
        """This radio under a scenario's keys. Those that are unset are left out."""
        own = (each.name for each in fields(self))
        return replace(self, **{name: keys[name] for name in own if name in keys})

    @property
    def relays(self) -> bool:
        """Whether nodes forward for each other in this run."""
        return self.forms_mesh if self.relaying is None else self.relaying

    @property
    def usual_transport(self) -> Transport:
        return next(iter(self.header_bytes))

    @abstractmethod
    def frames(self, packet_bytes: int, up: bool = True) -> list[int]:
        """The payload of each frame that the packet needs."""

    @abstractmethod
    def attempt(self, frame_bytes: int, heard: bool, up: bool) -> Airtime:
        """One try at sending a frame, with its acknowledgement if it was heard."""

    @abstractmethod
    def sleepy_listening(self) -> Listening:
        """The radio's usual way to save energy between messages."""

    @abstractmethod
    def contention(self) -> Contention:
        """How its nodes share a gateway's channel."""

    def largest_packet_bytes(self, up: bool) -> int | None:
        """The largest packet that one frame holds, if no real stack fragments a larger one."""
        return None

    def most_crowded(self) -> Crowding:
        return Crowding()

    def buffers_of(self, gateway: bool) -> float:
        """How many a gateway or a relay has, for the packets that it forwards."""
        return math.inf

    def buffers_for(self, packet_bytes: int) -> int:
        return 1

    def duty_cycle_of(self, gateway: bool) -> float:
        """The share of time for which a transmitter may send."""
        return 1.0

    def share_of(self, interval_s: float) -> float:
        """The share of each wake interval in which one link may carry frames."""
        return 1.0

    def sensitivity_gain_db(self) -> float:
        """This setting's gain in sensitivity over the catalogue's figure."""
        return 0.0

    def packet(self, packet_bytes: int, up: bool) -> Airtime:
        """A whole packet, when every frame gets through at once."""
        total = NOTHING
        for frame_bytes in self.frames(packet_bytes, up):
            total = total.plus(self.attempt(frame_bytes, True, up))
        return total

    def on_wake_interval(self, interval_s: float) -> Iterator[Notice]:
        """Warnings about the longest interval of any of its nodes."""
        yield from ()

    def slow_downlink_notice(self) -> Notice | None:
        """What to say if rounds wait long for the gateway's duty cycle."""
        return None

    def contention_cures(self) -> Iterator[str]:
        """What to try first when frames collide."""
        yield from ()

    def cures_beyond_stagger(self) -> Iterator[str]:
        """What to try when they collide although the nodes' starts are spread out."""
        yield from ()

    def cheaper_settings(self) -> Iterator[tuple[str, str | float, str]]:
        """Scenario keys that would lower its energy, each with a value and its drawback."""
        yield from ()

    def faster_settings(self) -> Iterator[tuple[str, str | float, str]]:
        """The same for keys that together would shorten a round."""
        yield from ()

    def ways_to_reach_further(self) -> Iterator[str]:
        yield "choose a radio that reaches further"


def missing_adapters(radios: Iterable[Radio]) -> list[Notice]:
    return [each for each in dict.fromkeys(radio.missing_adapter for radio in radios) if each]


def cut(total_bytes: int, most_bytes: int, header_bytes: int = 0) -> list[int]:
    """Full fragments and a last one, each with a header."""
    starts = range(0, total_bytes, most_bytes)
    return [header_bytes + min(most_bytes, total_bytes - start) for start in starts]


def acknowledged(
    *, wait_s: float, sense_s: float, air_s: float, turn_s: float, ack_s: float, air_bytes: int
) -> Airtime:
    """The sender waits, senses the channel and sends; the receiver then acknowledges."""
    return Airtime(
        sender_tx_s=air_s,
        sender_rx_s=sense_s + turn_s + ack_s,
        sender_wait_s=wait_s,
        receiver_tx_s=ack_s,
        receiver_rx_s=air_s + turn_s,  # a corrupted frame takes as long to listen to
        channel_s=wait_s + sense_s + air_s + turn_s + ack_s,
        air_bytes=air_bytes,
        starts=1,
    )
