"""LoRaWAN in the EU868 band, at 125 kHz, with MQTT-SN straight in its frames."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

from firmware_sim.hardware.radios.base import (
    Airtime,
    FairUse,
    Listening,
    Mac,
    Radio,
    Transport,
    cut,
)
from firmware_sim.hardware.radios.contention import Aloha, Contention, Turns
from pdsgd_core.errors import Notice

_OVERHEAD_BYTES = 13
_ACK_BYTES = 12  # no port and no payload
_PAYLOAD_BYTES = {7: 242, 8: 242, 9: 115, 10: 51, 11: 51, 12: 51}
_FRAGMENT_HEADER_BYTES = 2
_PREAMBLE_SYMBOLS = 8
_WINDOW_DELAYS_S = {1: 1.0, 2: 2.0}
_WINDOW_DUTY_CYCLES = {1: 0.01, 2: 0.1}  # the uplink's own band, and 869.4-869.65 MHz
_DB_PER_SPREADING_FACTOR = 2.5
_RETRY_AFTER_S = 1.0, 3.0  # LoRaMac-node's wait for an acknowledgement


def air_time_s(
    frame_bytes: int,
    spreading_factor: int,
    bandwidth_hz: float = 125e3,
    coding_rate: int = 1,
    checksum: bool = True,
) -> float:
    """Semtech's formula, with a header. Coding rates 1 to 4 are 4/5 to 4/8."""
    symbol_s = 2.0**spreading_factor / bandwidth_hz
    low_rate = symbol_s > 0.016
    bits = 8 * frame_bytes - 4 * spreading_factor + 28 + 16 * checksum
    blocks = max(0, math.ceil(bits / (4 * (spreading_factor - 2 * low_rate))))
    return symbol_s * (_PREAMBLE_SYMBOLS + 12.25 + (4 + coding_rate) * blocks)


def _preamble_s(spreading_factor: int) -> float:
    return _PREAMBLE_SYMBOLS * 2.0**spreading_factor / 125e3


@dataclass(frozen=True)
class LoRaWan(Radio):
    retries: int = 0  # any more, and frames are confirmed
    spreading_factor: int = 7  # of uplinks and of the first window
    duty_cycle: float = 0.01
    channels: int = 8
    downlink_window: int = 1
    second_spreading_factor: int = 12
    gateway_duty_cycle: float | None = None  # None: that of its window's band
    mac: Mac = field(default="ideal", kw_only=True)

    name = "lorawan"
    title = "LoRaWAN"
    frequency_hz = 868e6
    header_bytes: ClassVar[dict[Transport, int]] = {"mqtt-sn": 0}
    sources = "air time, payload limits, duty cycles and windows: Semtech's LoRaMac-node, EU868"
    assumptions = (
        "a 2 B fragment header; an empty window is open for one preamble; all downlinks use the"
        " same window; an empty uplink a minute asks for them"
    )

    why_no_tls = "LoRaWAN has its own encryption, and no DTLS."
    fair_use = FairUse("The Things Network", uplink_s=30.0, downlinks=10)
    missing_adapter = Notice(
        "no-adapter",
        "On LoRaWAN the prices assume MQTT-SN packets straight in the frames. That needs an adapter"
        " between your network server and an MQTT-SN gateway, and pdsgd supplies none."
        " docs/reference/wire.md says what it has to do.",
    )
    longest_advised_interval_s = 3600.0

    def configured(self, keys: Mapping[str, Any]) -> Self:
        # The second window has ten times the duty cycle, and class C listens on nothing else.
        no_slower = keys["second_spreading_factor"] <= keys["spreading_factor"]
        usual_window = 2 if no_slower or keys["listening"] == "always-on" else 1
        return super().configured({"downlink_window": usual_window, **keys})

    @property
    def empty_window_s(self) -> float:
        """Of the first window."""
        return _preamble_s(self.spreading_factor)

    @property
    def downlink_delay_s(self) -> float:
        return _WINDOW_DELAYS_S[self.downlink_window]

    def frames(self, packet_bytes: int, up: bool = True) -> list[int]:
        most = self.largest_packet_bytes(up)
        if packet_bytes <= most:
            return [packet_bytes]
        return cut(packet_bytes, most - _FRAGMENT_HEADER_BYTES, _FRAGMENT_HEADER_BYTES)

    def largest_packet_bytes(self, up: bool) -> int:
        return _PAYLOAD_BYTES[self._factor(up)]

    def attempt(self, frame_bytes: int, heard: bool, up: bool) -> Airtime:
        on_air_bytes = _OVERHEAD_BYTES + frame_bytes
        air_s = air_time_s(on_air_bytes, self._factor(up), checksum=up)
        confirmed = heard and self.retries > 0
        ack_s = confirmed * air_time_s(_ACK_BYTES, self._factor(not up), checksum=not up)
        if not up:
            listening_s, pause_s = ack_s, 0.0
        elif confirmed:
            listening_s, pause_s = self._before_downlink_s() + ack_s, self.downlink_delay_s
        else:
            listening_s = self.empty_window_s + _preamble_s(self.second_spreading_factor)
            pause_s = _WINDOW_DELAYS_S[2]
        return Airtime(
            sender_tx_s=air_s,
            sender_rx_s=listening_s,
            receiver_tx_s=ack_s,
            receiver_rx_s=air_s if heard else _preamble_s(self._factor(up)),
            channel_s=air_s + ack_s,
            pause_s=pause_s,
            air_bytes=on_air_bytes + confirmed * _ACK_BYTES,
            starts=3 if up and not confirmed else 1 + confirmed,
        )

    def sleepy_listening(self) -> Listening:
        """Class A: each downlink frame needs an uplink to open a window for it."""
        poll = replace(self, retries=0).attempt(0, heard=True, up=True)
        fetch = poll._replace(
            sender_rx_s=self._before_downlink_s(),
            pause_s=self.downlink_delay_s,
            starts=self.downlink_window,
        )
        return Listening("receive-windows", 60.0, poll, fetch, held_until_wake_up=self.stack_limits)

    def contention(self) -> Contention:
        return Turns() if self.mac == "ideal" else Aloha(self.channels, _RETRY_AFTER_S)

    def duty_cycle_of(self, gateway: bool) -> float:
        if not gateway:
            return self.duty_cycle
        band = self.gateway_duty_cycle or _WINDOW_DUTY_CYCLES[self.downlink_window]
        return max(band, self.duty_cycle)

    def sensitivity_gain_db(self) -> float:
        return _DB_PER_SPREADING_FACTOR * (self.spreading_factor - 7)

    def slow_downlink_notice(self) -> Notice | None:
        if self.downlink_window == 2 or self.gateway_duty_cycle:
            return None
        return Notice(
            "first-window",
            "Rounds wait long for the gateway's duty cycle in the first receive window. A network"
            " that uses a fast second window, as The Things Network does, can be twice as"
            " quick, though its gateway is deaf for longer. To see that, set"
            " radio.second_spreading_factor = 9 and radio.downlink_window = 2.",
        )

    def cures_beyond_stagger(self) -> Iterator[str]:
        yield "poll less often with a longer radio.wake_interval_s"

    def cheaper_settings(self) -> Iterator[tuple[str, str | float, str]]:
        if self.spreading_factor > 7:
            yield "radio.spreading_factor", self.spreading_factor - 1, "the range shrinks"

    def faster_settings(self) -> Iterator[tuple[str, str | float, str]]:
        if self.slow_downlink_notice():
            yield "radio.second_spreading_factor", 9, "the network server must set it"
            yield "radio.downlink_window", 2, ""

    def ways_to_reach_further(self) -> Iterator[str]:
        if self.spreading_factor < 12:
            yield "raise radio.spreading_factor"

    def _factor(self, up: bool) -> int:
        second = not up and self.downlink_window == 2
        return self.second_spreading_factor if second else self.spreading_factor

    def _before_downlink_s(self) -> float:
        """What a node hears of an empty first window, when its downlink comes in the second."""
        return self.empty_window_s if self.downlink_window == 2 else 0.0
