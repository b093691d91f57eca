"""Deployed nodes on a real Mosquitto, when nothing fails."""

import json
import shutil
import subprocess

import numpy as np
import pytest

from pdsgd_core.errors import RunError
from tests.clocks import until
from tests.deployment import (
    Listener,
    NodeThread,
    assert_settled,
    least_squares,
    make_kit,
    read,
)


def finish(nodes):
    summaries = [node.summary() for node in nodes]
    assert {summary["stop_reason"] for summary in summaries} == {"finished"}
    return summaries


@pytest.mark.parametrize(
    "keys",
    [{"algorithm__exchange": "paper"}, {"algorithm__variant": "conventional", "mqtt__qos": 1}],
)
def test_the_exchanges_without_totals_converge(mosquitto, tmp_path, keys):
    broker, folders = mosquitto(), make_kit(tmp_path / "kit", topology__nodes=3, rounds=80, **keys)
    nodes = [NodeThread(folder, broker.url) for folder in folders]
    for summary in finish(nodes):
        assert summary["state"] == pytest.approx(least_squares(folders), abs=0.1)
    assert nodes[0].news == [f"Connected to {broker.url}. Waiting for its neighbours: '1', '2'."]


@pytest.mark.parametrize("kind", ["linear", "logistic"])
def test_nodes_learn_from_their_bundles_or_their_own_files(mosquitto, tmp_path, kind):
    random = np.random.default_rng(1)
    x = random.normal(10, 2, 300)
    y = 3 * x - 5 + random.normal(0, 2, x.size)
    if kind == "logistic":
        y = np.where(y > 25, "wet", "dry")
        y[:100], x[:100] = "wet", np.abs(x[:100] - 10) + 10  # node a sees one class
    for site, rows in zip("abc", np.split(np.column_stack([x, y]), 3), strict=True):
        np.savetxt(tmp_path / f"{site}.csv", rows, "%s", ",", header="x,y", comments="")
    keys = {"problem__kind": kind, "problem__data": str(tmp_path / "*.csv"), "problem__target": "y"}
    broker, folders = mosquitto(), make_kit(tmp_path / "kit", rounds=150, **keys)
    (folders[0] / "data.json").unlink()
    nodes = [NodeThread(folders[0], broker.url, data=tmp_path / "a.csv")]
    for summary in finish(nodes + [NodeThread(folder, broker.url) for folder in folders[1:]]):
        slope, intercept = summary["model"]["coefficients"]["x"], summary["model"]["intercept"]
        if kind == "linear":
            assert slope * x + intercept == pytest.approx(np.polyval(np.polyfit(x, y, 1), x), abs=2)
        else:
            assert np.mean((slope * x + intercept > 0) == (y == "wet")) > 0.8


def test_a_period_spaces_the_rounds_and_telemetry_tells_only_of_health(
    mosquitto, tmp_path, idle_clock
):
    broker = mosquitto()
    folders = make_kit(tmp_path / "kit", topology__nodes=2, rounds=4, timing__period_s=0.4)
    with Listener(broker) as listener:
        heard_s = []
        listener.client.message_callback_add(
            "+/+/from/#", lambda *_: heard_s.append(idle_clock.now)
        )
        finish([NodeThread(folder, broker.url, telemetry=True) for folder in folders])
        until(lambda: len(listener.on("telemetry")) == 8)
    assert max(heard_s) >= 3 * 0.4
    reports = [json.loads(payload) for _, payload in listener.on("telemetry")]
    assert [report["round"] for report in reports if report["node"] == "1"] == [1, 2, 3, 4]
    assert not any(isinstance(value, list | dict) for value in reports[0].values())
    assert reports[-1]["modelled_energy_j"] > reports[0]["modelled_energy_j"] > 0


@pytest.mark.skipif(not shutil.which("mosquitto_passwd"), reason="mosquitto_passwd is missing")
def test_the_sample_acl_allows_the_deployment_and_no_more(mosquitto, tmp_path):
    folders = make_kit(tmp_path / "kit", topology__nodes=3, rounds=12)
    users, password = tmp_path / "users", tmp_path / "password"
    names = [folder.name for folder in folders] + ["monitor", "emulator"]
    users.write_text("".join(f"{name}:sesame\n" for name in names))
    subprocess.run(["mosquitto_passwd", "-U", users], check=True)
    password.write_text("sesame\n")
    acl = tmp_path / "kit" / "mosquitto.acl"
    broker = mosquitto("allow_anonymous false", f"password_file {users}", f"acl_file {acl}")
    root = f"pdsgd/{read(folders[0], 'bundle')['run_id'][:8]}"

    def start(folder, user):
        return NodeThread(folder, broker.url, telemetry=True, username=user, password_file=password)

    with pytest.raises(RunError, match="ACL"):
        start(folders[0], "node-1").summary()
    with (
        Listener(broker, "monitor", "sesame") as monitor,
        Listener(broker, "node-0", "sesame") as insider,
        Listener(broker, "emulator", "sesame") as everything,
    ):
        summaries = finish([start(folder, folder.name) for folder in folders])
        for topic in ("from/1/0", "telemetry/1", "to/0", "probe/1", "to/1"):
            insider.client.publish(f"{root}/{topic}", b"mine")
        until(lambda: (f"{root}/to/1", b"mine") in everything.heard)
        until(lambda: len(monitor.heard) >= 36 and insider.on("to"))
    assert [summary["skipped_rounds"] for summary in summaries] == [0, 0, 0]
    assert_settled(folders)
    assert [topic for topic, payload in everything.heard if payload == b"mine"] == [f"{root}/to/1"]
    assert monitor.heard == monitor.on("telemetry")
    assert {topic for topic, _ in insider.on("to")} == {f"{root}/to/0"}
    assert not insider.on("telemetry")
