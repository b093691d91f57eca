"""Kits, their nodes as threads or processes, and an eavesdropper, for the tests of deployments."""

import json
import struct
import subprocess
import sys
import threading
from collections import defaultdict
from concurrent.futures import Future

import numpy as np
from paho.mqtt import client as paho

from pdsgd.jobs.connected.broker import Broker
from pdsgd.jobs.connected.broker_access import endpoint_of
from pdsgd.jobs.kit.bundle import Secrets
from pdsgd.jobs.kit.unpacking import link_keys_of
from pdsgd.jobs.node.process import run_node
from pdsgd.jobs.provision import provision
from pdsgd.scenario.loading import load_scenario
from pdsgd_core.wire import Codec
from tests.clocks import HUNG_S, until


def codec_of(folder, bundle):
    keys = link_keys_of(bundle, Secrets.load(folder, bundle))
    return Codec(bundle.node, keys, bundle.algorithm.wire)


def make_kit(out, **keys):
    """From dotted keys, with `__` for the dot. Gives the nodes' folders."""
    changes = {key.replace("__", "."): value for key, value in keys.items()}
    scenario = load_scenario(None, {"crypto.key_bits": 256} | changes)
    return list(provision(scenario, out).bundles.values())


def read(folder, name):
    return json.loads((folder / f"{name}.json").read_text())


def saved(folder):
    return read(folder, "state")["checkpoint"]


def least_squares(folders):
    """The estimation problem's optimum, from the bundles' data alone."""
    data = [read(folder, "data") for folder in folders]
    means = np.concatenate([np.mean(each["targets"], axis=0) for each in data])
    return np.linalg.lstsq(np.vstack([each["inputs"] for each in data]), means)[0]


def assert_settled(folders):
    """What each leader has applied on an edge, its follower has taken off."""
    checkpoints = {str(read(folder, "bundle")["node"]): saved(folder) for folder in folders}
    totals = [
        (total, checkpoints[peer]["followed"][node])
        for node, checkpoint in checkpoints.items()
        for peer, total in checkpoint["led"].items()
        if peer in checkpoints
    ]
    assert any(any(led) for led, _ in totals)
    assert all(led == followed for led, followed in totals)


class NodeThread:
    def __init__(self, folder, url, data=None, wait_s=60.0, telemetry=False, **credentials):
        self.warnings, self.rounds, self.news, self._outcome = [], [], [], Future()
        self._stop = threading.Event()
        endpoint = endpoint_of(Broker(url, **credentials))

        def run():
            try:
                told = lambda done, _: self.rounds.append(done), self.warnings.append
                given = folder, endpoint, data, wait_s, telemetry, *told, self.news.append
                self._outcome.set_result(run_node(*given, stop=self._stop))
            except Exception as error:
                self._outcome.set_exception(error)

        threading.Thread(target=run, daemon=True).start()

    def summary(self):
        return self._outcome.result(HUNG_S)

    def stop(self):
        self._stop.set()
        return self.summary()


class NodeProcess(subprocess.Popen):
    def __init__(self, folder, url):
        self._errors = folder.parent / f"{folder.name}.log"
        command = [sys.executable, "-m", "pdsgd", "node", folder, "--broker", url, "--json"]
        with self._errors.open("w") as errors:
            super().__init__(command, stdout=subprocess.PIPE, stderr=errors)

    def said(self):
        return " ".join(self._errors.read_text().split())

    def summary(self):
        return json.loads(self.communicate(timeout=HUNG_S)[0])

    def __exit__(self, *details):
        self.kill()
        super().__exit__(*details)


class Listener:
    """Subscribes to everything, again after each reconnect."""

    def __init__(self, broker, username=None, password=None):
        self.heard, self.subscriptions = [], []
        self.client = client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        client.username_pw_set(username, password)
        client.reconnect_delay_set(0.05, 0.05)
        client.on_connect = lambda *_: client.subscribe("#")
        client.on_subscribe = lambda *_: self.subscriptions.append("#")
        client.on_message = lambda _, __, got: self.heard.append((got.topic, got.payload))
        client.connect("127.0.0.1", broker.port)
        client.loop_start()
        until(lambda: self.subscriptions)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()

    def on(self, level):
        return [(topic, payload) for topic, payload in self.heard if f"/{level}/" in topic]

    def assert_no_nonce_was_reused(self):
        """For two unknowns and 256-bit keys: a total has 16 bytes, and a ciphertext 64."""
        versions = defaultdict(set)
        for _, payload in self.on("to") + self.on("from"):
            _, kind, sender, round_number = struct.unpack_from(">BBHI", payload)
            body_end = 8 + (16 if kind == 3 else 64)
            assert (len(payload) - body_end) % 18 == 0
            for start in range(body_end, len(payload), 18):
                versions[sender, payload[start : start + 2], kind, round_number].add(payload)
        assert versions
        assert all(len(payloads) == 1 for payloads in versions.values())
