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
    """Between rounds. "sleepy" is whichever of the last three the radio has."""
    join_s: float | None = Field(default=None, ge=0, le=600)
    """To join the network. Unset: the board's. 0: booting is free too, except in deep sleep."""
    wake_interval_s: Seconds | None = None
    """Between polls, beacons or connection events. Unset: the radio's own, longer in a crowd."""
    mac: Mac = "thread"
    """OpenThread's retries or the standard's (on LoRaWAN, both ALOHA); or no contention."""
    retries: int | None = Field(default=None, ge=0, le=100)
    """Further tries for each frame. Unset: the usual number for the radio and `mac`."""
    relaying: bool | None = None
    """Whether nodes forward for each other. Unset: only on 802.15.4. Deep sleepers never do."""
    max_datagram_bytes: int | None = Field(default=None, ge=128, le=65_575)
    """The largest IPv6 datagram that the stack takes, on 802.15.4 and BLE. Unset: 1280."""
    event_length_s: Seconds = 0.0075
    """For BLE: how much of each connection interval may carry frames."""
    spreading_factor: int = Field(default=7, ge=7, le=12)
    """For LoRaWAN: of uplinks, and of the first receive window."""
    second_spreading_factor: int = Field(default=12, ge=7, le=12)
    """For LoRaWAN: of the second receive window. The Things Network sets 9."""
    downlink_window: Literal[1, 2] | None = None
    """For LoRaWAN. Unset: the second if it is no slower or nodes are always on, else the first."""
    channels: int = Field(default=8, ge=1, le=96)
    """For LoRaWAN: how many channels a gateway listens on."""
    duty_cycle: float = Field(default=0.01, ge=1e-4, le=1)
    """For LoRaWAN: the share of time for which a node may send."""
    gateway_duty_cycle: float | None = Field(default=None, ge=1e-4, le=1)
    """The same for the gateway, if it is more. Unset: 0.01 in window 1, and 0.1 in window 2."""
    gateways: int | None = Field(default=None, ge=1, le=MAX_NODES)
    """Each has its own channel. Unset: enough for `gateway_children`; on a surveyed site, 1."""
    gateway_children: int | None = Field(default=None, ge=1, le=511)
    """For 802.15.4: the most children of a gateway. Unset: 64 under Thread's `mac`, or no limit."""
    relay_children: int | None = Field(default=None, ge=1, le=511)
    """The same for a relay. Unset: 10."""
    gateway_buffers: int | None = Field(default=None, ge=1, le=65_535)
    """A gateway's buffers of 128 B, on 802.15.4. Unset: 256 under Thread's `mac`, or no limit."""
    relay_buffers: int | None = Field(default=None, ge=1, le=65_535)
    """The same for a relay. Unset: 44."""
    stack_limits: bool = True
    """False: routes and queues ignore Thread's limits, and held LoRaWAN downlinks need no poll."""
