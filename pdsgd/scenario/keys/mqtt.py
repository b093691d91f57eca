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
    """The quality of service. For MQTT-SN, see `gateway_repeats`."""
    transport: Transport | None = None
    """Unset: TCP on Wi-Fi, and otherwise MQTT-SN."""
    tls: bool = False
    """Price TLS handshakes and records, or DTLS for MQTT-SN."""
    version: Annotated[Literal["3.1.1", "5"], BeforeValidator(number_as_text)] = "3.1.1"
    """Of MQTT over TCP."""
    prefix: str = Field(default="pdsgd", pattern=r"^[\w.-]+(/[\w.-]+){0,3}$", max_length=50)
    """The topic prefix: up to four levels of letters, digits, dots and hyphens."""
    keepalive_s: float | None = Field(default=None, ge=1, le=MAX_KEEPALIVE_S)
    """Idle time before a ping. Unset: two periods, and at least 60."""
    retry_s: Seconds | None = None
    """The retransmission timeout. Unset: 15 for MQTT-SN; 1 for TCP, which doubles it."""
    retries: int | None = Field(default=None, ge=0, le=100)
    """Retransmissions before giving up. Unset: 3 for MQTT-SN, 8 for TCP."""
    max_packet_bytes: int = Field(default=1024, ge=64, le=65_535)
    """An MQTT-SN gateway's packet limit, topic included. The default is Paho's."""
    gateway_repeats: bool = False
    """Whether an MQTT-SN gateway retransmits at QoS 1 and 2. Paho's does not."""
    max_inflight: int = Field(default=20, ge=1, le=65_535)
    """Without `gateway_repeats`, delivery stops at this many unacknowledged packets. The default is
    Mosquitto's."""
    queue_limit: int = Field(default=1000, ge=1, le=1_000_000)
    """Unacknowledged messages queued per client, each way. Newer ones are dropped."""
