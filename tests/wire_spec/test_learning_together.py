"""The second node and a real `pdsgd node` learn one model, over Mosquitto."""

import json
import shutil
import subprocess
import sys
from itertools import count
from pathlib import Path

import numpy as np
import pytest

from tests.clocks import HUNG_S
from tests.deployment import NodeThread, read
from tests.wire_spec.second_device import SecondDevice

pytestmark = pytest.mark.mostly_waits
PDSGD = Path(sys.executable).with_name("pdsgd")
COMMON = ["rounds=200", "topology.kind=line", "topology.nodes=2", "crypto.key_bits=256"]
SETTLED = ["problem.heterogeneity=2"]
CASES = {  # the second node's number, and the settings
    "following first": (0, SETTLED),
    "leading first": (1, [*SETTLED, "problem.dimension=7", "crypto.scheme=textbook"]),
    "the paper's exchange": (0, [*SETTLED, "algorithm.exchange=paper"]),
    "conventional": (1, [*SETTLED, "algorithm.variant=conventional"]),
    "primal-dual": (0, [*SETTLED, "algorithm.update=primal-dual"]),
    "sealed": (1, [*SETTLED, "algorithm.exchange=sealed"]),
}


def optimum(folders):
    data = [json.loads((folder / "data.json").read_text()) for folder in folders]
    sensing = np.vstack([each["inputs"] for each in data])
    means = np.concatenate([np.mean(each["targets"], axis=0) for each in data])
    return np.linalg.lstsq(sensing, means)[0]


def lose(client, numbers):
    """Drops some incoming messages, which only the pacing rules can make good."""
    hear, serial = client.on_message, count()
    client.on_message = lambda *message: next(serial) in numbers or hear(*message)


@pytest.mark.parametrize("name", CASES)
def test_both_reach_the_optimum_that_neither_could_alone(name, command, mosquitto, tmp_path):
    second, settings = CASES[name]
    changes = [word for setting in (*COMMON, *settings) for word in ("--set", setting)]
    assert command("provision", *changes, "--out", "kit").code == 0
    folders = [tmp_path / "kit" / f"node-{node}" for node in (second, 1 - second)]
    broker = mosquitto()
    device = SecondDevice(folders[0], broker.port)
    if name.endswith("first"):
        lose(device.client, numbers={30, 100})
        assert device.node.peers[1 - second]["asks"] == [second == 1, second == 0]
    arguments = [PDSGD, "node", folders[1], "--broker", broker.url, "--json"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE) as real:
        try:
            device.run(limit_s=HUNG_S)
            summary = json.loads(real.communicate(timeout=HUNG_S)[0])
        finally:
            real.kill()

    assert (summary["stop_reason"], summary["rounds"]) == ("finished", 200)
    assert not {"forged", "malformed"} & {*summary["messages"]["ignored"], *device.node.refused}
    joint = optimum(folders)
    for folder, state in zip(folders, (device.node.x, summary["state"]), strict=True):
        assert np.linalg.norm(state - joint) < 0.25 * np.linalg.norm(optimum([folder]) - joint)
    if device.node.settled:
        saved = json.loads((folders[1] / "state.json").read_text())["checkpoint"]
        led, followed = device.node.led[1 - second], device.node.followed[1 - second]
        assert any(led) and any(followed)
        assert (saved["followed"][str(second)], saved["led"][str(second)]) == (led, followed)


@pytest.mark.parametrize("second", [0, 1])
def test_a_kit_of_the_first_release_runs_beside_that_releases_pacing(mosquitto, tmp_path, second):
    """The second device keeps those rules: it repeats everything, and answers no repeat."""
    kit = shutil.copytree(Path(__file__).parents[1] / "formats" / "version-1", tmp_path / "kit")
    broker, own = mosquitto(), kit / f"node-{1 - second}"
    device = SecondDevice(kit / f"node-{second}", broker.port)
    lose(device.client, numbers={2, 5})
    node = NodeThread(own, broker.url)
    device.run(limit_s=HUNG_S)
    summary, saved = node.summary(), read(own, "state")
    assert (summary["stop_reason"], summary["rounds"], saved["format"]) == ("finished", 4, 1)
    assert any(device.node.led[1 - second]) and any(device.node.followed[1 - second])
    assert saved["checkpoint"]["followed"][str(second)] == device.node.led[1 - second]
    assert saved["checkpoint"]["led"][str(second)] == device.node.followed[1 - second]
