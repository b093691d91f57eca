"""The C node against the frozen wire vectors, in every case that its settings cover."""

import numpy as np
import pytest

from firmware_sim.compiled.node import node_sources
from pdsgd_core.errors import InputError
from tests.firmware.node.vector_plans import HUB, entry_of, vector_plan
from tests.wire_spec.test_vectors import CASES, rounds_of

UNCOVERED = {"several-ciphertexts": "djn", "paper": "settled", "conventional": "private"}
COVERED = [name for name in CASES if name not in UNCOVERED]
NODES = [(name, each["bundle"]["node"]) for name in COVERED for each in CASES[name]["nodes"]]
REASONS = "malformed", "forged", "repeated", "late"


def script(node, played):
    number, curved = node.plan.number, node.plan.algorithm.update == "primal-dual"
    given = played["inputs"][str(number)]
    own = [each for each in played["messages"] if each["from"] == number]
    exponents = [int(text, 16) for each in own for text in each.get("randomisers", ())]
    node.uniform = lambda purpose, _, position: given[purpose.name.lower()][position]
    node.randomiser = lambda count: (exponents.pop(0) if exponents else 1).to_bytes(count)
    node.gradient = lambda _, x: np.add(given["gradient"], x) if curved else given["gradient"]
    return [(each["topic"], each["payload"]) for each in own]


def refusals(node):
    return {reason: count for reason in REASONS if (count := getattr(node.counts, reason))}


@pytest.mark.parametrize(("name", "number"), NODES)
def test_it_reproduces_every_byte_and_state(puppet, name, number):
    node = puppet(vector_plan(name, number))
    script(node, CASES[name]["rounds"][0])
    node.start()
    assert list(node.subscriptions) == entry_of(name, number)["subscriptions"]
    for played in rounds_of(name, number):
        expected = script(node, played)
        node.begin(played["round"])
        for message in played["messages"]:
            if number in message["to"] and not message["lost"]:
                node.receive(bytes.fromhex(message["payload"]))
        node.give_up()
        node.do("save")
        assert [(each.topic, each.payload.hex()) for each in node.take_published()] == expected
        after, record = played["after"][str(number)], node.checkpoint
        assert (record.state, record.owed) == (after["state"], after["owed"])
        for peer in record.led:
            assert record.led[peer] == after["led"][str(peer)]
            assert record.followed[peer] == after["followed"][str(peer)]
            assert node.saved_total_rounds[peer] == after["followed_round"][str(peer)]
            if dual := record.dual:
                assert dual.anchors[peer] == after["dual"]["anchors"][str(peer)]
                assert vars(dual.standings[peer]) == after["dual"]["standings"][str(peer)]
    assert (node.status, refusals(node)) == ("running", {})


@pytest.mark.parametrize("name", [name for name in COVERED if CASES[name]["refused"]])
def test_each_refused_message_is_counted_and_changes_nothing(puppet, name):
    def outcome(node, payloads):
        script(node, CASES[name]["rounds"][0])
        node.wipe().start().begin(1)
        for payload in payloads:
            node.receive(bytes.fromhex(payload))
        node.give_up()
        return node.take_published(), node.checkpoint

    nodes = {to: puppet(vector_plan(name, to)) for to in {e["to"] for e in CASES[name]["refused"]}}
    for entry in CASES[name]["refused"]:
        node = nodes[entry["to"]]
        undisturbed = outcome(node, entry["first"])
        assert outcome(node, [*entry["first"], entry["payload"]]) == undisturbed, entry["what"]
        assert refusals(node) == {entry["reason"]: 1}, entry["what"]


@pytest.mark.parametrize(("name", "cure"), UNCOVERED.items())
def test_the_other_cases_are_refused_with_the_cure(name, cure):
    with pytest.raises(InputError, match=f'set .* = "{cure}"'):
        node_sources(vector_plan(name, HUB))
