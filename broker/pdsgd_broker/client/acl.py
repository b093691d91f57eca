"""A Mosquitto ACL that gives each node only the topics that it needs."""

from collections.abc import Mapping, Sequence

from pdsgd_broker.topics import Topics
from pdsgd_core.edge import Edge


def mosquitto_acl(
    topics: Topics, users: Mapping[int, str], edges: Mapping[int, Sequence[Edge]]
) -> str:
    lines = ["# Name this file as acl_file in mosquitto.conf, and give each user a password."]
    for node, user in users.items():
        own = edges[node]
        lines += ["", f"user {user}", f"topic readwrite {topics.probe(node)}"]
        lines += [f"topic read {topic}" for topic in topics.subscriptions(node, own)]
        lines += [f"topic write {topic}" for topic in topics.publications(node, own)]
        lines.append(f"topic write {topics.telemetry(node)}")
    lines += ["", "# For `pdsgd hybrid`.", "user emulator", f"topic readwrite {topics.root}/#"]
    lines += ["", "# For an MQTT-SN gateway, which has one login for all of its nodes."]
    lines += ["user gateway", f"topic readwrite {topics.root}/#"]
    lines += ["", "# For dashboards.", "user monitor", f"topic read {topics.root}/telemetry/+"]
    return "\n".join(lines) + "\n"
