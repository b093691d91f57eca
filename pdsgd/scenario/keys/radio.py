"""The keys under [radio]."""

from typing import Literal

from pydantic import (
    Field,
)

from firmware_sim.hardware.radios import RADIOS, Mac
from pdsgd.scenario.keys.limits import (
    MAX_NODES,
)
from pdsgd.scenario.keys.section import Seconds, Section

_SLEEPY_MODES = [radio.sleepy_listening().name for radio in RADIOS.values()]
ListeningMode = Literal["sleepy", "deep-sleep", "always-on", *_SLEEPY_MODES]  # type: ignore[valid-type]


class RadioSettings(Section):
    """How the radios are used."""

    listening: ListeningMode = "sleepy"
    """The mode between rounds. "sleepy" picks whichever of the last three the radio has."""
    join_s: float | None = Field(default=None, ge=0, le=600)
    """Time to join the network. Unset: the board's. 0: booting is free too, except in deep
    sleep."""
    wake_interval_s: Seconds | None = None
    """The poll, beacon or connection interval. Unset: the radio's default, longer with many
    nodes."""
    mac: Mac = "thread"
    """OpenThread's retries, the standard's, or no contention. On LoRaWAN the first two are
    ALOHA."""
    retries: int | None = Field(default=None, ge=0, le=100)
    """Retransmissions per frame. Unset: from the radio and `mac`."""
    relaying: bool | None = None
    """Whether nodes forward packets. Unset: only on 802.15.4. Never in deep sleep."""
    max_datagram_bytes: int | None = Field(default=None, ge=128, le=65_575)
    """For 802.15.4 and BLE: the largest IPv6 datagram. Unset: 1280."""
    event_length_s: Seconds = 0.0075
    """For BLE: the length of a connection event."""
    spreading_factor: int = Field(default=7, ge=7, le=12)
    """For LoRaWAN uplinks and receive window 1."""
    second_spreading_factor: int = Field(default=12, ge=7, le=12)
    """For LoRaWAN receive window 2. The Things Network uses 9."""
    downlink_window: Literal[1, 2] | None = None
    """For LoRaWAN. Unset: 2 if it is no slower or nodes are always on, or else 1."""
    channels: int = Field(default=8, ge=1, le=96)
    """For LoRaWAN: channels per gateway."""
    duty_cycle: float = Field(default=0.01, ge=1e-4, le=1)
    """For LoRaWAN: a node's transmit duty cycle."""
    gateway_duty_cycle: float | None = Field(default=None, ge=1e-4, le=1)
    """The gateway's, if higher. Unset: 0.01 in window 1, 0.1 in window 2."""
    gateways: int | None = Field(default=None, ge=1, le=MAX_NODES)
    """Each has its own channel. Unset: enough for `gateway_children`; on a surveyed site, 1."""
    gateway_children: int | None = Field(default=None, ge=1, le=511)
    """For 802.15.4: a gateway's child limit. Unset: 64 under Thread's `mac`, or else unlimited."""
    relay_children: int | None = Field(default=None, ge=1, le=511)
    """A relay's child limit. Unset: 10."""
    gateway_buffers: int | None = Field(default=None, ge=1, le=65_535)
    """For 802.15.4: a gateway's 128 B buffers. Unset: 256 under Thread's `mac`, or else
    unlimited."""
    relay_buffers: int | None = Field(default=None, ge=1, le=65_535)
    """A relay's buffers. Unset: 44."""
    stack_limits: bool = True
    """False ignores Thread's route and queue limits, and LoRaWAN's polls for queued downlinks."""
