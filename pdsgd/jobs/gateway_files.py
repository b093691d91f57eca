"""What a kit needs between its nodes' radios and the broker."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from firmware_sim.hardware.radios import missing_adapters
from firmware_sim.network.site import Site
from pdsgd.emulation.deployment import Deployment
from pdsgd.jobs.connected.warnings import on_transport
from pdsgd.methods.gossip.method import Gossip
from pdsgd.plan.gateways import largest_gateway_payload_bytes
from pdsgd_broker.client.gateway import FILE_NAME, GatewayTopics
from pdsgd_core.edge import Edge
from pdsgd_core.errors import Notice


def write_gateway_files(
    deployment: Deployment, edges: Mapping[int, Sequence[Edge]], folder: Path
) -> list[Notice]:
    """Gives what the user must set up for the network to be as it was priced.

    `edges` has each node's, by its number in the topics and in the order of the site's devices.
    """
    site, mqtt = deployment.site, deployment.scenario.mqtt
    notices = [*missing_adapters(spec.radio for spec in site.devices), *_on_several_gateways(site)]
    nodes = zip(edges, site.devices, strict=True)
    behind = {node: spec for node, spec in nodes if spec.transport == "mqtt-sn"}
    if not behind:
        return notices
    topics = GatewayTopics(site.topics, {node: edges[node] for node in behind})
    payload_bytes = deployment.method.largest_message_bytes
    if not isinstance(deployment.method, Gossip):  # masked sums fragment theirs to fit
        payload_bytes = min(payload_bytes, largest_gateway_payload_bytes(mqtt))
    packet_bytes = topics.largest_packet_bytes(payload_bytes, mqtt.qos)
    if topics.ids_fit:
        (folder / FILE_NAME).write_text(topics.text(packet_bytes), encoding="utf-8", newline="\n")
    notices += [on_transport(list(behind.values())), *topics.notices(packet_bytes)]
    if mqtt.qos and not mqtt.gateway_repeats:
        notices.append(
            Notice(
                "deaf",
                f"Paho's gateway never retransmits, so at QoS {mqtt.qos} a node stops receiving"
                f" once {mqtt.max_inflight} of its downlinks have been lost. Set mqtt.qos = 0.",
            )
        )
    return notices


def _on_several_gateways(site: Site) -> Iterator[Notice]:
    if site.gateways > 1:
        yield Notice(
            "gateways",
            f"The prices assume {site.gateways:,} gateways, each on a channel of its own."
            " `pdsgd run` lists each node's in nodes.csv.",
        )
