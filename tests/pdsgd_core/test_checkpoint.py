import random
from dataclasses import replace

import numpy as np
import pytest

from pdsgd.methods import prepare
from pdsgd.methods.gossip.nodes import build_nodes, modelled_ciphers
from pdsgd.scenario.loading import load_scenario
from pdsgd_core.actions import Publish
from pdsgd_core.assembly import LinkKeys


@pytest.fixture(scope="module")
def fresh():
    method = prepare(load_scenario(None, {"crypto.mode": "modelled", "topology.nodes": 3}))
    keys = LinkKeys.agree(method.learning.graph.neighbours)
    ciphers = modelled_ciphers(method)
    return lambda: build_nodes(method, method.first_states(), keys, ciphers)


def play(nodes, number, after_each=lambda node: None):
    """One round. Gives every message."""
    queue = [action for node in nodes for action in node.start_round(number)]
    for action in queue:
        for receiver in action.receivers if isinstance(action, Publish) else ():
            queue += nodes[receiver].receive(action.payload)
            after_each(receiver)
    return [action for action in queue if isinstance(action, Publish)]


def restarted(fresh, nodes, index):
    node = fresh()[index]
    node.restore(nodes[index].checkpoint())
    return node


def test_a_restart_between_rounds_changes_nothing(fresh):
    steady, shaky = fresh(), fresh()
    for number in range(1, 13):
        play(steady, number), play(shaky, number)
        shaky[number % 3] = restarted(fresh, shaky, number % 3)
    assert np.array_equal([node.state for node in steady], [node.state for node in shaky])


@pytest.mark.parametrize("seed", range(5))
def test_crashes_within_rounds_lose_and_double_no_term(fresh, seed):
    nodes, chance = fresh(), random.Random(seed)

    def perhaps_crash(index):
        if chance.random() < 0.2:
            node = restarted(fresh, nodes, index)
            assert np.array_equal(node.exchange.owed, nodes[index].exchange.owed)
            nodes[index] = node

    for number in range(1, 21):
        play(nodes, number, perhaps_crash)
        for node in nodes:
            node.pass_deadline()
    for number in range(21, 27):
        play(nodes, number)
    for index, node in enumerate(nodes):
        for peer, total in node.exchange.led.items():
            assert np.array_equal(total, nodes[peer].exchange.followed[index])


def test_a_restored_node_neither_enters_nor_answers_an_old_round(fresh):
    nodes = fresh()
    old = [message for number in range(1, 5) for message in play(nodes, number)]
    node = restarted(fresh, nodes, 0)
    for message in old:
        assert not any(isinstance(action, Publish) for action in node.receive(message.payload))
    assert node.checkpoint() == nodes[0].checkpoint()
    with pytest.raises(ValueError, match="cannot start"):
        node.start_round(4)


@pytest.mark.parametrize(
    "damage", [{"state": [0.0]}, {"round_number": -1}, {"led": {}}, {"led": {}, "followed": {}}]
)
def test_a_damaged_checkpoint_is_refused(fresh, damage):
    nodes = fresh()
    play(nodes, 1)
    with pytest.raises(ValueError, match="checkpoint"):
        fresh()[0].restore(replace(nodes[0].checkpoint(), **damage))
