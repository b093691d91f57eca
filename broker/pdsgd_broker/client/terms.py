"""What a client asks of a broker, lowered to the broker's limits."""

from dataclasses import dataclass, replace
from typing import Any

from pdsgd_broker.packets import Mqtt

_KEEPALIVES_S = 300, 60, 30, 10


@dataclass(frozen=True)
class ClientRules:
    qos: int
    version_5: bool
    keepalive_s: int
    queue_limit: int
    window: int = 10  # unacknowledged messages; HiveMQ allows no more
    packet_limit_bytes: int | None = None

    def within(self, announced: Any) -> "ClientRules":
        """These rules, capped by an MQTT 5 CONNACK's properties. Older brokers announce nothing."""
        keepalive_s = getattr(announced, "ServerKeepAlive", 0) or self.keepalive_s
        return replace(
            self,
            qos=min(self.qos, getattr(announced, "MaximumQoS", self.qos)),
            keepalive_s=min(self.keepalive_s, keepalive_s),
            window=min(self.window, getattr(announced, "ReceiveMaximum", self.window)),
            packet_limit_bytes=getattr(announced, "MaximumPacketSize", None),
        )

    def with_shorter_keepalive(self) -> "ClientRules | None":
        """The next to try on a broker that refuses without naming its limit."""
        shorter_s = next((each for each in _KEEPALIVES_S if each < self.keepalive_s), None)
        return replace(self, keepalive_s=shorter_s) if shorter_s else None

    def fits(self, topic: str, payload_bytes: int, qos: int) -> bool:
        if self.packet_limit_bytes is None:
            return True
        packet_bytes, _ = Mqtt(self.version_5).publish(topic, payload_bytes, qos)[0]
        return packet_bytes <= self.packet_limit_bytes
