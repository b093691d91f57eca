"""What must hold of every run, checked on seeded random scenarios."""

import random
from collections import Counter

import pytest
from pytest import approx

SEEDS = range(40)
BOARDS = {
    "802.15.4": ["nrf52840", "cc2538", "cc2650", "telosb"],
    "ble": ["nrf52840", "esp32", "cc2650", "rp2040"],
    "wifi": ["esp32", "esp32-c3", "rp2040", "raspberry-pi"],
    "lorawan": ["stm32wl55"],
}


def lossless_scenario(dice):
    pick = dice.choice
    nodes, radio = dice.randint(2, 7), pick(list(BOARDS))
    mixed = dice.random() < 0.25
    radios = [pick(list(BOARDS)) if mixed else radio for _ in range(nodes)]
    own = {
        str(node): {"radio": each, "board": pick(BOARDS[each])} for node, each in enumerate(radios)
    }
    variant, exchange = pick([("private", "settled")] * 3 + [("private", "paper"), (None, None)])
    return {
        "seed": dice.randrange(1000),
        "rounds": 8,
        "topology": {
            "kind": pick(["ring", "line", "star", "grid", "complete", "geometric"]),
            "nodes": nodes,
        },
        "algorithm": {"exchange": exchange} if variant else {"variant": "conventional"},
        "crypto": {"key_bits": pick([256, 512, 2048])},
        "hardware": {"node": own if mixed or dice.random() < 0.5 else {}, **own["0"]}
        | {"battery": "mains"},
        "radio": {
            "listening": pick(["sleepy", "sleepy", "always-on"]),
            "spreading_factor": pick([7, 7, 9, 12]),
            "duty_cycle": pick([0.01, 0.1, 1]),
            "gateways": pick([1, 1, 2]),
            **pick([{}, {}, {"retries": 0}, {"retries": 2}]),
            **pick([{}, {}, {"wake_interval_s": 200 if "lorawan" in radios else 3}]),
        },
        "mqtt": {
            "qos": pick([0, 1, 2]),
            "version": pick(["3.1.1", "5"]),
            "transport": "mqtt-sn" if "lorawan" in radios else pick(["mqtt-sn", "tcp"]),
        },
        "link": {"delay_ms": pick([0, 20, 400]), "jitter_ms": pick([0, 15, 400])},
    }


def troubled_scenario(dice, usual_period_s):
    pick, scenario = dice.choice, lossless_scenario(dice)
    period_s = usual_period_s(scenario)
    hardware, link, nodes = scenario["hardware"], scenario["link"], scenario["topology"]["nodes"]
    for key in dice.sample(["drop", "drop_up", "drop_down", "frame_loss", "drop_replies"], 2):
        link[key] = pick([0, 0.05, 0.3, 0.7, 1])
    link |= pick([{}, {"burst": 4}])
    if len({each["radio"] for each in hardware["node"].values()}) < 2 and dice.random() < 0.5:
        scenario["topology"]["kind"], scenario["radio"]["gateways"] = "geometric", 1
        link["range_m"] = pick([30, 50, 80])
    scenario["mqtt"] |= {"queue_limit": pick([1, 3, 1000]), "retries": pick([0, 2, 8])}
    scenario["mqtt"]["retry_s"] = max(1e-3, period_s * pick([0.02, 0.3]))
    scenario["mqtt"]["keepalive_s"] = min(max(1, period_s * pick([0.3, 2])), 65_535)
    scenario["timing"] = {"period_s": max(1e-3, period_s * pick([0.003, 0.1, 0.5, 1, 2]))}
    scenario["timing"]["pacing"] = pick(["deployed", "deployed", "lockstep"])
    hardware |= {"battery": None, "charge": pick([1, 1, 1, 1e-3, 1e-4])}
    scenario["faults"] = [
        random_fault(dice, nodes, 8 * scenario["timing"]["period_s"])
        for _ in range(pick([0, 2, 5]))
    ]
    scenario["radio"] |= pick([{}, {"gateway_buffers": 13, "relay_buffers": 7}])
    scenario["mqtt"] |= pick([{}, {"max_inflight": 2}, {"gateway_repeats": True}])
    return scenario | {"output": {"event_log": True}}


def random_fault(dice, nodes, length_s):
    kind = dice.choice(["crash", "crash", "battery", "outage", "split", "broker-restart"])
    fault = {"kind": kind}
    fault |= dice.choice([{"at_round": dice.randint(1, 8)}, {"at_s": dice.uniform(0, length_s)}])
    if kind != "broker-restart":
        fault["nodes"] = dice.sample(range(nodes), dice.randint(1, 2))
    if kind != "battery" and dice.random() < 0.8:
        fault["duration_rounds"] = dice.choice([0.001, 0.4, 1, 3])
    return fault


@pytest.mark.parametrize("seed", SEEDS)
def test_default_timing_misses_no_deadline(emulate, seed):
    summary = emulate(lossless_scenario(random.Random(seed)), radio__mac="ideal")
    assert summary["timing"]["missed_deadlines"] == 0
    assert summary["messages"]["dropped"] == summary["messages"]["duplicates"] == 0


@pytest.mark.parametrize("seed", SEEDS)
def test_default_timing_misses_no_deadline_over_several_hops(emulate, tmp_path, seed):
    dice = random.Random(seed)
    scenario, path = lossless_scenario(dice), tmp_path / "tree.txt"
    stations = ["gateway", *range(scenario["topology"]["nodes"])]
    tree = [(node, dice.choice(stations[: node + 1][-2:])) for node in stations[1:]]
    path.write_text("".join(f"{a} {b} 1\n{b} {a} 1\n" for a, b in tree))
    keys = {"link__connectivity": str(path), "link__gateway": "gateway", "radio__gateways": 1}
    summary = emulate(scenario, **keys, hardware__node={}, radio__relaying=True, radio__mac="ideal")
    assert summary["timing"]["missed_deadlines"] == summary["messages"]["dropped"] == 0


@pytest.mark.parametrize("seed", SEEDS)
def test_the_books_balance(emulate, read_rows, tmp_path, seed):
    scenario = troubled_scenario(
        random.Random(seed), lambda calm: emulate(calm, rounds=1)["timing"]["period_s"]
    )
    summary = emulate(scenario, out=tmp_path)
    rounds = read_rows(tmp_path / "rounds.csv")
    assert summary["stop_reason"] == "battery" or len(rounds) == summary["rounds"] == 8
    check_messages(summary["messages"], read_rows(tmp_path / "messages.csv"), rounds)
    assert scenario["mqtt"]["qos"] == 1 or not summary["messages"]["duplicates"]
    spent_j = sum(check_node(node, summary["timing"]["duration_s"]) for node in summary["nodes"])
    assert sum(float(row["energy_j"]) for row in rounds) == approx(spent_j)
    assert all(float(row["energy_j"]) >= 0 for row in rounds)


def check_messages(messages, log, rounds):
    fates, duplicates = [], 0  # a node may repeat a message twice in one instant
    for row in log:
        copy = row["round"], row["kind"], row["sender"], row["receiver"], row["sent_s"]
        assert float(row["ended_s"]) >= float(row["sent_s"])
        if row["outcome"] == "duplicate":
            assert (copy, "delivered") in fates
            duplicates += 1
        else:
            fates.append((copy, row["outcome"]))
    assert (len(fates), duplicates) == (messages["expected"], messages["duplicates"])
    told = Counter(delivered=messages["delivered"], **messages["dropped_by_reason"])
    assert Counter(outcome for _, outcome in fates) == told
    for column in ("sent", "delivered", "dropped", "bytes"):
        assert sum(int(row[column]) for row in rounds) == messages[column]


def check_node(node, duration_s):
    """Gives the energy that it spent in rounds."""
    for timeline in node["time_s"].values():
        assert min(timeline.values()) >= -1e-9
        assert sum(timeline.values()) == approx(duration_s)
    energy_j = node["energy_j"]
    assert min(energy_j.values()) >= -1e-12
    assert node["retry_energy_j"] <= energy_j["tx"] + energy_j["rx"] + energy_j["backoff"] + 1e-9
    spent_j = node["total_energy_j"] - energy_j["setup"]
    if node["charge_j"] is not None:
        assert spent_j <= max(0, node["charge_j"] - energy_j["setup"]) + 1e-9
    return spent_j


def radios_of(scenario):
    hardware = scenario["hardware"]
    return {hardware["radio"], *(each["radio"] for each in hardware["node"].values())}


def in_deep_sleep(scenario, seed):
    scenario["radio"]["listening"] = "deep-sleep"
    scenario["mqtt"]["tls"] = seed % 2 == 0 and "lorawan" not in radios_of(scenario)
    return scenario


@pytest.mark.parametrize("seed", SEEDS[:16])
def test_deep_sleepers_miss_no_deadline(emulate, seed):
    scenario = in_deep_sleep(lossless_scenario(random.Random(seed)), seed)
    if "lorawan" in radios_of(scenario):  # whose frames may collide, however well they are timed
        scenario["radio"]["mac"] = "ideal"
    summary = emulate(scenario)
    assert summary["sleep"]["kind"] == "deep"
    assert summary["timing"]["missed_deadlines"] == 0


@pytest.mark.parametrize("seed", SEEDS[:16])
def test_the_books_balance_in_deep_sleep(emulate, seed):
    def period_s(calm):
        return emulate(in_deep_sleep(calm, seed), rounds=1)["timing"]["period_s"]

    summary = emulate(troubled_scenario(random.Random(seed), period_s))
    assert summary["stop_reason"] == "battery" or summary["rounds"] == 8
    for node in summary["nodes"]:
        check_node(node, summary["timing"]["duration_s"])
