"""The keys under [mqtt]."""

from typing import Annotated, Literal

from pydantic import (
    BeforeValidator,
    Field,
)

from firmware_sim.hardware.radios import Transport
from pdsgd.scenario.keys.limits import MAX_KEEPALIVE_S
from pdsgd.scenario.keys.section import Seconds, Section, number_as_text


class MqttSettings(Section):
    """Sessions with the broker."""

    qos: Literal[0, 1, 2] = 0
    """At most once, at least once, or exactly once. Over MQTT-SN, see `gateway_repeats`."""
    transport: Transport | None = None
    """Unset: MQTT over TCP on Wi-Fi, and MQTT-SN datagrams on other radios."""
    tls: bool = False
    """Price TLS, or DTLS for MQTT-SN: a handshake for each connection, and its records."""
    version: Annotated[Literal["3.1.1", "5"], BeforeValidator(number_as_text)] = "3.1.1"
    """Of MQTT over TCP."""
    prefix: str = Field(default="pdsgd", pattern=r"^[\w.-]+(/[\w.-]+){0,3}$", max_length=50)
    """The start of every topic: up to four levels of letters, digits, dots and hyphens."""
    keepalive_s: float | None = Field(default=None, ge=1, le=MAX_KEEPALIVE_S)
    """A client that is silent this long sends a ping. Unset: two periods, and at least 60."""
    retry_s: Seconds | None = None
    """From a loss until the repeat. Unset: 15 for MQTT-SN, and 1 for TCP, which doubles it."""
    retries: int | None = Field(default=None, ge=0, le=100)
    """Repeats before MQTT-SN gives up on a packet (unset: 3), or TCP on its connection (8)."""
    max_packet_bytes: int = Field(default=1024, ge=64, le=65_535)
    """The largest packet that an MQTT-SN gateway takes, with its topic. The default is Paho's."""
    gateway_repeats: bool = False
    """Whether an MQTT-SN gateway repeats its packets to nodes at QoS 1 and 2. Paho's does not."""
    max_inflight: int = Field(default=20, ge=1, le=65_535)
    """If not, a node is deaf once this many are unacknowledged. The default is Mosquitto's."""
    queue_limit: int = Field(default=1000, ge=1, le=1_000_000)
    """Unacknowledged messages held for each client, and by it. Newer ones are dropped."""
