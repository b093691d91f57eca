"""Each node's hardware, route and costs."""

from pdsgd.emulation.lifetime import lifetime_days, mean_power_w
from pdsgd.emulation.outcome import Emulation
from pdsgd.records.nodes import NodeRecord
from pdsgd.summary.counted_cycles import describe_firmware
from pdsgd.summary.flash import describe_node_flash


def describe_nodes(run: Emulation) -> list[NodeRecord]:
    return [_describe_node(run, node) for node in run.history.nodes]


def _describe_node(run: Emulation, node: int) -> NodeRecord:
    bed, graph = run.emulator.bed, run.method.learning.graph
    spec, meter = bed.site.devices[node], bed.network.meters[node]
    memory = spec.prices.memory
    energy_j = {"setup": run.deployment.set_up.energy_j[node], **meter.energy_j()}
    parent, power_w = bed.network.parents[node], mean_power_w(run, node)
    carrier = bed.network.carriers[node]
    gateway = len(bed.devices)
    relay = None if parent is None or parent == gateway else graph.node_ids[parent]
    record: NodeRecord = {
        "id": graph.node_ids[node],
        "state": run.history.states[node].tolist(),
        "board": spec.board.name,
        "library": spec.prices.library,
        "radio": spec.radio.name,
        "listening": "deep-sleep" if spec.deep_sleep else meter.listening.name,
        "wake_interval_s": meter.listening.interval_s or None,
        "transport": spec.transport,
        "battery": spec.battery.name,
        "charge_j": None if spec.battery.is_mains else spec.charge_j,
        "lifetime_days": lifetime_days(run, node, power_w),
        "power_w": power_w,
        "total_energy_j": sum(energy_j.values()),
        "energy_j": energy_j,
        "retry_energy_j": meter.retry_j,
        "time_s": meter.time_s(),
        "memory": {
            "fits": memory.fits,
            "ram_bytes": memory.ram_bytes,
            "flash_bytes": memory.flash_bytes,
            "application_bytes": spec.board.application_bytes,
            "shortfall_bytes": memory.shortfall_bytes,
            "table_window": memory.table_window,
        },
        "flash": describe_node_flash(run, node),
        "position_m": None if graph.places_m is None else graph.places_m[node].tolist(),
        "gateway": spec.gateway,
        "hops": bed.network.hops_to_gateway(node),
        "relay": relay,
        "packets": carrier.packets,
        "packets_lost": carrier.packets_lost,
        "missed_deadlines": bed.devices[node].missed_deadlines,
        "skipped_rounds": bed.devices[node].driver.counts.skipped_rounds,
    }
    if firmware := describe_firmware(bed.devices[node]):
        record["firmware"] = firmware
    return record
