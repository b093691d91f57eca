"""Advice follows the largest cost, proposes nothing that is already set, and helps when taken."""

import json
import re
import tomllib

import pytest

from pdsgd.summary.activities import grouped
from pdsgd.summary.advice import _for_relays
from pdsgd.text import lifetime
from pdsgd.wording.advice import largest_cost_facts
from pdsgd_core.errors import InputError

LORA = {"hardware__board": "stm32wl55", "topology__nodes": 3}
CASES = {
    "crypto": ("crypto", {}),
    "always on": ("listening", {"radio__listening": "always-on"}),
    "polls": ("listening", {"timing__period_s": 600, "hardware__battery": "cr2032"}),
    "wi-fi": ("listening", {"hardware__board": "esp32", "timing__period_s": 3600}),
    "joins": (
        "boot, join and TLS",
        {"hardware__board": "esp32", "radio__listening": "deep-sleep", "mqtt__tls": True},
    ),
    "lorawan": ("radio", LORA | {"radio__spreading_factor": 9, "radio__wake_interval_s": 600}),
    "lorawan polls": ("listening", LORA | {"radio__spreading_factor": 9}),
    "pings": (
        "radio",
        {"mqtt__keepalive_s": 1, "mqtt__qos": 1, "mqtt__transport": "tcp", "timing__period_s": 120},
    ),
}


def first_node(summary):
    return next(n for n in summary["nodes"] if n["id"] == summary["battery"]["first_to_die"])


@pytest.mark.parametrize("name", CASES)
def test_each_remedy_for_the_largest_cost_lengthens_the_life(name, emulate):
    cost, settings = CASES[name]
    summary = emulate(rounds=6, **settings)
    advice, spent_j = summary["advice"], grouped(first_node(summary)["energy_j"])
    assert advice["largest_cost"] == cost == max(spent_j, key=spent_j.get)
    assert advice["remedies"]
    pinned = settings | {"timing__period_s": summary["timing"]["period_s"]}
    for remedy in advice["remedies"]:
        key = remedy["key"].replace(".", "__")
        assert pinned.get(key) != remedy["value"]
        after = emulate(rounds=6, **pinned | {key: remedy["value"]})
        assert after["battery"]["lifetime_days"] > summary["battery"]["lifetime_days"], remedy


def test_mains_for_the_relays_that_are_named_gives_the_life_that_is_promised(emulate):
    summary = emulate("bursty-mesh", rounds=2)
    (remedy,) = summary["advice"]["remedies"]
    others, _, promise = remedy["catch"].partition(";")
    named = {summary["advice"]["node"], *re.findall(r"\d+", others)}
    assert named == {node["relay"] for node in summary["nodes"] if node["relay"]}
    wired = {f"hardware__node__{name}__battery": remedy["value"] for name in named}
    days = emulate("bursty-mesh", rounds=2, **wired)["battery"]["lifetime_days"]
    assert days > 5 * summary["battery"]["lifetime_days"]
    assert lifetime(days) in promise


@pytest.mark.parametrize("key", ["hardware.battery", "hardware.node.1.battery"])
def test_a_battery_that_mostly_drains_itself_is_named_and_replaced(key, emulate):
    slow = LORA | {"rounds": 4, "timing__period_s": 86_400}
    summary = emulate(**slow | {key: "18650"})
    advice, node = summary["advice"], first_node(summary)
    node_w = sum(grouped(node["energy_j"]).values()) / summary["timing"]["duration_s"]
    leak_w = 0.24 * 3.28 * 3600 * 3.0 / (365 * 86_400)  # 24% a year of 3.28 Ah, used at 3 V
    assert advice["self_discharge_share"] == pytest.approx(leak_w / (leak_w + node_w), rel=0.03)
    assert advice["share"] + advice["self_discharge_share"] <= 1
    assert "on self-discharge" in dict(largest_cost_facts(summary))["Largest cost"]
    assert advice["remedies"][0] == {"key": key, "value": "li-socl2", "catch": ""}
    after = emulate(**slow | {key: "li-socl2"})
    gain = after["battery"]["lifetime_days"] / summary["battery"]["lifetime_days"]
    assert gain == pytest.approx(2.6 / 3.28 * (leak_w + node_w) / node_w, rel=0.1)


def test_no_battery_is_advised_that_cannot_bear_the_peaks(emulate):
    deep = {"hardware__board": "esp32", "radio__listening": "deep-sleep", "timing__period_s": 9000}
    summary = emulate(rounds=3, **deep)
    assert summary["advice"]["self_discharge_share"] > 0.5
    for remedy in summary["advice"]["remedies"]:
        assert emulate(rounds=3, **deep | {remedy["key"]: remedy["value"]})["verdict"]["feasible"]


def test_a_battery_that_a_fault_empties_needs_no_advice(emulate):
    summary = emulate(rounds=4, faults=[{"kind": "battery", "nodes": ["1"], "at_round": 3}])
    assert summary["battery"]["first_to_die"] == "1" and summary["advice"] is None


def test_mains_needs_no_advice(emulate):
    assert emulate(rounds=2, hardware__battery="mains")["advice"] is None


@pytest.mark.parametrize(("keepalive_s", "advised"), [(None, False), (6000, True)])
def test_a_longer_keepalive_is_advised_only_when_it_is_short(keepalive_s, advised, emulate):
    lossy = {"link__drop": 0.5, "timing__pacing": "lockstep", "timing__period_s": 70_000}
    summary = emulate(rounds=8, mqtt__keepalive_s=keepalive_s, **LORA | lossy)
    assert summary["messages"]["pings"] and summary["timing"]["missed_deadlines"]
    assert ("keepalive" in {warning["code"] for warning in summary["warnings"]}) == advised


@pytest.mark.parametrize("name", ["a.1", "hall = 2", "☔🌧"])
def test_advice_for_a_node_with_any_id_can_be_given_as_a_setting(name, emulate, command):
    key = f'hardware.node."{name}".battery'
    slow = LORA | {"rounds": 2, "timing__period_s": 86_400, "topology__kind": "edges"}
    slow |= {"topology__edges": [[name, "b"], ["b", "c"]]}
    remedy = emulate(**slow | {key: "18650"})["advice"]["remedies"][0]
    assert remedy["key"] == key
    flags = [
        f"--set={k.replace('__', '.')}={json.dumps(v, ensure_ascii=False)}" for k, v in slow.items()
    ]
    result = command(
        "run", *flags, f"--set={key}={remedy['value']}", "--set=crypto.mode=modelled", "--json"
    )
    assert {n["id"]: n["battery"] for n in json.loads(result.out)["nodes"]}[name] == "li-socl2"


def test_mains_for_a_relay_with_a_dot_in_its_id_is_a_valid_key():
    nodes = [
        {"id": "a.1", "relay": None, "lifetime_days": 9},
        {"id": "b", "relay": "a.1", "lifetime_days": 90},
    ]
    key = _for_relays(nodes[0], nodes)["key"]
    assert tomllib.loads(f"{key} = 0") == {"hardware": {"node": {"a.1": {"battery": 0}}}}


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({'hardware.node."a.1".battery': "none"}, 'hardware.node."a.1".battery'),
        ({'hardware.node."a.1".charge': "full"}, 'hardware.node."a.1".charge'),
        ({'link.node."a.1"': {"drop": 0.9, "burst": 1.5}}, 'link.node."a.1".burst'),
        (
            {'hardware.node."a.1".firmware': True, "timing.pacing": "lockstep"},
            'node."a.1".firmware',
        ),
        ({'problem.valid."pm2.5"': "wide"}, 'problem.valid."pm2.5"'),
    ],
)
def test_an_error_names_a_key_as_it_must_be_typed(keys, named, emulate):
    with pytest.raises(InputError, match=re.escape(named)):
        emulate(topology={"kind": "edges", "edges": [["a.1", "b"]]}, **keys)
