"""Real nodes on a real Mosquitto send what the emulator predicts."""

from contextlib import closing

import pytest
from pytest import approx

from firmware_sim.clock import Clock
from pdsgd.emulation.deployment import deploy
from pdsgd.emulation.method import Parties
from pdsgd.emulation.rounds import build_emulator
from pdsgd.jobs.node.driver import LoneNode
from pdsgd.methods import prepare
from pdsgd.methods.gossip.nodes import build_nodes, modelled_ciphers
from pdsgd.scenario.loading import load_scenario
from pdsgd_broker.client.connection import Client
from pdsgd_broker.client.reactor import Reactor
from pdsgd_core.actions import Work
from pdsgd_core.wire import REPLY, REQUEST, TOTAL, peek
from pdsgd_core.workload import Task
from tests.deployment import NodeThread, make_kit

pytestmark = pytest.mark.mostly_waits
RING = {"topology__nodes": 4, "hardware__board": "raspberry-pi", "radio__listening": "always-on"}


def first_copies_of(*lost):
    """Tells whether to lose a payload: the first of each (kind, round) from each sender."""
    seen = set()

    def loses(payload):
        kind, sender, number = peek(payload)
        first = (kind, sender, number) not in seen
        seen.add((kind, sender, number))
        return first and (kind, number) in lost

    return loses


def emulated_bytes(kit, loses):
    deployment = deploy(prepare(load_scenario(kit / "scenario.resolved.toml")))
    method = deployment.method
    states, ciphers = method.first_states(), modelled_ciphers(method)
    nodes = build_nodes(method, states, deployment.link_keys, ciphers)
    emulator = build_emulator(deployment, Parties(nodes), Clock())
    emulator.bed.broker.fault = lambda letter: "lost" if loses(letter.message.payload) else None
    emulator.run(lambda record: None)
    return emulator.bed.broker.tally.payload_bytes


def deployed_bytes(folders, broker):
    summaries = [node.summary() for node in [NodeThread(each, broker.url) for each in folders]]
    assert {(each["stop_reason"], each["missed_deadlines"]) for each in summaries} == {
        ("finished", 0)
    }
    return sum(each["messages"]["payload_bytes"] for each in summaries)


def test_with_a_period_and_the_same_losses(mosquitto, monkeypatch, tmp_path):
    keys = {"rounds": 10, "timing__period_s": 0.8, "timing__deadline_s": 0.7}
    folders = make_kit(tmp_path / "kit", **RING, **keys)
    lost = (REQUEST, 3), (REPLY, 4), (REPLY, 5), (TOTAL, 6), (TOTAL, 7), (REQUEST, 8), (REPLY, 9)
    loses, publish = first_copies_of(*lost), Client.publish

    def lossy(client, topic, payload, **options):
        if "/probe/" not in topic and loses(payload):
            return None
        return publish(client, topic, payload, **options)

    monkeypatch.setattr(Client, "publish", lossy)
    predicted = emulated_bytes(tmp_path / "kit", first_copies_of(*lost))
    assert predicted > 1.25 * emulated_bytes(tmp_path / "kit", first_copies_of())
    assert deployed_bytes(folders, mosquitto()) == approx(predicted, rel=0.1)


@pytest.mark.parametrize("keys", [{}, {"algorithm__exchange": "paper"}])
def test_with_no_period_beside_a_slow_neighbour(mosquitto, monkeypatch, tmp_path, keys):
    """It takes four times as long to decrypt as a whole round was expected to take."""
    folders = make_kit(tmp_path / "kit", **RING, **keys, rounds=6, timing__deadline_s=20)
    act = LoneNode._act

    def slowly(lone, actions):
        decrypts = any(isinstance(each, Work) and each.task is Task.DECRYPT for each in actions)
        if decrypts and lone._bundle.node == 1:
            with closing(Reactor()) as deaf:  # time passes, and nothing is served
                deaf.run_until(lambda: False, 4 * lone._bundle.repeat_s)
        act(lone, actions)

    monkeypatch.setattr(LoneNode, "_act", slowly)
    lossless = emulated_bytes(tmp_path / "kit", first_copies_of())
    assert deployed_bytes(folders, mosquitto()) <= 2 * lossless
