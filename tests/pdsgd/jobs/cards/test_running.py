"""Parties that have joined from cards, on a real Mosquitto."""

import json
import re
import threading
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pytest
from paho.mqtt.publish import multiple

from tests.clocks import until
from tests.deployment import NodeProcess, NodeThread, read
from tests.owners import FIVE, QUICK, STREAM, append, least_squares, make_rows, model_of

KEEPERS = ["k1", "k2", "k3", "k4"]


def run_all(names, broker, **more):
    threads = {name: NodeThread(Path(name), broker.url, **more) for name in names}
    return {name: thread.summary() for name, thread in threads.items()}


def test_the_papers_algorithm_runs_from_cards_with_real_paillier(owners, mosquitto):
    owners.enrol(*FIVE[:3])
    owners.provision("gossip.toml")
    owners.join(*FIVE[:3])
    assert all(read(Path(name), "secrets")["paillier_private_key"] for name in FIVE[:3])
    run_all(FIVE[:3], mosquitto())
    rows = np.vstack([make_rows(name) for name in FIVE[:3]])

    def loss(model):
        return np.mean((model[0] + rows[:, :2] @ model[1:] - rows[:, 2]) ** 2)

    alone = min(loss(least_squares([make_rows(name)])) for name in FIVE[:3])
    worst = max(loss(np.array(model_of(name))) for name in FIVE[:3])
    assert worst < min(alone, 1.05 * loss(least_squares([rows])))


def test_stored_rows_wait_for_a_late_node_and_outlast_a_dead_wired_keeper(owners, mosquitto):
    owners.enrol(*FIVE, "collector")
    owners.enrol(*KEEPERS, more=["--wired"])
    assert "k4 wired spare keeper" in owners.provision("sums.toml", *QUICK)
    owners.join(*FIVE, *KEEPERS, "collector")
    broker, early = mosquitto(), [*FIVE[:4], *KEEPERS[1:]]
    threads = [NodeThread(Path(name), broker.url) for name in early]
    collector = NodeThread(Path("collector"), broker.url)
    until(lambda: any("Not heard: 'n5'" in line for line in collector.news))
    threads.append(NodeThread(Path("n5"), broker.url))
    assert {thread.summary()["stop_reason"] for thread in threads} == {"finished"}
    assert any("Silent keepers: 'k1'" in line for line in collector.news)
    collector.stop()
    right = least_squares([make_rows(name) for name in FIVE])
    for name in [*FIVE, "collector"]:
        assert model_of(name) == pytest.approx(right, abs=1e-5)


def test_a_newcomer_to_stored_rows_gets_the_model_and_is_told_that_it_is_not_in_it(
    owners, mosquitto
):
    owners.enrol(*FIVE, "collector")
    owners.provision("sums.toml", *QUICK)
    owners.join(*FIVE, "collector")
    broker = mosquitto()
    run_all([*FIVE, "collector"], broker, wait_s=1.0)
    owners.enrol("n6")
    assert "stay out of it" in owners.provision("sums.toml", *QUICK, "--extend=kit", out="kit2")
    owners.join("n6", "collector", kit="kit2")
    collector, newcomer = (NodeThread(Path(name), broker.url) for name in ("collector", "n6"))
    assert newcomer.summary()["stop_reason"] == "finished"
    collector.stop()
    assert "left-out" in dict(newcomer.warnings)
    assert model_of("n6") == model_of("n1")

    owners.provision("sums.toml", out="new")
    append("more.csv", make_rows("n1", part=1))
    owners.ok("join", "n1", "new", "--data=more.csv")
    assert "--allow same-rows" in owners.refused("join", "n1", "new", "--data=n1.csv")
    assert "same rows" in owners.refused("node", "n1", "--data=n1.csv", "--broker", broker.url)


def test_a_node_without_a_collector_gives_up_with_no_model(owners, mosquitto):
    owners.enrol(*FIVE, "collector")
    owners.provision("sums.toml", "--set=timing.period_s=0.3")
    owners.join("n1")
    said = owners.command("node", "n1", "--wait=0.1", "--broker", mosquitto().url)
    assert said.code == 1 and "The collector was not heard" in said.err
    assert re.search(r"after \d+ sums?\n", said.out) and "round" not in said.out.lower()
    assert not Path("n1/model.json").exists()


def test_logistic_labels_mean_the_same_to_every_owner(owners, mosquitto):
    owners.enrol(*FIVE[:3], "collector")
    logistic = ["--set=problem.kind=logistic", "--set=problem.valid.y=", "--classes", "wet", "dry"]
    owners.provision("sums.toml", "--set=timing.period_s=0.5", *logistic)
    for name in FIVE[:3]:
        lines = (f"{a},{b},{'dry' if a + y % 4 > 2 else 'wet'}\n" for a, b, y in make_rows(name))
        Path(f"{name}.csv").write_text("a,b,y\n" + "".join(lines))
    owners.join(*FIVE[:3], "collector")
    run_all([*FIVE[:3], "collector"], mosquitto(), wait_s=1.0)
    rows, model = np.vstack([make_rows(name) for name in FIVE[:3]]), np.array(model_of("n1"))
    inputs = np.insert(rows[:, :2], 0, 1, axis=1)
    residuals = 1 / (1 + np.exp(-inputs @ model)) - (rows[:, 0] + rows[:, 2] % 4 > 2)
    assert residuals @ inputs / len(rows) == pytest.approx(0, abs=1e-3)  # the gradient
    assert read(Path("n1"), "model")["classes"] == ["wet", "dry"]


def opened_rows():
    ledger = read(Path("collector"), "state")["ledger"] or {"total_weight": 0}
    return round(ledger["total_weight"] * 2 ** read(Path("kit"), "roster")["sums"]["weight_bits"])


def await_model_of(tables):
    until(lambda: opened_rows() >= sum(map(len, tables)))
    assert opened_rows() == sum(map(len, tables))
    model = bytes.fromhex(read(Path("collector"), "state")["ledger"]["model"])
    assert np.frombuffer(model, ">f8") == pytest.approx(least_squares(tables), abs=1e-4)


@contextmanager
def running(names, broker):
    with ExitStack() as stack:
        threads = {name: NodeThread(Path(name), broker.url) for name in names}
        for thread in threads.values():
            stack.callback(thread.stop)
        yield threads


def test_one_absence_caps_everybody_else_and_each_of_them_says_so(owners, mosquitto):
    owners.enrol(*FIVE, "collector")
    cap_of_64 = "--set=problem.sample_interval_s=0.05"  # 30 rows in a usual sum
    owners.provision("sums.toml", *STREAM, cap_of_64, "--set=algorithm.min_group=5")
    owners.join(*FIVE, "collector")
    broker, stay, away = mosquitto(), FIVE[1:], FIVE[0]
    whole, capped = [make_rows(name) for name in FIVE], []

    def log(names, part):
        tables = [make_rows(name, 40, part) for name in names]
        for name, rows in zip(names, tables, strict=True):
            append(f"{name}.csv", rows)
        return tables

    def await_a_batch_and(waiting_rows):
        def holds(name):
            state = read(Path(name), "state")
            is_later = state["contributor"]["frozen"]["batch"] > first_batch
            return is_later and state["moments"]["waiting_rows"] == waiting_rows

        until(lambda: all(map(holds, stay)))

    with running([*stay, "collector"], broker) as threads:
        with running([away], broker) as first:
            await_model_of(whole)
            until(lambda: "a new model is saved" in str(first[away].news))
        first_batch = max(read(Path(n), "state")["contributor"]["frozen"]["batch"] for n in FIVE)
        whole += log(stay, part=1)
        await_a_batch_and(waiting_rows=0)
        for part, waiting_rows in (2, 40), (3, 80):  # neither is over the cap by itself
            capped += log(stay, part)
            await_a_batch_and(waiting_rows)
        whole += log([away], part=1)
        with running([away], broker) as back:
            until(lambda: opened_rows() == 400)
            whole += log([away], part=2)
            until(lambda: opened_rows() == 440 + 4 * 64)
    weighted = [np.insert(rows, 0, 1, axis=1) for rows in whole]
    weighted += [np.insert(rows, 0, 1, axis=1) * np.sqrt(64 / 80) for rows in capped]
    rows = np.vstack(weighted)
    assert model_of("collector") == pytest.approx(
        np.linalg.lstsq(rows[:, :-1], rows[:, -1])[0], abs=1e-4
    )
    for name in stay:
        (said,) = [message for code, message in threads[name].warnings if code == "backlog"]
        assert "80 rows" in said and "weighted as 64" in said
    assert "backlog" not in dict(back[away].warnings)
    _, gap, on_return, *_ = (line for line in back[away].news if "not answer" not in line)
    assert re.fullmatch(r"Sums? [\d to]+: missed, as this node was stopped or cut off.", gap)
    assert on_return.endswith("This node's rows wait for the next sum.")


def test_each_party_says_at_once_what_it_waits_for(owners, mosquitto):
    owners.enrol(*FIVE, "collector")
    owners.enrol(*KEEPERS, more=["--wired"])
    daily = "--set=problem.sample_interval_s=600", "--set=timing.retrain_s=86400"
    owners.provision("sums.toml", *daily, "--set=algorithm.min_group=4")
    broker = mosquitto()
    for name, awaited in {
        "n1": "the collector to end a sum. There is one every 24 h.",
        "k1": "the collector's requests. A wired keeper reports no sums.",
        "collector": "the nodes. A sum needs 4 of the 5. There is one every 24 h.",
    }.items():
        owners.join(name)
        with running([name], broker) as alone:
            news = alone[name].news
            until(lambda news=news: news)
        assert news == [f"Connected to {broker.url}. Waiting for {awaited}"]


def test_a_keeper_is_replaced_and_a_node_removed_while_rows_keep_coming(owners, mosquitto):
    owners.enrol(*FIVE, "n6", "collector")
    owners.provision("sums.toml", *STREAM, "--set=algorithm.min_group=6")
    owners.join(*FIVE, "n6", "collector")
    broker, tables = mosquitto(), [make_rows(name) for name in [*FIVE, "n6"]]
    stay = FIVE[1:]
    with running(stay, broker):
        with running(["n1", "n6", "collector"], broker):
            await_model_of(tables)
            until(lambda: all(Path(name, "model.json").exists() for name in stay))
        for name in stay:
            tables.append(make_rows(name, 25, part=1))
            append(f"{name}.csv", tables[-1])
    for name in "n1", "n6":
        Path(f"cards/{name}.json").unlink()
    said = owners.provision(
        "sums.toml", *STREAM, "--extend=kit", "--set=algorithm.min_group=4", out="kit2"
    )
    assert "Removed 'n1', 'n6'" in said and "n5 node and keeper" in said
    for name in [*stay, "collector"]:
        owners.ok("join", name, "kit2")
    with running([*stay, "collector"], broker):
        await_model_of(tables)


def test_rows_wait_for_keepers_that_have_yet_to_join_the_new_roster(owners, mosquitto):
    owners.enrol(*FIVE[:4], "collector")
    owners.provision("sums.toml", *STREAM, "--set=problem.intercept=own")
    owners.join(*FIVE[:4])
    owners.enrol("n5")
    more = "--set=problem.intercept=own", "--extend=kit", "--set=algorithm.min_group=5"
    owners.provision("sums.toml", *STREAM, *more, out="kit2")
    owners.join("n5", "collector", kit="kit2")
    broker = mosquitto()
    with running(["n5", "collector"], broker) as new:
        with running(FIVE[:4], broker):
            until(lambda: sum("must join" in line for line in new["collector"].news) > 1)
        for name in FIVE[:4]:
            owners.ok("join", name, "kit2")
        with running(FIVE[:4], broker):
            until(lambda: Path("n5/model.json").exists())
    centred = [rows - rows.mean(axis=0) for rows in map(make_rows, FIVE)]
    slopes, means = least_squares(centred)[1:], make_rows("n5").mean(axis=0)
    assert model_of("n5") == pytest.approx([means[2] - means[:2] @ slopes, *slopes], abs=1e-4)
    assert new["collector"].summary()["state"] == pytest.approx(slopes, abs=1e-4)
    assert not Path("collector/model.json").exists()


def test_a_topic_loses_and_doubles_no_row_through_a_kill(owners, mosquitto):
    owners.enrol(*FIVE[:3], "collector")
    owners.provision("sums.toml", *STREAM)
    broker, home = mosquitto(), mosquitto()
    owners.join("n1", "n2", "collector")
    owners.ok("join", "n3", "kit", "--data", f"{home.url}/home/#")

    def publish(rows, **more):
        texts = (json.dumps(dict(zip("aby", row, strict=True))) for row in rows.tolist())
        sent = [{"topic": "home/sensor", "payload": text, "qos": 1, **more} for text in texts]
        multiple(sent, "127.0.0.1", home.port)

    def spooled():
        return sum(path.read_text().count("home/") for path in Path("n3/readings").glob("*.log"))

    publish(make_rows("stale", 1), retain=True)
    own = make_rows("n3", 300)
    with NodeProcess(Path("n3"), broker.url) as node:
        until(lambda: "Sum 1" in node.said() or read(Path("n3"), "state")["has_run"])
        until(lambda: multiple([("home/ping", "{}", 1)], "127.0.0.1", home.port) or spooled())
        pings = spooled()
        flood = threading.Thread(target=publish, args=[own[:200]])
        flood.start()
        until(lambda: spooled() > pings + 20)
    flood.join()
    publish(own[200:])  # while it is down
    with running(["n3", "n1", "n2"], broker):
        until(lambda: Path("n3/readings/000001.log").read_text().count("home/sensor") >= 300)
    with running(["n3", "n1", "n2", "collector"], broker):
        await_model_of([own, make_rows("n1"), make_rows("n2")])


def test_hybrid_sums_have_the_outside_nodes_rows(owners, mosquitto):
    table = [(name, *row) for name in FIVE for row in make_rows(name).tolist()]
    Path("all.csv").write_text("id,a,b,y\n" + "".join("%s,%r,%r,%r\n" % row for row in table))  # noqa: UP031
    keys = ["--set=problem.data=all.csv", "--set=problem.node_column=id", "--set=timing.period_s=4"]
    owners.ok("provision", "sums.toml", *keys, "--set=hardware.board=esp32", "--out=kit")
    broker, fresh = mosquitto(), make_rows("n1", part=1)
    append("fresh.csv", fresh)
    outside = NodeThread(Path("kit/node-n1"), broker.url, Path("fresh.csv"))
    until(lambda: read(Path("kit/node-n1"), "state")["has_run"])
    hybrid = "hybrid", "kit", "--outside=n1", "--broker", broker.url, "--no-report", "--json"
    summary = json.loads(owners.command(*hybrid).out)
    right = least_squares([fresh, *map(make_rows, FIVE[1:])])
    assert outside.summary()["state"] == pytest.approx(right, abs=1e-5)
    model = summary["model"]
    assert [model["intercept"], *model["coefficients"].values()] == pytest.approx(right, abs=1e-5)
    assert summary["sums"]["counted"] == FIVE and not summary["sums"]["without_model"]
    assert "has run before" in owners.refused(*hybrid)
