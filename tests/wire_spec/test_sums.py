"""Version 3's vectors and specification, against the product and against the second parties."""

import hashlib
import json
import random
import struct
from collections import deque
from pathlib import Path

import numpy as np
import pytest

from pdsgd_core.actions import Publish
from pdsgd_core.pacing import Rules
from pdsgd_core.sums.messages import Request, SumKind
from pdsgd_core.sums.seal import Message, Seal
from tests.pdsgd_core.sums.witness import least_squares, newton_steps
from tests.wire_spec.second_sums import SecondParty, link_keys
from tools.make_sums_vectors import CASES, RULES, make_party, make_vectors

TEXT = (Path(__file__).parents[2] / "docs/reference/wire-vectors-3.json").read_text()
DIGEST = "66b0de9576fda3dfcb3094992e3a8582fdd06289249076d760a813fb135010d5"
VECTORS = json.loads(TEXT)
COLLECTOR, WIRED = 3, 4


def second_party(job, number):
    private_keys = map(bytes.fromhex, VECTORS["private_keys"])
    keys = link_keys(private_keys, bytes.fromhex(VECTORS["run_id"]), number)
    if number == WIRED:
        return SecondParty(job, number, keys)

    def rows_of(k):
        return [] if job["roster"]["memory"] and k == number else VECTORS["rows"][number]

    digest = bytes.fromhex(job["row_digests"][number]) if "row_digests" in job else None
    return SecondParty(job, number, keys, rows_of, digest)


def packets_of(job):
    lines = map(str.split, job["packets"])
    return [(int(sender), int(receiver), bytes.fromhex(text)) for sender, receiver, text in lines]


def test_the_vectors_are_frozen():
    assert hashlib.sha256(TEXT.encode()).hexdigest() == DIGEST


def test_the_product_still_makes_them():
    assert json.loads(json.dumps(make_vectors())) == VECTORS


@pytest.mark.parametrize("name", VECTORS["cases"])
def test_the_second_parties_make_them_too(name):
    job = VECTORS["cases"][name]
    for number in {0, 1, 2, WIRED} - set(job["absent"]):
        party, sent = second_party(job, number), []
        for sender, receiver, packet in packets_of(job):
            if number == sender != WIRED and (party.resting or not party.k):
                sent += party.enter()
            elif number == receiver:
                sent += party.hear(packet)
        assert sent == [packet for sender, _, packet in packets_of(job) if sender == number]
        assert sent


def test_the_second_keeper_answers_and_refuses_as_the_real_one():
    rng, reasons = random.Random(0), set()
    for name in 10 * ["newton", "stream"]:
        case = CASES[name]._replace(rounds=3)
        real = make_party(case, WIRED).switch_on(WIRED, case.rounds, RULES, 0.0, True)
        second = second_party(VECTORS["cases"][name] | {"rounds": case.rounds}, WIRED)
        seal = Seal(second.keys[COLLECTOR], encrypts=True)
        for _ in range(30):
            salts = dict.fromkeys(rng.sample(range(3), rng.choice([1, 2, 3, 3])), b"salt")
            committee = rng.choice([3, 3, 5, 5, 6, 7, 9])
            digest = rng.randrange(3).to_bytes(4) + bytes(12)
            body = Request(committee, digest, salts).pack(case.roster)
            sealed = seal.close(COLLECTOR, Message(SumKind.REQUEST, rng.randrange(5), body))
            answers = [a.payload for a in real.receive(sealed, 0.0) if isinstance(a, Publish)]
            assert second.hear(sealed) == answers
            said = seal.open(WIRED, *answers)
            reasons.add(said.body[8] if said.kind is SumKind.REFUSAL else 0)
    assert reasons == {0, 1, 2, 3, 4, 5}


@pytest.mark.parametrize(("name", "rounds"), [("spare", 1), ("newton", 9)])
def test_the_real_collector_learns_from_them_under_loss(name, rounds):
    job = VECTORS["cases"][name] | {"rounds": rounds, "packet_bytes": 44}
    collector = make_party(CASES[name]._replace(packet_bytes=44), COLLECTOR)
    timers = collector.switch_on(COLLECTOR, rounds, Rules(100, 100, 0, 1, 0), 0.0, True)
    parties = {n: second_party(job, n) for n in {0, 1, 2, WIRED} - set(job["absent"])}
    nodes, rng, queue = [parties[number] for number in range(3)], random.Random(0), deque()

    def post(actions):
        queue.extend((*a.receivers, a.payload) for a in actions if isinstance(a, Publish))

    for now_s in range(100 * rounds):
        post(timers.tick(now_s))
        for node in nodes:
            packets = node.enter() if now_s % 100 == 0 else [] if node.resting else node.retry()
            queue.extend((COLLECTOR, packet) for packet in packets)
        while queue:
            receiver, packet = queue.popleft()
            if receiver == COLLECTOR and rng.random() > 0.2:
                post(timers.receive(packet, now_s))
            elif receiver in parties and rng.random() > 0.2:
                queue.extend((COLLECTOR, each) for each in parties[receiver].hear(packet))
    rows = [(np.array(r)[:, :1].clip(-3, 5), np.array(r)[:, 1]) for r in VECTORS["rows"]]
    right = least_squares(rows) if name == "spare" else newton_steps(rows)[-1]
    for node in nodes:
        assert struct.unpack(">2d", node.model) == pytest.approx(right, abs=1e-5)
    assert collector.ignored.keys() <= {"repeated"}
