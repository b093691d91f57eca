"""From a scenario's hardware, radio, MQTT and link keys to each node's device."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from firmware_sim.device.spec import DeviceSpec, LinkSpec
from firmware_sim.hardware import Battery, Board, Catalogue, PriceList
from firmware_sim.hardware.partitions import PARTITIONS
from firmware_sim.hardware.radios import ALWAYS_ON, Listening, Radio
from firmware_sim.network.loss import shortest_mean_burst
from firmware_sim.network.wiring import MOST_WAKE_LOAD, wake_up_load
from pdsgd.plan.c_nodes import firmware_library
from pdsgd.plan.experiment import Experiment
from pdsgd.plan.gateways import assign_gateways
from pdsgd.plan.hardware_profiles import load_catalogue
from pdsgd.plan.radios import build_radio
from pdsgd.plan.sleep import with_sleep_and_tls
from pdsgd.readers.names import as_key
from pdsgd.scenario.keys.hardware import NodeHardware
from pdsgd.scenario.keys.link import NodeLink
from pdsgd.scenario.keys.radio import RadioSettings
from pdsgd.scenario.schema import Scenario
from pdsgd_broker.model.handshake import Retry
from pdsgd_broker.model.session import SessionRules
from pdsgd_broker.packets import Mqtt, MqttSn
from pdsgd_core.errors import InputError
from pdsgd_core.workload import Workload

_USUAL_WAKE_LOAD = 0.2  # by default, wake-ups are spaced to take at most this much of a channel
_TCP_RETRY = Retry(wait_s=1.0, times=8, doubling=True)
_MQTT_SN_RETRY = Retry(wait_s=15.0, times=3)  # RIOT's, within the specification's advice


class _Kit(NamedTuple):
    board: Board
    library: str | None
    radio: Radio
    battery: Battery
    charge: float


def equip(experiment: Experiment, workload_of: Callable[[int], Workload]) -> list[DeviceSpec]:
    scenario, graph = experiment.scenario, experiment.learning.graph
    for section in ("hardware", "link"):
        for node in getattr(scenario, section).node:
            graph.index(node, f"{section}.node")
    catalogue = load_catalogue(scenario.hardware.profiles)
    usual_kit, usual_link = _kit(scenario, catalogue, None), _link(scenario, None)
    kits = [
        _kit(scenario, catalogue, node) if node in scenario.hardware.node else usual_kit
        for node in graph.node_ids
    ]
    radios = [kit.radio for kit in kits]
    cells = list(zip(radios, assign_gateways(experiment, radios), strict=True))
    listenings = {
        cell: _listening(scenario.radio, cell[0], nodes) for cell, nodes in Counter(cells).items()
    }
    price_list, private_calls = cache(PriceList), scenario.hardware.private_calls
    devices = []
    for index, (node, kit) in enumerate(zip(graph.node_ids, kits, strict=True)):
        transport = scenario.mqtt.transport or kit.radio.usual_transport
        if transport not in kit.radio.header_bytes:
            raise InputError(
                f"{kit.radio.name} cannot carry {transport.upper()}."
                f' Set mqtt.transport = "{kit.radio.usual_transport}".'
            )
        devices.append(
            DeviceSpec(
                board=kit.board,
                prices=price_list(kit.board, kit.library, workload_of(index), private_calls),
                battery=kit.battery,
                charge=kit.charge,
                radio=kit.radio,
                listening=listenings[cells[index]],
                gateway=cells[index][1],
                transport=transport,
                session=_session(scenario, tcp=transport == "tcp"),
                link=_link(scenario, node) if node in scenario.link.node else usual_link,
            )
        )
    return [with_sleep_and_tls(spec, scenario) for spec in devices]


def write_in_hardware(experiment: Experiment, devices: Sequence[DeviceSpec]) -> Scenario:
    """The scenario with its gateways, and each board's library, radio and battery, spelt out."""
    hardware, own = experiment.scenario.hardware, {}
    common: dict[str, Any] = {}
    for node, spec in zip(experiment.learning.graph.node_ids, devices, strict=True):
        parts: dict[str, Any] = {
            "board": spec.board.name,
            "library": spec.prices.library,
            "radio": spec.radio.name,
            "battery": spec.battery.name,
            "charge": spec.charge,
        }
        if node in hardware.node:
            own[node] = hardware.node[node].model_copy(update=parts)
        else:
            common = parts
    gateways = experiment.scenario.radio.gateways or 1 + max(spec.gateway for spec in devices)
    scenario = experiment.scenario.changed("radio", gateways=gateways)
    return scenario.changed("hardware", node=own, **common)


def _kit(scenario: Scenario, catalogue: Catalogue, node: str | None) -> _Kit:
    hardware, own, place = scenario.hardware, NodeHardware(), "hardware"
    if node is not None:
        own, place = hardware.node[node], f"hardware.node.{as_key(node)}"
        hardware = hardware.model_copy(update=own.model_dump(exclude_none=True))
    with _naming_key(f"{place}.board"):
        board = catalogue.board(hardware.board)
    if sizes_bytes := hardware.model_dump(include=set(PARTITIONS), exclude_none=True):
        try:
            board = board.repartitioned(sizes_bytes, "The scenario")
        except ValueError as error:
            raise InputError(f"On {board.name}, [{place}] {error}") from None
    with _naming_key(f"{place}.battery"):
        battery = catalogue.battery(hardware.battery or board.battery)
    name = hardware.radio or board.radio
    if name not in board.radios:
        raise InputError(
            f"{board.name} has no {name} radio. Set {place}.radio to {' or '.join(board.radios)}."
        )
    radio = build_radio(name, scenario.radio)
    library = firmware_library(own, board, place) if own.firmware else hardware.library
    return _Kit(board, library, radio, battery, hardware.charge)


@contextmanager
def _naming_key(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def _listening(settings: RadioSettings, radio: Radio, nodes: int) -> Listening:
    if settings.listening == "always-on":
        return ALWAYS_ON
    listening = radio.sleepy_listening()
    if settings.listening not in ("sleepy", "deep-sleep", listening.name):
        raise InputError(
            f'radio.listening is "{settings.listening}", which {radio.name} lacks.'
            f' Set it to "{listening.name}", "always-on", "deep-sleep" or "sleepy".'
        )
    full_s = listening.interval_s * wake_up_load(listening, radio, nodes)  # fills the channel
    if settings.wake_interval_s is None:
        interval_s = max(listening.interval_s, float(f"{full_s / _USUAL_WAKE_LOAD:.2g}"))
        return replace(listening, interval_s=interval_s)
    least_s = max(full_s, sum(listening.wake[:3])) / MOST_WAKE_LOAD
    if settings.wake_interval_s < least_s:
        raise InputError(
            f"radio.wake_interval_s is {settings.wake_interval_s:g}, so the wake-ups of {nodes}"
            f" nodes would leave no room for messages. Raise it above {least_s:.2g}."
        )
    return replace(listening, interval_s=settings.wake_interval_s)


def _session(scenario: Scenario, tcp: bool) -> SessionRules:
    mqtt = scenario.mqtt
    dialect = Mqtt(version_5=mqtt.version == "5") if tcp else MqttSn()
    usual = _TCP_RETRY if tcp else _MQTT_SN_RETRY
    times = usual.times if mqtt.retries is None else mqtt.retries
    retry = Retry(mqtt.retry_s or usual.wait_s, times, usual.doubling)
    inflight = None if tcp or mqtt.gateway_repeats else mqtt.max_inflight
    return SessionRules(
        dialect, mqtt.qos, retry, mqtt.queue_limit, mqtt.keepalive_s, max_inflight=inflight
    )


def _link(scenario: Scenario, node: str | None) -> LinkSpec:
    own = NodeLink() if node is None else scenario.link.node[node]
    given = own.model_dump(exclude_none=True)
    if own.drop is not None:  # a node's own `drop` overrides the global `drop_up` and `drop_down`
        given = {"drop_up": own.drop, "drop_down": own.drop} | given
    link = scenario.link.model_copy(update=given)
    drop_up, drop_down = (
        link.drop if way is None else way for way in (link.drop_up, link.drop_down)
    )
    least = max(shortest_mean_burst(drop_up), shortest_mean_burst(drop_down))
    if link.burst and link.burst < least - 1e-9:
        place = "link" if node is None else f"link.node.{as_key(node)}"
        raise InputError(
            f"{place}.burst is {link.burst:g}, too short to"
            f" drop {max(drop_up, drop_down):.0%} of packets. Raise it above {least:.3g}."
        )
    return LinkSpec(
        delay_s=link.delay_ms / 1e3,
        jitter_s=link.jitter_ms / 1e3,
        drop_up=drop_up,
        drop_down=drop_down,
        burst=link.burst,
        frame_loss=link.frame_loss,
        drop_replies=link.drop_replies,
    )
