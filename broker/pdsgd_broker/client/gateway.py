"""MQTT-SN's predefined topic ids, and the file from which Paho's gateway reads them."""

from collections.abc import Iterator, Mapping, Sequence

from pdsgd_broker.packets import gateway_packet_bytes
from pdsgd_broker.topics import Topics
from pdsgd_core.edge import Edge
from pdsgd_core.errors import Notice

FILE_NAME = "predefinedTopic.conf"
LAST_ID = 0xFFFE
# As the gateway is built, from MQTTSNGWDefines.h.
_TABLE_TOPICS, _MOST_TABLE_TOPICS, _PACKET_BYTES = 50, 255, 1024
_CLIENTS = 30  # in the gateway.conf that comes with it
_WIDER_COUNT = "In MQTTSNGWTopic.h, make the _cnt of Topics a uint16_t."


class GatewayTopics:
    """For the nodes that speak MQTT-SN, given with their edges."""

    def __init__(self, topics: Topics, edges: Mapping[int, Sequence[Edge]]) -> None:
        self._clients = len(edges)
        self._telemetry = set(map(topics.telemetry, edges))
        self._shared: dict[int, str] = {}
        for node, own in edges.items():
            self._shared |= topic_ids(topics, node, own)

    @property
    def ids_fit(self) -> bool:
        return max(self._shared) <= LAST_ID

    def largest_packet_bytes(self, payload_bytes: int, qos: int) -> int:
        """Telemetry is short, so its topics do not count."""
        topics = (topic for topic in self._shared.values() if topic not in self._telemetry)
        return max(gateway_packet_bytes(topic, payload_bytes, qos) for topic in topics)

    def text(self, largest_packet_bytes: int) -> str:
        """One table for all clients, since the gateway keeps only the first of a client's lines."""
        settings = [
            "PredefinedTopic=YES",
            f"PredefinedTopicList=/path/to/{FILE_NAME}",
            "AggregatingGateway=NO",
            f"MaxNumberOfClients={max(_CLIENTS, self._clients)}",
        ]
        lines = ["# In gateway.conf:", *(f"#   {setting}" for setting in settings)]
        if passed := self._passed_limits(largest_packet_bytes):
            lines.append("# In MQTTSNGWDefines.h, before building it:")
            lines += [f"#   #define {limit} ({needed})" for limit, _, needed in passed]
        if len(self._shared) > _MOST_TABLE_TOPICS:
            lines.append(f"# {_WIDER_COUNT}")
        lines.append("# Client id (* for all), topic, topic id")
        lines += [f"*,{topic},{id_}" for id_, topic in sorted(self._shared.items())]
        return "\n".join(lines) + "\n"

    def notices(self, largest_packet_bytes: int) -> Iterator[Notice]:
        if not self.ids_fit:
            yield Notice(
                "gateway",
                f"This network needs topic ids up to {max(self._shared):,}, and MQTT-SN's end at"
                f" {LAST_ID:,}, so no {FILE_NAME} was written. Have nodes register theirs.",
            )
        for limit, most, needed in self._passed_limits(largest_packet_bytes):
            yield Notice(
                "gateway",
                f"Paho's gateway is built with a {limit} of {most:,}, and this network needs"
                f" {needed:,}. Raise it in MQTTSNGWDefines.h.",
            )
        if self.ids_fit and len(self._shared) > _MOST_TABLE_TOPICS:
            counts = f"Paho's gateway counts at most {_MOST_TABLE_TOPICS} topics."
            yield Notice("gateway", f"{counts} {_WIDER_COUNT}")
        if self._clients > _CLIENTS:
            yield Notice(
                "gateway",
                f"Paho's gateway comes set for {_CLIENTS} clients. Set"
                f" MaxNumberOfClients={self._clients} in its gateway.conf.",
            )

    def _passed_limits(self, largest_packet_bytes: int) -> list[tuple[str, int, int]]:
        """Each exceeded limit's name, its default, and what this network needs."""
        limits = [("MAX_TOPIC_PAR_CLIENT", _TABLE_TOPICS, len(self._shared))] * self.ids_fit
        limits.append(("MQTTSNGW_MAX_PACKET_SIZE", _PACKET_BYTES, largest_packet_bytes))
        return [(limit, most, needed) for limit, most, needed in limits if needed > most]


def ids_by_topic(topics: Topics, node: int, edges: Sequence[Edge]) -> dict[str, int]:
    """What a node compiles in. Empty if the ids are too large, so that it registers its topics."""
    ids = topic_ids(topics, node, edges)
    return {topic: id_ for id_, topic in ids.items()} if max(ids) <= LAST_ID else {}


def topic_ids(topics: Topics, node: int, edges: Sequence[Edge]) -> dict[int, str]:
    """The topics that one node uses. docs/reference/wire.md gives the same rule to firmware."""
    phases = len(edges[0].asks)
    named: dict[int, str] = {}
    for owner in (node, *(edge.peer for edge in edges)):
        block = [topics.inbox(owner), topics.telemetry(owner)]
        block += [topics.broadcast(owner, phase) for phase in range(phases)]
        named |= dict(enumerate(block, start=1 + owner * len(block)))
    used = {*topics.subscriptions(node, edges), *topics.publications(node, edges)}
    used.add(topics.telemetry(node))
    return {id_: topic for id_, topic in named.items() if topic in used}
