"""Sizes and intervals that a real stack refuses. The run itself goes on as if it did not."""

from collections.abc import Iterator

from firmware_sim.hardware.radios import Radio, missing_adapters
from firmware_sim.hardware.radios.base import IPV6_HEADER_BYTES
from pdsgd.emulation.outcome import Emulation
from pdsgd_broker.packets import gateway_packet_bytes
from pdsgd_core.errors import Notice, Obstacle

_LARGEST_MQTT_SN_BYTES = 65_535


def on_stack_limits(run: Emulation) -> Iterator[Notice]:
    yield from _on_sizes(run)
    intervals_s: dict[Radio, float] = {}  # the longest
    for spec in run.deployment.site.devices:
        intervals_s[spec.radio] = max(intervals_s.get(spec.radio, 0.0), spec.listening.interval_s)
    for radio, interval_s in intervals_s.items():
        yield from radio.on_wake_interval(interval_s)
    yield from missing_adapters(intervals_s)


def _on_sizes(run: Emulation) -> Iterator[Notice]:
    scenario, bed = run.deployment.scenario, run.emulator.bed
    packet_bytes = 0
    datagrams_bytes: dict[tuple[Radio, int], int] = {}  # the largest, by radio and its usual limit
    for node, (spec, carrier) in enumerate(
        zip(bed.site.devices, bed.network.carriers, strict=True)
    ):
        largest_bytes = max((size for sizes in carrier.sizes for size in sizes), default=0)
        if spec.transport == "mqtt-sn":
            contents_bytes = bed.broker.sessions[node].largest_contents_bytes
            packet_bytes = max(
                packet_bytes, gateway_packet_bytes("", contents_bytes, spec.session.qos)
            )
        if usual_bytes := spec.radio.datagram_bytes:
            key, size = (spec.radio, usual_bytes), IPV6_HEADER_BYTES[spec.transport]
            datagrams_bytes[key] = max(datagrams_bytes.get(key, 0), size + largest_bytes)
    cures = _ways_to_shrink(run)
    if packet_bytes > (limit_bytes := scenario.mqtt.max_packet_bytes):
        rebuild = " Or rebuild the gateway and the nodes for more, and raise mqtt.max_packet_bytes."
        yield Obstacle(
            "packet-size",
            f"A packet of {packet_bytes:,} B with its topic is past the MQTT-SN gateway's limit of"
            f" {limit_bytes:,} B. {cures}{rebuild * (packet_bytes <= _LARGEST_MQTT_SN_BYTES)}",
        )
        cures = "The same smaller messages would help."
    for (radio, usual_bytes), size_bytes in datagrams_bytes.items():
        limit_bytes = scenario.radio.max_datagram_bytes or usual_bytes
        rebuild = " Or rebuild the stack for more, and raise radio.max_datagram_bytes."
        if (layer := radio.fragmentation) and size_bytes > layer.largest_bytes:
            limit_bytes = min(limit_bytes, layer.largest_bytes)
            rebuild = f" No setting takes {layer.name} past {layer.largest_bytes:,} B."
        if size_bytes > limit_bytes:
            yield Obstacle(
                "datagram-size",
                f"An IPv6 datagram of {size_bytes:,} B is past the limit of {limit_bytes:,} B on"
                f" {radio.name}. {cures}{rebuild}",
            )


def _ways_to_shrink(run: Emulation) -> str:
    ways = ["Learn fewer parameters"]
    if run.method.uses_paillier and run.deployment.scenario.crypto.key_bits > 2048:
        ways.append("lower crypto.key_bits")
    if any("tcp" in spec.radio.header_bytes for spec in run.deployment.site.devices):
        ways.append('set mqtt.transport = "tcp", which cuts messages into segments')
    return f"{', or '.join(ways)}."
