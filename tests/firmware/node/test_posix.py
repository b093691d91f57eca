"""The POSIX port, built as the manual says, on a real Mosquitto among `pdsgd node` processes."""

import json
import shutil
import signal
import subprocess
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest

from firmware_sim.compiled.cross import FIRMWARE
from pdsgd.jobs.kit.bundle import Bundle
from pdsgd.jobs.provision import provision
from pdsgd.scenario.loading import load_scenario
from pdsgd_core.wire import TOTAL, peek
from tests.clocks import HUNG_S, until
from tests.deployment import Listener, NodeProcess, codec_of, least_squares, saved
from tests.firmware.toolchains import SANITIZERS, STRICT, lacks, run
from tests.mosquitto import free_port

ROUNDS, IN_C, IN_PYTHON = 150, (0, 1), (2, 3, 4)


@pytest.fixture(scope="module")
def kit(tmp_path_factory):
    if missing := lacks("psa/crypto.h", "mosquitto.h"):
        pytest.skip(missing)
    top, keys = tmp_path_factory.mktemp("posix"), {"topology.kind": "ring", "topology.nodes": 5}
    scenario = load_scenario(None, keys | {"crypto.key_bits": 256, "rounds": ROUNDS})
    folders = list(provision(scenario, top / "kit", firmware=True).bundles.values())
    flags = " ".join(["-std=c99", "-Wpedantic", *STRICT, *SANITIZERS])
    for number in IN_C:
        settings = f"-DPDSGD_NODE={folders[number] / 'firmware'}", f"-DCMAKE_C_FLAGS={flags}"
        run("cmake", "-S", FIRMWARE / "ports/posix", "-B", top / "build", *settings)
        run("cmake", "--build", top / "build")
        shutil.copy(top / "build/pdsgd-node", folders[number])
    return folders


@pytest.fixture
def folders(kit, tmp_path):
    return [shutil.copytree(folder, tmp_path / folder.name) for folder in kit]


@contextmanager
def c_node(folder, *arguments, storage="firmware/storage.bin"):
    command = [folder / "pdsgd-node", folder / storage, *arguments]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def ending(process):
    out, errors = process.communicate(timeout=HUNG_S)
    return process.returncode, json.loads(out) if out else errors


def test_two_c_nodes_and_three_python_ones_converge_though_one_is_killed(mosquitto, folders):
    broker = mosquitto()
    with Listener(broker) as listener, ExitStack() as stack:

        def start(number):
            return stack.enter_context(c_node(folders[number], "--broker", broker.url))

        def messages():
            return [payload for topic, payload in list(listener.heard) if "/probe/" not in topic]

        in_python = [stack.enter_context(NodeProcess(folders[n], broker.url)) for n in IN_PYTHON]
        victim, other = map(start, IN_C)
        until(lambda: any(sender == 0 and k >= 20 for _, sender, k in map(peek, messages())))
        victim.kill()
        victim.wait()
        (resumed_code, resumed), (other_code, unharmed) = ending(start(0)), ending(other)
        summaries = [resumed, unharmed, *(node.summary() for node in in_python)]
        listener.assert_no_nonce_was_reused()
    assert (resumed_code, other_code) == (0, 0) and 0 < resumed["steps"] <= ROUNDS - 20
    for summary in summaries:
        assert summary["stop_reason"] == "finished"
        assert summary["state"] == pytest.approx(least_squares(folders), abs=0.1)

    for number, peer in (0, 4), (1, 2):  # what a C node last says it has led, Python has followed
        codec = codec_of(folders[peer], Bundle.load(folders[peer]))
        sent = [payload for topic, payload in listener.heard if topic.endswith(f"/to/{peer}")]
        closing = next(each for each in sent if peek(each) == (TOTAL, number, ROUNDS + 1))
        led = np.frombuffer(codec.open(closing).body, ">i8").tolist()
        assert any(led) and led == saved(folders[peer])["followed"][str(number)]


def test_it_outlasts_its_broker_shuts_out_a_twin_and_stops_when_asked(mosquitto, folders):
    broker = mosquitto()
    with Listener(broker) as listener, c_node(folders[0], "--broker", broker.url) as node:
        until(lambda: listener.heard)
        with c_node(folders[0], "--broker", broker.url) as twin:
            code, said = ending(twin)
            assert code == 2 and "Another process" in said
        broker.kill()
        assert "Trying again" in node.stderr.readline()
        listener.heard.clear()
        broker.start()
        until(lambda: listener.heard)
        node.send_signal(signal.SIGINT)
        code, summary = ending(node)
    assert (code, summary["stop_reason"], summary["steps"]) == (130, "interrupted", 0)


def test_faults_are_named_with_their_cure(mosquitto, folders):
    locked, nobody = mosquitto("allow_anonymous false").url, f"mqtt://127.0.0.1:{free_port()}"
    others = "../node-1/firmware/storage.bin"
    for arguments, storage, code, cure in [
        (["--broker", locked], "firmware/storage.bin", 1, "--username"),
        (["--broker", nobody, "--wait", "0.01"], "firmware/storage.bin", 1, "raise --wait"),
        (["--broker", locked], others, 2, "no record of this node"),
        (["--broker", locked], "missing.bin", 2, "storage.bin"),
        (["--broker", "mqtt://127.0.0.1:99999"], others, 2, "mqtt://HOST"),
        (["--broker", locked, "--wait", "soon"], others, 2, "seconds"),
        (["--broker", locked, "--ca-file", "ca.crt"], others, 2, "mqtts://"),
        ([], others, 2, "usage"),
    ]:
        with c_node(folders[0], *arguments, storage=storage) as node:
            ended, said = ending(node)
        assert ended == code and cure in said
