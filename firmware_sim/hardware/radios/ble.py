"""Bluetooth Low Energy: IPv6 over an encrypted L2CAP channel, 1M PHY, length extension."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from firmware_sim.hardware.radios.base import (
    Airtime,
    Listening,
    Radio,
    Transport,
    acknowledged,
    cut,
)
from firmware_sim.hardware.radios.contention import Contention, Turns
from pdsgd_core.errors import Notice, Obstacle

_BYTE_S = 8e-6
_EMPTY_BYTES = 10
_INTEGRITY_BYTES = 4
_PAYLOAD_BYTES = 251
_L2CAP_BYTES = 4 + 2  # its header, and the packet's length
_GAP_S = 150e-6
_WAKE_UP_S = 1e-3
_LONGEST_INTERVAL_S = 4.0


@dataclass(frozen=True)
class Ble(Radio):
    retries: int = 20
    event_length_s: float = 7.5e-3

    name = "ble"
    title = "BLE"
    frequency_hz = 2.44e9
    header_bytes: ClassVar[dict[Transport, int]] = {"mqtt-sn": 12 + 8, "tcp": 12 + 20}
    sources = (
        "air time, payload, gap and longest interval: Apache NimBLE; event length: the nRF5 SDK's"
        " usual sdk_config.h"
    )
    assumptions = (
        "IPv6 compressed to 12 B; a connection event every 0.1 s, with 1 ms to wake for it;"
        " 20 retries stand for the supervision timeout"
    )

    datagram_bytes = 1280
    longest_advised_interval_s = _LONGEST_INTERVAL_S

    def frames(self, packet_bytes: int, up: bool = True) -> list[int]:
        return cut(_L2CAP_BYTES + packet_bytes, _PAYLOAD_BYTES)

    def attempt(self, frame_bytes: int, heard: bool, up: bool) -> Airtime:
        on_air_bytes = _EMPTY_BYTES + (frame_bytes + _INTEGRITY_BYTES if frame_bytes else 0)
        return acknowledged(
            wait_s=_GAP_S,
            sense_s=0.0,
            air_s=on_air_bytes * _BYTE_S,
            turn_s=_GAP_S if heard else _GAP_S + _EMPTY_BYTES * _BYTE_S,
            ack_s=heard * _EMPTY_BYTES * _BYTE_S,
            air_bytes=on_air_bytes + heard * _EMPTY_BYTES,
        )

    def share_of(self, interval_s: float) -> float:
        return min(1.0, self.event_length_s / interval_s)

    def sleepy_listening(self) -> Listening:
        event = self.attempt(0, heard=True, up=True).plus(Airtime(sender_wait_s=_WAKE_UP_S))
        return Listening("power-save", interval_s=0.1, wake=event, uplink_waits=True)

    def contention(self) -> Contention:
        """The central gives each connection its own time."""
        return Turns()

    def on_wake_interval(self, interval_s: float) -> Iterator[Notice]:
        if interval_s > _LONGEST_INTERVAL_S:
            yield Obstacle(
                "ble-interval",
                f"BLE's connection interval is at most {_LONGEST_INTERVAL_S:g} s, and these nodes"
                f" wake every {interval_s:g} s. Set radio.wake_interval_s to"
                f" {_LONGEST_INTERVAL_S:g} or less; a crowd then needs more radio.gateways.",
            )
