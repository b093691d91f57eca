"""How many bytes each MQTT packet takes, without TCP, UDP or IP."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

Steps = Sequence[tuple[int, int | None]]  # the bytes of each packet, and of its answer if any

CLIENT_ID_BYTES = 19  # "pdsgd", the run's eight digits, "n", and the node's five
FILTERS_PER_SUBSCRIBE = 8  # the most that AWS IoT accepts
PING: Steps = ((2, 2),)


def _with_fixed_header(remaining_bytes: int) -> int:
    length_bytes = max(1, -(-remaining_bytes.bit_length() // 7))
    return 1 + length_bytes + remaining_bytes


@cache
def _publish_steps(size_bytes: int, puback_bytes: int, qos: int) -> Steps:
    if qos == 2:
        return (size_bytes, 4), (4, 4)
    return ((size_bytes, puback_bytes if qos else None),)


@dataclass(frozen=True)
class Mqtt:
    """MQTT 3.1.1, or MQTT 5 without properties."""

    version_5: bool = False

    def publish(self, topic: str, payload_bytes: int, qos: int) -> Steps:
        remaining = 2 + len(topic.encode()) + payload_bytes + (2 if qos else 0) + self.version_5
        size = _with_fixed_header(remaining)
        return _publish_steps(size, 4, qos)

    def connect(self, topics: Sequence[str], client_id_bytes: int = CLIENT_ID_BYTES) -> Steps:
        connack = 11 if self.version_5 else 4  # Mosquitto's has two properties
        steps = [(_with_fixed_header(12 + client_id_bytes + self.version_5), connack)]
        for start in range(0, len(topics), FILTERS_PER_SUBSCRIBE):
            filters = topics[start : start + FILTERS_PER_SUBSCRIBE]
            asked = 2 + self.version_5 + sum(3 + len(topic.encode()) for topic in filters)
            granted = 2 + self.version_5 + len(filters)
            steps.append((_with_fixed_header(asked), _with_fixed_header(granted)))
        return steps


@dataclass(frozen=True)
class MqttSn:
    """MQTT-SN 1.2, with two-byte topic ids agreed in advance."""

    def publish(self, topic: str, payload_bytes: int, qos: int) -> Steps:
        size = 7 + payload_bytes
        if size > 255:
            size += 2  # the length field grows from one byte to three
        return _publish_steps(size, 7, qos)

    def connect(self, topics: Sequence[str], client_id_bytes: int = CLIENT_ID_BYTES) -> Steps:
        return [(6 + client_id_bytes, 3), *[(7, 8)] * len(topics)]


def gateway_packet_bytes(topic: str, payload_bytes: int, qos: int) -> int:
    """What an MQTT-SN gateway has to hold: the packet that it exchanges with the broker."""
    return Mqtt().publish(topic, payload_bytes, qos)[0][0]


Dialect = Mqtt | MqttSn
