"""Who is counted in a job on stored rows, and what it takes to lose a sum."""

import random
import struct
from collections import Counter
from functools import partial
from math import inf

import numpy as np
import pytest

from pdsgd_core.sums.messages import SumKind
from pdsgd_core.sums.moments import Batch, StoredRows
from pdsgd_core.sums.roster import Column
from pdsgd_core.sums.seal import Message, Seal
from tests.pdsgd_core.sums.network import PERIOD_S, WINDOW_S, Network, key, make_roster, make_rows
from tests.pdsgd_core.sums.witness import (
    assert_right_or_none,
    least_squares,
    messages,
    models,
    newton_steps,
)

ALL, COLLECTOR = [0, 1, 2, 3, 4], 5


def assert_learnt_from(network, nodes, holders=None):
    assert assert_right_or_none(network) == nodes
    rows = [network.rows[node] for node in nodes]
    right = least_squares(rows) if network.roster.loss == "linear" else newton_steps(rows)[-1]
    for node in holders or nodes:
        assert network.nodes[node].model == pytest.approx(right, abs=1e-4)


def resealed(change, sender, kind):
    """A faulty party: it has its key, and gets these bodies wrong."""

    def meddle(source, receiver, payload):
        if (source, payload[1]) != (sender, kind):
            return payload
        seal = Seal(key(source, receiver), encrypts=True)
        message = seal.open(source, payload)
        return seal.close(source, message._replace(body=change(message.body)))

    return meddle


def flip(at, body):
    return body[:at] + bytes([body[at] ^ 0x40]) + body[at:][1:]


def test_a_node_sends_one_message_and_gets_one():
    network = Network(make_roster(), sums=3).run()
    assert_learnt_from(network, ALL)
    assert Counter(sent[1:3] for sent in network.sent if 4 in sent[1:3]) == {(4, 5): 1, (5, 4): 1}
    assert len(network.sent) == 2 * 5 + 2 * 2


def test_masks_change_no_bit_of_the_model():
    masked, plain = (Network(make_roster(pool=pool)).run() for pool in ((0, 1, 2), ()))
    assert masked.nodes[3].record.model == plain.nodes[3].record.model != bytes(24)
    words = [
        {seen.body[10:] for seen in messages(network, SumKind.CONTRIBUTION)}
        for network in (masked, plain)
    ]
    assert len(words[0] | words[1]) == 10


def test_newtons_steps_end_at_the_optimum():
    network = Network(make_roster("logistic"), sums=20).run()
    assert_learnt_from(network, ALL)
    assert network.collector.record.converged
    assert len(network.outcomes) <= 6


@pytest.mark.parametrize("loss", ["linear", "logistic"])
@pytest.mark.parametrize("late_s", [WINDOW_S + 1.1, 30, PERIOD_S + 1])
def test_a_late_node_is_left_out_and_gets_the_model(loss, late_s):
    network = Network(make_roster(loss), sums=9)
    network.starts_s[3] = late_s
    assert_learnt_from(network.run(), [0, 1, 2, 4], holders=ALL)
    assert any(3 in each.late for each in network.collector.log)


@pytest.mark.parametrize(("whole_s", "nodes"), [(20, ALL), (26, [0, 1, 2, 4])])
def test_a_node_whose_pieces_keep_coming_is_waited_for_but_not_for_ever(whole_s, nodes):
    network = Network(make_roster(), packet_bytes=60)
    network.starts_s[3] = whole_s
    piece = bytes([3, 128 + SumKind.CONTRIBUTION, 0, 3, 1, 1, 0, 2, 0])
    for time_s in range(4, 30, 4):
        network.at(time_s, partial(network.hosts[COLLECTOR].deliver, piece))
    assert_learnt_from(network.run(), nodes)


def test_too_few_nodes_fix_no_set():
    network = Network(make_roster(), sums=2)
    network.starts_s |= dict.fromkeys([2, 3, 4], 30)
    assert_learnt_from(network.run(), ALL)
    assert network.outcomes == ["too_few", "opened"]


@pytest.mark.parametrize(
    ("down_s", "outcomes"),
    [(inf, ["set_incomplete"] * 3), (PERIOD_S, ["set_incomplete", "opened", "opened"])],
)
def test_newtons_later_sums_need_the_whole_first_set(down_s, outcomes):
    network = Network(make_roster("logistic"), sums=20)
    network.at(30, partial(network.hosts[4].crash, down_s))
    assert assert_right_or_none(network.run()) == ALL
    assert network.outcomes[:4] == ["opened", *outcomes]
    assert network.collector.record.converged == (down_s < inf)
    assert (len(models(network)) == 1) == (down_s == inf)


@pytest.mark.parametrize(
    ("pool", "nodes"), [((0, 1, 2), [1, 2, 3, 4]), ((6, 7, 8), ALL), ((6, 0, 1), ALL)]
)
def test_a_spare_stands_in_within_the_sum(pool, nodes):
    network = Network(make_roster(pool=pool))
    network.starts_s[pool[0]] = inf
    assert_learnt_from(network.run(), nodes)
    assert network.collector.log[0].silent_keepers == [pool[0]]


def test_a_spare_costs_no_second_pass_over_the_rows(monkeypatch):
    passes, take = [], StoredRows.take
    monkeypatch.setattr(StoredRows, "take", lambda *given: passes.append(1) or take(*given))
    network = Network(make_roster("logistic", pool=(6, 7, 8)))
    network.starts_s[6] = inf
    assert network.run().outcomes == ["opened"]
    assert len(passes) == 5


def test_a_spare_that_came_too_late_to_be_counted_still_stands_in():
    network = Network(make_roster(pool=(6, 0, 1)))
    network.starts_s |= {6: inf, 1: WINDOW_S + 4}
    assert_learnt_from(network.run(), [0, 2, 3, 4])


def test_a_keeper_outside_the_set_is_waited_for():
    network = Network(make_roster("logistic", pool=(3, 0)), sums=3)  # node 3 has the last slot
    network.nodes[3].source.take = lambda *given: None
    assert network.run().outcomes == ["opened"] * 3
    assert assert_right_or_none(network) == [0, 1, 2, 4]


def test_a_committee_never_shrinks():
    network = Network(make_roster(pool=(6, 7, 8)), sums=2)
    network.starts_s |= {6: inf, 8: inf}
    assert network.run().outcomes == ["keepers_silent"] * 2
    assert not models(network)


@pytest.mark.parametrize(
    ("sender", "kind", "change"),
    [
        (3, SumKind.CONTRIBUTION, partial(flip, 6)),  # its salt, and so its streams
        (3, SumKind.CONTRIBUTION, partial(flip, -1)),  # the check word
        (3, SumKind.CONTRIBUTION, partial(flip, -5)),  # a word, beyond its bound
        (3, SumKind.CONTRIBUTION, partial(flip, 10)),  # the mean of the ones
        (0, SumKind.REPLY, lambda body: body[:8] + bytes(len(body) - 8)),
    ],
)
def test_a_wrong_sum_never_becomes_a_model(sender, kind, change):
    network = Network(make_roster(), sums=3)
    network.meddle = resealed(change, sender, kind)
    assert network.run().outcomes == ["implausible"]
    assert not models(network)


@pytest.mark.parametrize("at", [4, 8])  # its age, and its intercept
def test_a_node_takes_no_model_that_is_not_finite(at):
    network, infinity = Network(make_roster()), struct.pack(">f" if at == 4 else ">d", inf)
    network.meddle = resealed(
        lambda body: body[:at] + infinity + body[at + len(infinity) :], COLLECTOR, SumKind.MODEL
    )
    assert not any(node.model.any() for node in network.run().nodes)


def test_moments_that_no_rows_could_have_never_become_a_model():
    network = Network(make_roster())
    network.nodes[3].source.take = lambda *given: Batch(np.diag([1.0, -1, 1, 1]), 9)
    assert network.run().outcomes == ["implausible"]
    assert not models(network)


def test_a_node_whose_moments_are_not_numbers_is_left_out():
    network = Network(make_roster())
    network.nodes[3].source.take = lambda *given: Batch(np.full((4, 4), np.nan), 9)
    assert_learnt_from(network.run(), [0, 1, 2, 4])


@pytest.mark.parametrize("packet_bytes", [44, 1000])
def test_packets_changed_on_the_way_change_no_model(packet_bytes):
    rejected = opened = 0
    for seed in range(15):
        network, rng = Network(make_roster(), seed, 3, None, packet_bytes), random.Random(seed)
        network.meddle = lambda sender, receiver, payload, rng=rng: (
            flip(rng.randrange(len(payload)), payload) if rng.random() < 0.1 else payload
        )
        assert_right_or_none(network.run())
        rejected += network.collector.ignored["forged"]
        opened += network.collector.record.opened
    assert rejected and opened == 15


def test_random_bytes_never_raise_or_stop_a_sum():
    network, rng = Network(make_roster(pool=(6, 0, 1))), random.Random(0)
    for _ in range(3000):
        head = bytes([3, rng.choice([1, 2, 5, 6, 8, 129, 133, 134]), 0, rng.randrange(8)])
        junk = head[: rng.randrange(8)] + rng.randbytes(rng.choice([0, 1, 5, 16, 30, 90]))
        network.at(rng.uniform(0, 3), partial(rng.choice(network.hosts).deliver, junk))
    assert_learnt_from(network.run(), ALL)
    assert all(host.party.ignored["malformed"] for host in network.hosts)


def test_random_bodies_under_the_right_key_never_raise():
    rng, sizes = random.Random(0), [0, 1, 6, 7, 9, 19, 31, 32, 39, 62, 64]  # as real ones have
    for seed in range(30):
        network = Network(make_roster(("linear", "logistic")[seed % 2], pool=(6, 0, 1)), sums=2)
        for _ in range(60):
            sender, receiver = rng.sample([COLLECTOR, rng.choice([0, 3, 6])], 2)
            alphabet = rng.choice([range(256), [0, 1, 3], [0, 3, 0x7F, 0x80, 0xF0, 0xFF]])
            body = bytes(rng.choices(alphabet, k=rng.choice(sizes)))
            message = Message(rng.choice([*SumKind]), rng.choice([0, 1, 1, 2, 2**32 - 1]), body)
            sealed = Seal(key(sender, receiver), encrypts=True).close(sender, message)
            network.at(rng.uniform(0, 2), partial(network.hosts[receiver].deliver, sealed))
        assert all(np.isfinite(node.model).all() for node in network.run().nodes)


def test_long_messages_get_through_small_packets_under_loss():
    roster, whole = make_roster(columns=[Column(name) for name in "abcdefgh"]), 0
    for seed in range(10):
        network = Network(roster, seed, 3, packet_bytes=44, drop=0.3).run()
        whole += assert_right_or_none(network) == ALL and network.outcomes == ["opened"]
        assert max(len(sent[-1]) for sent in network.sent) == 44
        pieces = [packet for *_, packet in network.sent if packet[1] == 128 + SumKind.CONTRIBUTION]
        assert pieces[0][7] == 24
        assert len(pieces) < 2 * 24 * sum(1 for _ in messages(network, SumKind.CONTRIBUTION))
    assert whole == 10


def test_a_stray_piece_does_not_stop_a_node_from_retransmitting():
    network = Network(make_roster())
    network.meddle = lambda sender, _, payload: (
        None if sender == 3 and network.now_s < 2 else payload
    )
    network.at(2, partial(network.hosts[3].deliver, bytes([3, 134, 0, 5, 1, 1, 0, 2, 0])))
    assert_learnt_from(network.run(), ALL)


def test_a_keeper_is_asked_again_after_an_old_message_drew_a_model():
    network = Network(make_roster("logistic", pool=(0, 1)), sums=2)

    def lose_the_request(sender, receiver, payload):
        if (receiver, payload[1]) == (0, SumKind.REQUEST) and PERIOD_S < network.now_s < 62:
            network.at(0, partial(network.hosts[COLLECTOR].deliver, network.sent[0][-1]))
            return None
        return payload

    network.meddle = lose_the_request
    assert network.run().outcomes == ["opened"] * 2


def test_a_restarted_collector_never_goes_back_to_a_sum_that_it_skipped():
    network = Network(make_roster(pool=(6, 7, 8)), sums=3)
    network.meddle = lambda sender, _, payload: payload if network.now_s >= PERIOD_S else None
    network.hosts[COLLECTOR].crash_at_step, network.hosts[COLLECTOR].down_s = 3, 0.1

    def replay_the_first_sum():
        for _, sender, _, payload in network.sent[:5]:
            assert (sender, payload[7]) < (COLLECTOR, 1)
            network.hosts[COLLECTOR].deliver(payload)

    network.at(PERIOD_S + 3, replay_the_first_sum)
    assert_learnt_from(network.run(), ALL)


@pytest.mark.parametrize("constant", [0.1, 7.3, -41.7, 1013.25])
def test_own_intercepts_bear_a_constant_column_with_no_range(constant):
    roster = make_roster(columns=(Column("a", (-8, 8)), Column("b")), own_intercepts=True)
    rows = [make_rows(roster, node) for node in ALL]
    for features, _ in rows:
        features[:, 1] = constant
    network = Network(roster, sources=[StoredRows(roster, *each) for each in rows]).run()
    centred = [(x[:, :1] - x[:, 0].mean(), y - y.mean()) for x, y in rows]
    assert network.nodes[0].model[1] == pytest.approx(least_squares(centred)[1], abs=1e-6)
    assert abs(network.nodes[0].model[2] * constant) < 1e-3
