"""The POSIX port on a real Mosquitto, fed readings, with the Python parties in this process."""

import json
import stat
import subprocess
import time
from dataclasses import replace

import numpy as np
import pytest

from firmware_sim.compiled.cross import FIRMWARE
from firmware_sim.compiled.node.folder import write_folder
from firmware_sim.compiled.node.record import is_untouched
from firmware_sim.compiled.sums import first_record, node_sources
from pdsgd_core.actions import Publish
from pdsgd_core.pacing import Rules
from pdsgd_core.sums.folds import Folds
from tests.clocks import HUNG_S
from tests.deployment import Listener
from tests.firmware.sums.twin import plan_of
from tests.firmware.toolchains import host_program, lacks
from tests.pdsgd_core.sums.network import Network, make_roster
from tests.pdsgd_core.sums.witness import least_squares

ROSTER = make_roster(nodes=3, pool=(0, 1), memory=0.0, weight_bits=1)
RULES = Rules(0.3, deadline_s=HUNG_S, stagger_s=0.0, repeat_s=0.1, patience_s=HUNG_S, wait_s=HUNG_S)
PLAN = replace(plan_of(ROSTER, packet_bytes=60, batch_rows=20), rules=RULES, rounds=1)
PORT = [
    *(FIRMWARE / "ports/posix").glob("*.c"),
    *("-D_POSIX_C_SOURCE=200809L", "-lmosquitto", "-lmbedcrypto"),
]


def serve(listener, parties, process):
    """Until the process ends."""
    timers = {n: p.switch_on(n, 1, RULES, time.monotonic(), False) for n, p in parties.items()}
    ends_s = time.monotonic() + HUNG_S
    while process.poll() is None and (now_s := time.monotonic()) < ends_s:
        actions = [action for each in timers.values() for action in each.tick(now_s)]
        while listener.heard:
            topic, payload = listener.heard.pop(0)
            if receiver := timers.get(int(topic.rpartition("/")[2])):
                actions += receiver.receive(payload, now_s)
        for action in actions:
            if isinstance(action, Publish):
                listener.client.publish(PLAN.topics.inbox(*action.receivers), action.payload)
        time.sleep(0.005)


def test_it_learns_from_its_input_and_keeps_its_masks_for_others(
    mosquitto, tmp_path, tmp_path_factory
):
    if missing := lacks("psa/crypto.h", "mosquitto.h"):
        pytest.skip(missing)
    folder, broker = tmp_path / "firmware", mosquitto()
    write_folder(folder, node_sources(PLAN), first_record(PLAN), "")
    assert is_untouched(first_record(PLAN), PLAN.run_id, 0)
    modes = {path.name: stat.S_IMODE(path.stat().st_mode) for path in folder.iterdir()}
    assert {name for name in modes if modes[name] & 0o077} <= {"settings.c", "node.cmake"}
    program = host_program(
        tmp_path_factory, *folder.glob("*.c"), *PORT
    )  # with no cipher or entropy

    network = Network(ROSTER, packet_bytes=60)
    parties = {1: network.nodes[1], 2: network.nodes[2], 3: network.collector}
    network.rows[0] = features, targets = [each[:20] for each in network.rows[0]]
    lines = [",".join(map(repr, row)) for row in np.column_stack([features, targets]).tolist()]
    (readings := tmp_path / "readings.csv").write_text("\n".join(["a,b,y", "1,2", *lines]))
    command = [program, folder / "storage.bin", "--broker", broker.url, "--readings", "-"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with Listener(broker) as listener, readings.open() as file:
        process = subprocess.Popen(command, stdin=file, **pipes)
        try:
            serve(listener, parties, process)
        finally:
            process.kill()
    out, errors = process.communicate()
    *predictions, news, result = map(json.loads, out.splitlines())
    assert process.returncode == 0 and "standard input, line 1: skipped" in errors
    assert predictions == [{"line": at + 2, "prediction": None} for at in range(len(lines) + 1)]
    assert news == {"sum": 1, "state": result["state"]}
    assert result["state"] == pytest.approx(least_squares(network.rows), abs=1e-6)

    twice = subprocess.run([*command[:-1], readings], timeout=HUNG_S, **pipes)
    assert twice.returncode == 2 and "summed again" in twice.stderr
    again = subprocess.run(command, input="1,2\n", timeout=HUNG_S, **pipes)
    predicted = json.loads(again.stdout.splitlines()[0])["prediction"]
    spreads = np.frombuffer(network.collector.record.spreads(ROSTER), ">f4").astype(float)
    own = Folds.of_rows(ROSTER, features, targets).own_model(np.array(result["state"]), spreads)
    assert predicted == pytest.approx(own.state @ [1, 1, 2], abs=1e-4)
