"""Who talks to whom in masked sums, under which keys, and in packets of what size."""

import hashlib
from collections.abc import Mapping, Sequence

from firmware_sim.device.spec import DeviceSpec
from firmware_sim.hardware.radios.base import IPV6_HEADER_BYTES
from firmware_sim.network.tls import DTLS
from pdsgd.plan.gateways import largest_gateway_payload_bytes
from pdsgd.scenario.keys.limits import MAX_MESSAGE_BYTES
from pdsgd.scenario.schema import Scenario
from pdsgd_broker.packets import MqttSn
from pdsgd_core.assembly import LinkKeys
from pdsgd_core.errors import InputError
from pdsgd_core.sums.link import LEAST_PACKET_BYTES, MOST_PIECES, piece_sizes
from pdsgd_core.sums.messages import SumKind, body_bytes
from pdsgd_core.sums.party import Wiring
from pdsgd_core.sums.roster import Roster


def links_of(roster: Roster, parties: int) -> list[list[int]]:
    """Each party shares a key with the collector, and each node with every keeper and itself."""
    links = [{roster.collector} for _ in range(parties)]
    links[roster.collector] = set(range(parties)) - {roster.collector}
    for node in range(roster.nodes):
        links[node] |= {node, *roster.pool}
    for keeper in roster.pool:
        links[keeper] |= set(range(roster.nodes))
    return [sorted(own) for own in links]


def plan_wiring(
    roster: Roster,
    links: Sequence[Sequence[int]],
    link_keys: LinkKeys | None,
    scenario: Scenario,
    devices: Sequence[DeviceSpec],
    sizes: Mapping[SumKind, int] | None = None,
) -> list[Wiring]:
    """With None for `link_keys`, the keys are public. That is quicker, and hides nothing.

    `sizes`: of the bodies that must fit, if they are not those of masked sums.
    """
    sizes = sizes or body_bytes(roster)
    collector, wirings, down_bytes = roster.collector, [], {}
    for party, peers in enumerate(links):
        keys = link_keys.by_node[party] if link_keys else {p: _public_key(party, p) for p in peers}
        up_bytes = down_bytes[party] = MAX_MESSAGE_BYTES
        if party < roster.nodes:
            up_bytes, down_bytes[party] = (
                _packet_bytes(devices[party], scenario, up) for up in (True, False)
            )
            _check_pieces(sizes, party in roster.pool, up_bytes, down_bytes[party])
        wirings.append(Wiring(party, keys, {collector: up_bytes}))
    del down_bytes[collector]
    wirings[collector] = wirings[collector]._replace(packet_bytes=down_bytes)
    return wirings


def _public_key(one: int, other: int) -> bytes:
    return hashlib.sha256(b"%d %d" % (min(one, other), max(one, other))).digest()


def _packet_bytes(spec: DeviceSpec, scenario: Scenario, up: bool) -> int:
    """The longest payload that real stacks would pass. TCP segments a stream by itself."""
    if spec.transport == "tcp":
        return MAX_MESSAGE_BYTES
    limits, record_bytes = [scenario.mqtt.max_packet_bytes], spec.tls * DTLS.record_bytes
    if usual_bytes := spec.radio.datagram_bytes:
        datagram_bytes = scenario.radio.max_datagram_bytes or usual_bytes
        if layer := spec.radio.fragmentation:
            datagram_bytes = min(datagram_bytes, layer.largest_bytes)
        limits.append(datagram_bytes - IPV6_HEADER_BYTES[spec.transport] - record_bytes)
    if frame_bytes := spec.radio.largest_packet_bytes(up):
        limits.append(frame_bytes)
    most_bytes = min(limits)
    header_bytes = MqttSn().publish("", most_bytes, 0)[0][0] - most_bytes
    return min(most_bytes - header_bytes, largest_gateway_payload_bytes(scenario.mqtt))


def _check_pieces(
    sizes: Mapping[SumKind, int], is_keeper: bool, up_bytes: int, down_bytes: int
) -> None:
    if (least_bytes := min(up_bytes, down_bytes)) < LEAST_PACKET_BYTES:
        raise InputError(
            f"a packet has room for {least_bytes} B, and the least is {LEAST_PACKET_BYTES} B."
            " Raise mqtt.max_packet_bytes or radio.max_datagram_bytes."
        )
    longest = {
        SumKind.CONTRIBUTION: (
            up_bytes,
            "Give each column's range in problem.valid, or learn fewer parameters",
        ),
        SumKind.MODEL: (down_bytes, "Learn fewer parameters"),
    }
    if is_keeper:
        longest[SumKind.REQUEST] = down_bytes, "Name wired keepers and spares, which have no radio"
    for kind, (packet_bytes, cure) in longest.items():
        if (pieces := len(piece_sizes(sizes[kind], packet_bytes))) > MOST_PIECES:
            raise InputError(
                f"a {kind.name.lower()} would take {pieces:,} packets of {packet_bytes:,} B, and"
                f" the limit is {MOST_PIECES}. {cure}."
            )
