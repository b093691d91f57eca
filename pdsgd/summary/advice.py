"""What the first battery to run out spends most on, and the settings that would lower it."""

from collections.abc import Iterator

from firmware_sim.device.spec import DeviceSpec
from firmware_sim.hardware.battery import DAY_S
from pdsgd.emulation.lifetime import mean_power_w, peak_and_mean_a
from pdsgd.emulation.outcome import Emulation
from pdsgd.emulation.schedule import cycle_of, idle_s
from pdsgd.plan.hardware_profiles import load_catalogue
from pdsgd.readers.names import as_key
from pdsgd.records.advice import Advice, Remedy
from pdsgd.records.costs import BatteryLife
from pdsgd.records.nodes import NodeRecord
from pdsgd.scenario.keys.limits import MAX_KEEPALIVE_S
from pdsgd.scenario.schema import Scenario
from pdsgd.summary.activities import grouped
from pdsgd.text import lifetime

_NOTABLE_SELF_DISCHARGE = 0.2  # of what leaves the battery
_SLOWER = 4  # each suggestion is a step large enough to show
_LONGEST_PERIOD_S, _LONGEST_RETRAIN_S = 86_400, 31 * 86_400
LEAST_DEEP_SLEEP_S = 300  # with a shorter period, joining again costs more than it saves
_MOST_RELAYS = 12
_PAID_BY_THE_ROUND = ("crypto", "radio", "learning", "saving state", "boot, join and TLS")


def remedy(key: str, value: str | float, catch: str) -> Remedy:
    return {"key": key, "value": value, "catch": catch}


def battery_key(node_id: str) -> str:
    return f"hardware.node.{as_key(node_id)}.battery"


SEALED = remedy(
    "algorithm.exchange",
    "sealed",
    "less private: without Paillier, a stolen link key shows a node's model",
)
DAILY = remedy("timing.retrain_s", round(DAY_S), "the model is a day old")
DEEP_SLEEP = remedy("radio.listening", "deep-sleep", "nodes boot and join each time they wake")


def describe_advice(run: Emulation, nodes: list[NodeRecord], battery: BatteryLife) -> Advice | None:
    """None on mains, if the battery lasts its shelf life, or if a fault empties it."""
    node = next((each for each in nodes if each["id"] == battery["first_to_die"]), None)
    if not (node and len(run.history)) or battery["ages_out"]:
        return None
    number = run.history.nodes[nodes.index(node)]
    if number in run.emulator.drained_at_s and number not in run.emulator.batteries.worn_out:
        return None
    spent_j = grouped(cycle_of(run, number).energy_j)
    largest = max(spent_j, key=spent_j.__getitem__)
    if not spent_j[largest]:
        return None
    spec, power_w = run.deployment.site.devices[number], mean_power_w(run, number)
    leak_w = spec.battery.self_discharge_w(spec.board)
    leaked = leak_w / (leak_w + power_w) if leak_w else 0.0
    scenario, period_s = run.deployment.scenario, run.deployment.pace.period_s
    retrain_s = run.method.scenario.timing.retrain_s  # as asked for: a sample run shortens it
    remedies: list[Remedy] = []
    if leaked >= _NOTABLE_SELF_DISCHARGE:
        remedies += _for_self_discharge(run, number, node["id"])
    if largest == "listening" and any(each["relay"] == node["id"] for each in nodes):
        remedies.append(_for_relays(node, nodes))
    elif largest in ("listening", "sleep"):
        remedies += _for_idling(scenario, spec, retrain_s or period_s, largest)
    if retrain_s:
        by_the_job = largest in _PAID_BY_THE_ROUND or (
            largest == "listening" and _listens_only_in_jobs(run, number)
        )
        if by_the_job and _SLOWER * retrain_s <= _LONGEST_RETRAIN_S:
            longer_s = float(f"{_SLOWER * retrain_s:.3g}")
            remedies.append(remedy("timing.retrain_s", longer_s, "the model is older"))
    elif largest in _PAID_BY_THE_ROUND and not run.method.is_iterative:
        if _SLOWER * run.duration_s <= DAY_S:
            remedies.append(DAILY)
    elif largest in _PAID_BY_THE_ROUND and _SLOWER * period_s <= _LONGEST_PERIOD_S:
        longer_s = float(f"{_SLOWER * period_s:.2g}")
        remedies.append(remedy("timing.period_s", longer_s, "the answer comes later"))
    if largest == "radio":
        remedies += _for_radio(scenario, spec, period_s)
    if largest == "boot, join and TLS" and spec.deep_sleep and period_s < LEAST_DEEP_SLEEP_S:
        remedies.append(remedy("radio.listening", "sleepy", "it then stays joined"))
    if largest in ("crypto", "radio") and run.method.uses_paillier:
        remedies.append(SEALED)
    return {
        "node": node["id"],
        "largest_cost": largest,
        "share": (1 - leaked) * spent_j[largest] / sum(spent_j.values()),
        "self_discharge_share": leaked,
        "remedies": remedies,
    }


def keepalive_without_pings_s(scenario: Scenario, period_s: float) -> float | None:
    """A keep-alive that a node's own messages would meet, unless it has one or none is allowed."""
    enough_s = min(round(2 * period_s), MAX_KEEPALIVE_S)
    return enough_s if (scenario.mqtt.keepalive_s or enough_s) < min(period_s, enough_s) else None


def _listens_only_in_jobs(run: Emulation, node: int) -> bool:
    """And not to relay, to stay joined, or to wait out a deep sleep's guard time."""
    meter = run.emulator.bed.network.meters[node]
    if run.deployment.site.devices[node].deep_sleep or not meter.listening.interval_s:
        return False
    return idle_s(run) is not None or meter.listening.polls


def _for_self_discharge(run: Emulation, number: int, node_id: str) -> Iterator[Remedy]:
    """The battery that would last longest, of those that can supply this node's currents."""
    hardware, spec = run.deployment.scenario.hardware, run.deployment.site.devices[number]
    board, power_w = spec.board, mean_power_w(run, number)
    lives = {
        name: battery.lifetime_days(board, power_w) or 0.0
        for name, battery in load_catalogue(hardware.profiles).batteries.items()
        if not battery.check(board, *peak_and_mean_a(run, number))
    }
    best = max(lives, key=lives.__getitem__)
    if lives[best] > (spec.battery.lifetime_days(board, power_w) or 0.0):
        has_own = node_id in hardware.node and hardware.node[node_id].battery
        yield remedy(battery_key(node_id) if has_own else "hardware.battery", best, "")


def _for_relays(first: NodeRecord, nodes: list[NodeRecord]) -> Remedy:
    """Relays all die together, so mains for one of them gains nothing."""
    relays = {node["relay"] for node in nodes}
    lives = {node["id"]: days for node in nodes if (days := node["lifetime_days"]) is not None}
    catch = "as a relay it can never sleep"
    if others := [name for name in lives if name in relays and name != first["id"]]:
        more = f" and {len(others) - _MOST_RELAYS:,} more" * (len(others) > _MOST_RELAYS)
        catch = f"relays never sleep, so do the same for {', '.join(others[:_MOST_RELAYS])}{more}"
    if rest := [days for name, days in lives.items() if name not in relays]:
        catch += f"; the rest last {lifetime(min(rest))} or more"
    return remedy(battery_key(first["id"]), "mains", catch)


def _for_idling(
    scenario: Scenario, spec: DeviceSpec, period_s: float, cost: str
) -> Iterator[Remedy]:
    if spec.deep_sleep:
        return
    if scenario.radio.listening == "always-on":
        yield remedy("radio.listening", "sleepy", "messages wait for a wake-up")
        return
    if spec.radio.costly_to_stay_joined and period_s >= LEAST_DEEP_SLEEP_S:
        yield DEEP_SLEEP
    interval_s = spec.listening.interval_s
    longer_s = float(f"{min(_SLOWER * interval_s, spec.radio.longest_advised_interval_s):.2g}")
    if cost == "listening" and 0 < 1.5 * interval_s < longer_s:
        yield remedy("radio.wake_interval_s", longer_s, "rounds take longer")


def _for_radio(scenario: Scenario, spec: DeviceSpec, period_s: float) -> Iterator[Remedy]:
    if keepalive_s := keepalive_without_pings_s(scenario, period_s):
        yield remedy("mqtt.keepalive_s", keepalive_s, "")
    if scenario.mqtt.qos:
        yield remedy("mqtt.qos", 0, "MQTT then resends nothing")
    if spec.transport == "tcp" and spec.radio.usual_transport == "mqtt-sn":
        catch = "it needs a gateway" + ", and QoS 0" * bool(scenario.mqtt.qos)
        yield remedy("mqtt.transport", "mqtt-sn", catch)
    for setting in spec.radio.cheaper_settings():
        yield remedy(*setting)
