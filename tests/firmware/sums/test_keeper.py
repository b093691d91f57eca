"""What the C node answers as a keeper, what it keeps of its promise, and what it ignores."""

import random
from dataclasses import replace

from pdsgd_core.sums.keeper import Promise, answer
from pdsgd_core.sums.messages import Next, Request, SumKind
from pdsgd_core.sums.roster import Column
from pdsgd_core.sums.seal import Message
from tests.firmware.sums.twin import MOST_SUMS, plan_of
from tests.pdsgd_core.sums.network import make_roster

ROSTER = make_roster(nodes=11, memory=0.8, weight_bits=4, vacant=frozenset({9}))
PLAN = plan_of(ROSTER)
MODEL, SPREADS = [1.0, 2.0, 3.0], [1.0, 1.0]


def request(nodes, batch=1, committee=0b11, tail=0):
    digest = batch.to_bytes(4) + tail.to_bytes(12)
    return Request(committee, digest, dict.fromkeys(nodes, b"salt")).pack(ROSTER)


def reason(said):
    (message,) = said
    return message.body[8] if message.kind is SumKind.REFUSAL else 0


def test_it_answers_and_refuses_as_the_python_keeper_across_power_cuts(puppet):
    node, rng, reasons = puppet(PLAN), random.Random(0), set()
    for _ in range(5):
        node.wipe().start(rounds=4).wait()
        promise, last = Promise(), None
        for _ in range(30):
            nodes = rng.choice([[0, 1], [0, 1, 9], [0, 1, 10], [0, 1, 10], [0, 3, 8, 10]])
            committee = rng.choice([3, 3, 3, 5, 5, 6, 7, 9])
            body = request(nodes, rng.randint(1, 3), committee, tail=rng.random() < 0.2)
            if (asked := Message(SumKind.REQUEST, rng.randint(1, 5), body)) == last:
                continue
            said, last = node.tell(SumKind.REQUEST, body, asked.sum_number), asked
            assert said == [answer(ROSTER, PLAN.wiring, promise, 4, asked, [])]
            reasons.add(reason(said))
            if rng.random() < 0.2:
                node.start(rounds=4).wait()
    assert reasons == {0, 1, 2, 3, 4, 5}


def test_it_sends_no_reply_that_it_cannot_save(puppet):
    node = puppet(PLAN).start()
    node.wait()
    node.flash.power_bytes = 100
    assert node.tell(SumKind.REQUEST, request([0, 1, 2])) == []
    assert node.status == "storage_failed"


def test_a_longer_roster_keeps_the_record_and_other_columns_do_not(puppet):
    node = puppet(PLAN).start()
    node.wait()
    assert reason(node.tell(SumKind.REQUEST, request([0, 1, 2]))) == 0

    longer = puppet(
        plan_of(replace(ROSTER, vacant=frozenset(), pool=(9, 4, 0, 1, 2), committee_size=3))
    )
    longer.flash = node.flash
    (contribution,) = longer.start().wait()
    assert longer.seal().open(0, contribution).body[:2] == b"\0\7"
    assert reason(longer.tell(SumKind.REQUEST, request([0, 1, 9], committee=7))) == 1
    assert reason(longer.tell(SumKind.REQUEST, request([0, 1, 9], 2, committee=7), 2)) == 0

    other = puppet(plan_of(replace(ROSTER, columns=(Column("a", (-8, 9)), *ROSTER.columns[1:]))))
    other.flash = node.flash
    assert other.start().status == "no_record"
    assert other.predict([0, 0]) is None


def test_the_last_sum_of_all_ends_the_job(puppet):
    node = puppet(PLAN).start()
    node.wait()
    news = b"\1\1\0\3" + bytes(4 + 24 + 8 + 4)
    node.tell(SumKind.MODEL, news, MOST_SUMS - 1)
    assert node.wait() and node.round == MOST_SUMS
    node.tell(SumKind.MODEL, news)
    assert node.status == "finished"
    assert node.start().wait() == [] and node.status == "finished"


def mangled(rng, packet):
    spoilt = bytearray(packet)
    spoilt[rng.randrange(len(spoilt))] ^= 1 << rng.randrange(8)
    cut = packet[: rng.randrange(len(packet))]
    piece = bytes([3, 0x86, 0, 11, 0, rng.randrange(2), rng.randrange(4), rng.randrange(5)])
    return rng.choice(
        [bytes(spoilt), cut, packet + b"\0", piece + rng.randbytes(rng.randrange(90))]
    )


def test_mangled_messages_and_bad_bodies_change_nothing(puppet):
    node, rng = puppet(PLAN).start(), random.Random(0)
    node.wait()
    record, good = node.record, b"\1\1\0\3" + bytes(4 + 24 + 8 + 4)
    messages = Message(SumKind.MODEL, 1, good), Message(SumKind.REQUEST, 1, request([0, 1, 2]))
    packets = [node.seal().close(ROSTER.collector, message) for message in messages]
    for _ in range(1500):
        node.do("receive", data=mangled(rng, rng.choice(packets)))
    assert node.counts.malformed > 100 < node.counts.forged

    infinity, nan = b"\x7f\x80\0\0", b"\x7f\xf8" + bytes(6)
    models = [good[:-1], good + b"\0", b"\3" + good[1:], good[:3] + b"\7" + good[4:]]
    models += [good[:at] + bad + good[at + len(bad) :] for at, bad in ((4, infinity), (16, nan))]
    models += [good[:36] + infinity + good[40:], b"", bytes(500)]
    bodies = [(SumKind.MODEL, body) for body in models]
    bodies += [(SumKind.REQUEST, request([0, 1, 2])[:size]) for size in (0, 19, 20, 31)]
    bodies += [(SumKind.STATUS, body) for body in (bytes(5), bytes(2) + infinity, bytes(60))]
    bodies += [(SumKind.REPLY, bytes(12)), (SumKind.CONTRIBUTION, bytes(6))]
    for kind, body in bodies:
        before = node.counts.malformed
        assert node.tell(kind, body) == []
        assert node.counts.malformed == before + 1, (kind, body)
    assert node.record == record
    node.announce(MODEL, SPREADS, batch=1, step=Next.STOP)
    assert node.status == "finished"


def test_a_message_that_comes_in_the_middle_of_a_reply_is_dropped(puppet):
    node, body = puppet(PLAN).start(), request(range(9))
    node.wait()
    for asked in body, request([0, 1, 2], batch=2):
        message = Message(SumKind.REQUEST, 1, asked)
        node.do("receive", data=node.seal().close(ROSTER.collector, message))
        node.work(slices=3)
        assert node.busy
    node.work()
    right = answer(ROSTER, PLAN.wiring, Promise(), 1, Message(SumKind.REQUEST, 1, body), [])
    assert [node.seal().open(0, each) for each in node.take_payloads()] == [right]
    assert node.counts.late == 1
