"""What a summary says of a real broker, and of deploying on one."""

from collections.abc import Iterator, Mapping, Sequence

from firmware_sim.device.spec import DeviceSpec
from pdsgd.emulation.deployment import Deployment
from pdsgd.scenario.keys.mqtt import MqttSettings
from pdsgd.text import counted
from pdsgd_broker.client.connection import Client
from pdsgd_broker.client.failures import STOLEN, TOO_MANY_CUTS
from pdsgd_core.edge import Edge
from pdsgd_core.errors import Notice

_MOST_AWS_SUBSCRIPTIONS = 50


def with_retained(ignored: Mapping[str, int], clients: Sequence[Client]) -> dict[str, int]:
    """Clients drop retained messages before any node sees them."""
    retained = sum(client.counts["retained"] for client in clients)
    return {**ignored, "retained": retained} if retained else dict(ignored)


def reconnects(clients: Sequence[Client]) -> int:
    return sum(client.counts["reconnects"] for client in clients)


def on_broker(clients: Sequence[Client]) -> Iterator[Notice]:
    endpoint = clients[0].endpoint
    yield from _on_limits(clients)
    if refused := sum(client.counts["refused"] for client in clients):
        yield Notice("refused", f"The broker refused {refused:,} messages. Check its ACL.")
    if (
        endpoint.password
        and not endpoint.tls
        and endpoint.host not in ("localhost", "127.0.0.1", "::1")
    ):
        yield Notice("no-tls", "The password crossed the network unencrypted. Use mqtts://.")


def _on_limits(clients: Sequence[Client]) -> Iterator[Notice]:
    asked = clients[0].asked
    if (qos := min(client.rules.qos for client in clients)) < asked.qos:
        yield Notice(
            "broker-qos",
            f"The broker allows no more than QoS {qos}, so that was used in place of the"
            f" {asked.qos} that was priced. Set mqtt.qos = {qos}, or raise the broker's limit.",
        )
    if (keepalive_s := min(client.rules.keepalive_s for client in clients)) < asked.keepalive_s:
        yield Notice(
            "broker-keepalive",
            f"The broker refuses a keep-alive of {asked.keepalive_s:,} s, so {keepalive_s:,} s was"
            f" used. Set mqtt.keepalive_s = {keepalive_s} to price the extra pings, or raise the"
            " broker's limit.",
        )
    if too_large := sum(client.counts["too_large"] for client in clients):
        yield Notice(
            "broker-packet-size",
            f"{too_large:,} messages were over the broker's packet size limit, and were not sent."
            " Raise it, or lower crypto.key_bits.",
        )
    # Of clients that share a session, the one that keeps it is disconnected one time fewer.
    if any(client.counts["most_cuts"] >= TOO_MANY_CUTS - 1 for client in clients):
        yield Notice("session-taken", f"For a while, {STOLEN}. {STOLEN.cure}")


def on_transport(priced_with_mqtt_sn: Sequence[DeviceSpec]) -> Notice:
    cure = 'To price that, set mqtt.transport = "tcp".'
    for spec in priced_with_mqtt_sn:
        if "tcp" not in spec.radio.header_bytes:
            cure = f"{spec.radio.name} cannot carry that."
    return Notice(
        "transport",
        f"The prices for {counted(len(priced_with_mqtt_sn), 'node')} assume firmware that speaks"
        f" MQTT-SN through a gateway. `pdsgd node` speaks MQTT over TCP. {cure}",
    )


def on_own_transport(priced: MqttSettings) -> Iterator[Notice]:
    if priced.transport == "mqtt-sn":
        yield Notice(
            "transport",
            "This node speaks MQTT over TCP, but was priced with MQTT-SN, so its modelled energy is"
            ' for another transport. To price this one, set mqtt.transport = "tcp".',
        )


def on_deployment(deployment: Deployment, edges: Mapping[int, Sequence[Edge]]) -> Iterator[Notice]:
    method, topics = deployment.method, deployment.site.topics
    if not method.encrypted:
        yield Notice("plaintext", "The conventional variant shows the broker all that nodes send.")
    if any(spec.deep_sleep for spec in deployment.site.devices):
        yield Notice(
            "deep-sleep-priced",
            "The prices assume firmware that powers down between rounds, and these nodes stay"
            ' connected. To price that, set radio.listening = "sleepy".',
        )
    most = max(len(topics.subscriptions(node, own)) for node, own in edges.items())
    if most >= _MOST_AWS_SUBSCRIPTIONS:
        limit = f"AWS IoT allows {_MOST_AWS_SUBSCRIPTIONS}"
        yield Notice("subscriptions", f"One node needs {most + 1} subscriptions, and {limit}.")
