"""Wi-Fi at 2.4 GHz: OFDM frames to an access point that the node stays associated with."""

import math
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

_PREAMBLE_S = 20e-6
_SYMBOL_S = 4e-6
_BITS_PER_SYMBOL = 96  # 24 Mbit/s
_SERVICE_AND_TAIL_BITS = 22
_MAC_BYTES = 26 + 16 + 8 + 4  # QoS header, CCMP, LLC/SNAP, checksum
_ACK_BYTES = 14
_MTU_BYTES = 1500
_SHORT_GAP_S = 10e-6
_SLOT_S = 20e-6
_CONTENTION_S = _SHORT_GAP_S + (2 + 15 / 2) * _SLOT_S  # spent listening
BEACON_INTERVAL_S = 0.1024
_BEACON_LISTEN_S = 3e-3
_LINGER_S = 0.05
_RATE_PENALTY_DB = 12.0  # catalogues quote the sensitivity at 1 Mbit/s


def _air_s(frame_bytes: int) -> float:
    symbols = math.ceil((_SERVICE_AND_TAIL_BITS + 8 * frame_bytes) / _BITS_PER_SYMBOL)
    return _PREAMBLE_S + symbols * _SYMBOL_S


@dataclass(frozen=True)
class WiFi(Radio):
    retries: int = 6

    name = "wifi"
    title = "Wi-Fi"
    frequency_hz = 2.44e9
    header_bytes: ClassVar[dict[Transport, int]] = {"tcp": 20 + 20, "mqtt-sn": 20 + 8}
    segment_bytes = 1440
    sources = (
        "OFDM timing and contention: ns-3 wifi; 802.11 headers: Linux's ieee80211.h;"
        " segment size, and 50 ms awake after any traffic: ESP-IDF's defaults"
    )
    assumptions = (
        "24 Mbit/s, which needs 12 dB more signal than the slowest rate; 6 retries; in power"
        " save, 3 ms awake for every third beacon; a Pico W's driver set to linger 50 ms, not 200"
    )

    longest_joined_interval_s = 255 * BEACON_INTERVAL_S  # a DTIM period is one byte
    least_joined_sleep_a = 50e-6  # assumed; the lowest of a bundled chip is the ESP32-C3's 130 µA
    longest_advised_interval_s = 1.0
    costly_to_stay_joined = True

    def frames(self, packet_bytes: int, up: bool = True) -> list[int]:
        return cut(packet_bytes, _MTU_BYTES)

    def attempt(self, frame_bytes: int, heard: bool, up: bool) -> Airtime:
        return acknowledged(
            wait_s=0.0,
            sense_s=_CONTENTION_S,
            air_s=_air_s(_MAC_BYTES + frame_bytes),
            turn_s=_SHORT_GAP_S if heard else _SHORT_GAP_S + _air_s(_ACK_BYTES),
            ack_s=heard * _air_s(_ACK_BYTES),
            air_bytes=_MAC_BYTES + frame_bytes + heard * _ACK_BYTES,
        )

    def sensitivity_gain_db(self) -> float:
        return -_RATE_PENALTY_DB

    def sleepy_listening(self) -> Listening:
        return Listening(
            "power-save",
            interval_s=3 * BEACON_INTERVAL_S,
            wake=Airtime(sender_rx_s=_BEACON_LISTEN_S),
            linger_s=_LINGER_S,
        )

    def contention(self) -> Contention:
        """A station defers to a busy channel, and a whole message is one short frame."""
        return Turns()
