"""The committed vectors, against the product and against the second node."""

import hashlib
import json
from pathlib import Path

import pytest

from pdsgd_core.actions import Publish
from tests.wire_spec.second_node import TOTAL, SecondNode
from tests.wire_spec.second_primal_dual import add
from tools.make_wire_vectors import Star, fixed_randomisers, make_vectors

DOCS = Path(__file__).parents[2] / "docs/reference"
TEXTS = {1: (DOCS / "wire-vectors.json").read_text(), 2: (DOCS / "wire-vectors-2.json").read_text()}
DIGESTS = {
    1: "5e486fa35ff43ae859cea84deb0116702a69b92b8ddb68c3f8e9be2bfa6a3ac5",
    2: "954a97ef58070a10a01cb76d436a9fb12ebfc4b415d23e4950ff8fb8884a1ed9",
}
CASES = {name: case for text in TEXTS.values() for name, case in json.loads(text)["cases"].items()}
REFUSED = [
    pytest.param(name, entry, id=entry["what"])
    for name, case in CASES.items()
    for entry in case["refused"]
]


class Scripted:
    def __init__(self, node, curved):
        self.node, self.curved = node, curved

    def load(self, played):
        self.given = played["inputs"][str(self.node)]
        own = (message for message in played["messages"] if message["from"] == self.node)
        self.secrets = [int(text, 16) for each in own for text in each.get("randomisers", ())]

    def draws(self, purpose, count):
        assert len(self.given[purpose]) == count
        return self.given[purpose]

    def randomiser(self, key):
        return self.secrets.pop(0)

    def gradient(self, x):
        return add(self.given["gradient"], x) if self.curved else self.given["gradient"]


def rounds_of(name, node):
    return [played for played in CASES[name]["rounds"] if node not in played.get("down", ())]


def second_nodes(case):
    entries = {each["bundle"]["node"]: each for each in case["nodes"]}
    curved = "primal_dual" in case["nodes"][0]["bundle"]["algorithm"]
    return {
        i: SecondNode(each["bundle"], each["secrets"], each["first_state"], Scripted(i, curved))
        for i, each in entries.items()
    }


@pytest.mark.parametrize("version", TEXTS)
def test_the_record_is_frozen(version):
    assert hashlib.sha256(TEXTS[version].encode()).hexdigest() == DIGESTS[version]


@pytest.mark.parametrize("version", TEXTS)
def test_the_product_reproduces_the_record(version):
    assert make_vectors(version).splitlines() == TEXTS[version].splitlines()


@pytest.mark.parametrize("name", CASES)
def test_each_product_node_reaches_its_states_from_the_recorded_bytes_alone(name):
    for index, node in Star(name).nodes.items():  # with its own, fresh randomisers
        for played in rounds_of(name, index):
            node.start_round(played["round"])
            for message in played["messages"]:
                if index in message["to"] and not message["lost"]:
                    node.receive(bytes.fromhex(message["payload"]))
            node.pass_deadline()
            assert node.state.tolist() == played["after"][str(index)]["state"]
        assert not node.ignored


@pytest.mark.parametrize("name", CASES)
def test_the_second_node_derives_the_same_keys_topics_and_plaintexts(name):
    case = CASES[name]
    for node, entry in zip(second_nodes(case).values(), case["nodes"], strict=True):
        assert {str(j): key.hex() for j, key in node.links.items()} == entry["link_keys"]
        assert node.subscriptions() == entry["subscriptions"]
    for message in (each for played in case["rounds"] for each in played["messages"]):
        if "plaintexts" in message:
            assert (node.slot_bits, node.slots) == (case["slot_bits"], case["slots"])
            assert list(map(hex, node.pack(message["values"]))) == message["plaintexts"]


@pytest.mark.parametrize("name", CASES)
def test_the_second_node_reproduces_every_byte_and_state(name):
    for i, node in second_nodes(CASES[name]).items():
        for played in rounds_of(name, i):
            node.inputs.load(played)
            node.outbox.clear()
            node.start(played["round"])
            for message in played["messages"]:
                if i in message["to"] and not message["lost"]:
                    node.receive(bytes.fromhex(message["payload"]))
            node.give_up()
            assert [(topic, payload.hex()) for topic, payload in node.outbox] == [
                (each["topic"], each["payload"]) for each in played["messages"] if each["from"] == i
            ]
            after = played["after"][str(i)]
            assert node.x == after["state"]
            for j in node.peers if node.settled else ():
                assert node.led[j] == after["led"][str(j)]
                assert node.followed[j] == after["followed"][str(j)]
                assert node.newest[TOTAL, j] == after["followed_round"][str(j)]
            if node.dual:
                assert node.dual.y == after["dual"]["y"]
                for j in node.peers:
                    assert node.dual.anchors[j] == after["dual"]["anchors"][str(j)]
                    assert node.dual.standings[j] == after["dual"]["standings"][str(j)]
        assert not node.refused


def test_the_record_shows_a_share_withdrawn_and_taken_back():
    leaf = [played["after"]["0"]["dual"] for played in CASES["gone-and-back"]["rounds"]]
    assert [each["standings"]["1"]["news"] for each in leaf] == [0, 0, 0, 0, 1, 1, 0]


def product_outcome(name, to, payloads):
    star = Star(name)
    node = star.nodes[to]
    with fixed_randomisers(star.keys.values()):
        actions = node.start_round(1)
        for payload in payloads:
            actions += node.receive(payload)
        actions += node.pass_deadline()
    sent = [action.payload for action in actions if isinstance(action, Publish)]
    record = node.checkpoint()
    if record.dual:  # a sealed message is a sign of life, and spends its round, whatever its body
        record.followed_round.clear()
    return (sent, record), node.ignored


def second_outcome(name, to, payloads):
    node = second_nodes(CASES[name])[to]
    node.inputs.load(CASES[name]["rounds"][0])
    node.start(1)
    for payload in payloads:
        node.receive(payload)
    node.give_up()
    return (node.outbox, node.x, node.owed, node.led, node.followed), node.refused


@pytest.mark.parametrize("outcome", [product_outcome, second_outcome])
@pytest.mark.parametrize(("name", "entry"), REFUSED)
def test_a_refused_message_is_counted_and_changes_nothing(outcome, name, entry):
    first = [bytes.fromhex(text) for text in entry["first"]]
    undisturbed, _ = outcome(name, entry["to"], first)
    disturbed, counts = outcome(name, entry["to"], [*first, bytes.fromhex(entry["payload"])])
    assert counts == {entry["reason"]: 1}
    assert disturbed == undisturbed
