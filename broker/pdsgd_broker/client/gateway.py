"""MQTT-SN's predefined topic ids, and the file from which Paho's gateway reads them."""

from collections.abc import Iterator, Mapping, Sequence

from pdsgd_broker.topics import Topics
from pdsgd_core.edge import Edge
from pdsgd_core.errors import Notice

FILE_NAME = "predefinedTopic.conf"
LAST_ID = 0xFFFE
# As the gateway is built by default, from MQTTSNGWDefines.h.
_TABLE_TOPICS, _CLIENTS, _PACKET_BYTES = 50, 100, 1024


class GatewayTopics:
    """For the nodes that speak MQTT-SN, given with their edges."""

    def __init__(self, topics: Topics, edges: Mapping[int, Sequence[Edge]]) -> None:
        self._topics = topics
        self._ids = {node: topic_ids(topics, node, own) for node, own in edges.items()}
        self._shared = {id_: topic for own in self._ids.values() for id_, topic in own.items()}

    @property
    def ids_fit(self) -> bool:
        return max(self._shared) <= LAST_ID

    def text(self) -> str:
        """One table for all clients if it can hold them, since every version reads that well."""
        tables = {"*": self._shared}
        if len(self._shared) > _TABLE_TOPICS:
            tables = {self._topics.client_id(node): own for node, own in self._ids.items()}
        lines = [
            "# In gateway.conf, set PredefinedTopic=YES and name this file as PredefinedTopicList.",
            "# Client id (* for all), topic, topic id",
        ]
        for client, table in tables.items():
            lines += [f"{client},{topic},{id_}" for id_, topic in sorted(table.items())]
        return "\n".join(lines) + "\n"

    def notices(self, largest_packet_bytes: int) -> Iterator[Notice]:
        if not self.ids_fit:
            yield Notice(
                "gateway",
                f"This network needs topic ids up to {max(self._shared):,}, and MQTT-SN's end at"
                f" {LAST_ID:,}, so no {FILE_NAME} was written. Have nodes register theirs.",
            )
        elif len(self._shared) > _TABLE_TOPICS:
            yield Notice(
                "gateway",
                f"Paho's gateway shares at most {_TABLE_TOPICS} topics among its clients, and this"
                f" network has {len(self._shared):,}, so {FILE_NAME} lists them by client. Some"
                " versions keep only a client's first line: try one node before the rest.",
            )
        for limit, most, needed in (
            ("MQTTSNGW_MAX_PACKET_SIZE", _PACKET_BYTES, largest_packet_bytes),
            ("MAX_TOPIC_PAR_CLIENT", _TABLE_TOPICS, max(map(len, self._ids.values()))),
            ("MAX_CLIENTS", _CLIENTS, len(self._ids)),
        ):
            if needed > most:
                yield Notice(
                    "gateway",
                    f"Paho's gateway is built with a {limit} of {most:,}, and this network needs"
                    f" {needed:,}. Raise it in MQTTSNGWDefines.h.",
                )


def topic_ids(topics: Topics, node: int, edges: Sequence[Edge]) -> dict[int, str]:
    """The topics that one node uses. docs/wire.md gives the same rule to firmware."""
    phases = len(edges[0].asks)
    named: dict[int, str] = {}
    for owner in (node, *(edge.peer for edge in edges)):
        block = [topics.inbox(owner), topics.telemetry(owner)]
        block += [topics.broadcast(owner, phase) for phase in range(phases)]
        named |= dict(enumerate(block, start=1 + owner * len(block)))
    used = {*topics.subscriptions(node, edges), *topics.publications(node, edges)}
    used.add(topics.telemetry(node))
    return {id_: topic for id_, topic in named.items() if topic in used}
