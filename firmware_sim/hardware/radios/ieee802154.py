"""IEEE 802.15.4 at 2.4 GHz: unslotted CSMA with 6LoWPAN fragments, as Thread uses it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

from firmware_sim.hardware.radios.base import (
    Airtime,
    Crowding,
    Fragmentation,
    Listening,
    Mac,
    Radio,
    Transport,
    acknowledged,
    cut,
)
from firmware_sim.hardware.radios.contention import Contention, Csma, Turns

BYTE_S = 32e-6
_PHY_BYTES = 6
_MAC_BYTES = 9 + 10 + 2  # header with short addresses, link security, checksum
_PAYLOAD_BYTES = 127 - _MAC_BYTES
ACK_BYTES = _PHY_BYTES + 5
_FRAGMENT_BYTES = (_PAYLOAD_BYTES - 5) // 8 * 8  # offsets are in units of 8 bytes
BACKOFF_UNIT_S = 320e-6
FIRST_EXPONENT, LAST_EXPONENT, MOST_BACKOFFS = 3, 5, 4
_MEAN_BACKOFF_S = (2**FIRST_EXPONENT - 1) / 2 * BACKOFF_UNIT_S
CHANNEL_CHECK_S = 128e-6
TURNAROUND_S = 192e-6
ACK_WAIT_S = 864e-6
GAP_S = 640e-6
FRAME_OVERHEAD_BYTES = _PHY_BYTES + _MAC_BYTES
POLL_BYTES = 1  # a data request is one command byte
SIXLOWPAN = Fragmentation("6LoWPAN", 2047)  # RFC 4944 gives a datagram's size eleven bits
# OpenThread's config/mac.h, mac.hpp and data_poll_sender.hpp
_THREAD_RETRIES, _THREAD_FETCHES = 15, 4
POLL_TIMEOUT_S, POLL_AGAIN_S, QUICK_POLLS = 0.1, 1.0, 5
# Its config/misc.h, mle.h and mesh_forwarder.h, and for a border router, its POSIX platform's
_THREAD_GATEWAY_BUFFERS, _THREAD_RELAY_BUFFERS = 256, 44
_THREAD_CROWDING = Crowding(gateway_children=64, relay_children=10, routers=32)
_THREAD_QUEUED_S = 0.5
# Its message.hpp on a 32-bit core: a buffer of 128 B starts with a pointer, and a message with
# its metadata. It holds the IPv6 header whole.
_BUFFER_BYTES, _METADATA_BYTES, _ELIDED_BYTES = 128 - 4, 52, 40 - 12


@dataclass(frozen=True)
class Ieee802154(Radio):
    retries: int = 3
    mac: Mac = field(default="ideal", kw_only=True)
    gateway_buffers: int | None = field(default=None, kw_only=True)
    relay_buffers: int | None = field(default=None, kw_only=True)
    gateway_children: int | None = field(default=None, kw_only=True)
    relay_children: int | None = field(default=None, kw_only=True)

    name = title = "802.15.4"
    frequency_hz = 2.44e9
    header_bytes: ClassVar[dict[Transport, int]] = {"mqtt-sn": 12 + 8, "tcp": 12 + 20}
    sources = (
        "timing, frame sizes and retries: ns-3 lr-wpan and RIOT ieee802154.h;"
        " fragment headers: Contiki-NG sicslowpan.h; Thread's retries, polls and limits: OpenThread"
    )
    assumptions = "10 B of link security a frame; IPv6 compressed to 12 B; one poll a second"

    forms_mesh = True
    datagram_bytes = 1280
    fragmentation = SIXLOWPAN
    longest_advised_interval_s = 60.0

    @classmethod
    def with_mac(cls, mac: Mac) -> Self:
        return cls().configured({"mac": mac, "stack_limits": True})

    def configured(self, keys: Mapping[str, Any]) -> Self:
        usual_retries = _THREAD_RETRIES if keys["mac"] == "thread" else self.retries
        return super().configured({"retries": usual_retries, **keys})

    def frames(self, packet_bytes: int, up: bool = True) -> list[int]:
        if packet_bytes <= _PAYLOAD_BYTES:
            return [packet_bytes]
        return [4 + _FRAGMENT_BYTES, *cut(packet_bytes - _FRAGMENT_BYTES, _FRAGMENT_BYTES, 5)]

    def attempt(self, frame_bytes: int, heard: bool, up: bool) -> Airtime:
        on_air_bytes = FRAME_OVERHEAD_BYTES + frame_bytes
        return acknowledged(
            wait_s=_MEAN_BACKOFF_S + GAP_S,
            sense_s=CHANNEL_CHECK_S + TURNAROUND_S,
            air_s=on_air_bytes * BYTE_S,
            turn_s=TURNAROUND_S if heard else ACK_WAIT_S,
            ack_s=heard * ACK_BYTES * BYTE_S,
            air_bytes=on_air_bytes + heard * ACK_BYTES,
        )

    def sleepy_listening(self) -> Listening:
        poll = self.attempt(POLL_BYTES, heard=True, up=True)
        # After each poll the receiver stays on while the parent contends for the channel.
        waiting = Airtime(sender_rx_s=_MEAN_BACKOFF_S + CHANNEL_CHECK_S + TURNAROUND_S)
        return Listening("polling", interval_s=1.0, wake=poll, fetch=poll.plus(waiting))

    def contention(self) -> Contention:
        if self.mac == "ideal":
            return Turns()
        thread, tries = self.mac == "thread", 1 + self.retries
        fetches = min(tries, _THREAD_FETCHES) if thread else tries
        rules = Csma(self.retries, retries_when_busy=thread, fetches=fetches)
        if thread and self.stack_limits:
            return replace(rules, longest_queued_s=_THREAD_QUEUED_S, polls_time_out=True)
        return rules

    def most_crowded(self) -> Crowding:
        usual = _THREAD_CROWDING if self.mac == "thread" else Crowding()
        return usual._replace(
            gateway_children=self.gateway_children or usual.gateway_children,
            relay_children=self.relay_children or usual.relay_children,
        )

    def buffers_of(self, gateway: bool) -> float:
        if given := self.gateway_buffers if gateway else self.relay_buffers:
            return given
        usual = _THREAD_GATEWAY_BUFFERS if gateway else _THREAD_RELAY_BUFFERS
        return usual if self.mac == "thread" and self.stack_limits else math.inf

    def buffers_for(self, packet_bytes: int) -> int:
        return math.ceil((_METADATA_BYTES + _ELIDED_BYTES + packet_bytes) / _BUFFER_BYTES)

    def contention_cures(self) -> Iterator[str]:
        if self.mac == "standard":
            yield 'set radio.mac = "thread", which tries again on a busy channel'
