"""Sums of new rows each time, over a long life."""

import random
from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import pairwise
from math import inf

import numpy as np
import pytest

from pdsgd_core.sums.messages import SumKind
from pdsgd_core.sums.moments import StoredRows
from tests.pdsgd_core.sums.network import PERIOD_S, RULES, WINDOW_S, Network, make_roster, make_rows
from tests.pdsgd_core.sums.witness import (
    assert_nothing_is_reused,
    counted,
    least_squares,
    messages,
    newton_steps,
)

MEMORY, COLLECTOR, ALL = 0.8, 5, {0, 1, 2, 3, 4}
WEIGHT_BITS = 5  # a batch has 20 to 39 rows, so some are past the cap


class Sensor:
    """Each call takes rows that it never gives again."""

    def __init__(self, roster, number, idle):
        self.roster, self.number, self.idle, self.rng = roster, number, idle, random.Random(number)
        self.taken = defaultdict(list)  # by batch
        self.calls, self.node = 0, None

    def catch_up(self, sum_number, model):
        pass

    def take(self, model, actions):
        self.calls += 1
        if self.rng.random() < self.idle:
            return None
        rows = make_rows(self.roster, self.number, self.calls)
        self.taken[self.node.record.batch].append(rows)
        return StoredRows(self.roster, *rows).take(model, actions)


def make_network(sums, idle=0.0, loss="linear", pool=(0, 1, 2), memory=MEMORY, **settings):
    roster = make_roster(loss, pool=pool, memory=memory, weight_bits=WEIGHT_BITS)
    sensors = [Sensor(roster, node, idle) for node in range(5)]
    network = Network(roster, sums=sums, sources=sensors, **settings)
    for sensor, node in zip(sensors, network.nodes, strict=True):
        sensor.node = node
    return network


def members(network):
    return {each.number: each.members for each in network.collector.log if each.fit}


def unopened(network):
    """The batches that each node has spent rows on, and was not counted in."""
    sets = counted(network, by_all=True)
    return {
        (number, batch)
        for number, node in enumerate(network.nodes)
        for batch in node.source.taken
        if number not in sets.get(batch, ()) and batch < network.collector.record.batch
    }


def assert_each_row_is_in_one_sum_at_most(network):
    """Any other rows in a sum, or in it twice, would give another model."""
    sets, saves = counted(network), network.hosts[COLLECTOR].saves
    opened = [old.batch for old, new in pairwise(saves) if new.opened > old.opened]
    batches, shares = [], []
    for number in opened:
        rows = [network.nodes[node].source.taken[number][-1] for node in sets[number]]
        weights = [min(len(targets), 2**WEIGHT_BITS) for _, targets in rows]
        batches, shares = batches + rows, [MEMORY * share for share in shares] + weights
    model = np.frombuffer(network.collector.record.model, ">f8")
    assert model == pytest.approx(least_squares(batches, shares), abs=1e-6)
    sent = messages(network, SumKind.CONTRIBUTION)
    salts = {(seen.sender, seen.body[2:6], seen.body[6:10]) for seen in sent if seen.body[6:]}
    assert len(salts) == len({salt[:2] for salt in salts})  # the same rows all through a batch
    return opened


def test_each_row_goes_into_one_sum_at_most_whatever_crashes():
    opened = 0
    for seed in range(16):
        rough = {"drop": 0.15, "repeat": 0.1, "straggle": 0.03, "drift": 0.002}
        network = make_network(10, 0.1, seed=seed, packet_bytes=(1000, 60)[seed % 2], **rough)
        rng = random.Random(seed)
        for host in network.hosts:
            steps = 150 if host.party is network.collector else 40
            host.crash_at_step, host.down_s = rng.randrange(steps), rng.choice([0.1, 5, 70])
        opened += len(assert_each_row_is_in_one_sum_at_most(network.run()))
    assert opened > 0.8 * 16 * 10


def test_an_old_state_with_new_rows_reuses_no_stream():
    network = make_network(8)
    for host in network.hosts[2:]:
        restore = partial(lambda host: (host.saves.append(host.saves[0]), host.crash(1)), host)
        network.at(PERIOD_S * (host.number - 1) + 30, restore)
    assert_nothing_is_reused(network.run())
    assert network.outcomes.count("refused") == 1  # the collector came back with a batch long over
    assert list(members(network).values()) == [ALL] * 7
    assert len(counted(network)) == 7


def test_a_node_without_rows_holds_nobody_up_and_still_keeps():
    network = make_network(25, idle=0.3).run()
    assert_each_row_is_in_one_sum_at_most(network)
    for each in network.collector.log:
        assert each.without_rows == ALL - each.members
        assert each.outcome == ("opened" if len(each.members) >= 3 else "too_few")
    assert "too_few" in network.outcomes
    assert not unopened(network)
    assert any(each.fit and 0 in each.without_rows for each in network.collector.log)
    assert max(time_s % PERIOD_S for time_s, *_ in network.sent) < 3


@pytest.mark.parametrize("away", [[COLLECTOR], [0, 1], [3], range(6)], ids=str)
@pytest.mark.parametrize("at_s", [-5, 0.1, 1.15, 1.3, 30])
def test_rows_wait_out_a_crash_that_lasts_for_sums(away, at_s):
    network = make_network(8)
    for party in away:
        network.at(2 * PERIOD_S + at_s, partial(network.hosts[party].crash, 2.3 * PERIOD_S))
    assert len(assert_each_row_is_in_one_sum_at_most(network.run())) >= 4
    # Node 0 has sent its rows by then, but is gone when they are asked for again under a spare.
    assert unopened(network) == ({(0, 3)} if (away, at_s) == ([0, 1], 0.1) else set())


def test_a_node_that_is_cut_off_loses_one_batch_however_long():
    network = make_network(9)
    network.meddle = lambda sender, _, payload: (
        None if sender == 3 and 1.5 < network.now_s / PERIOD_S < 6.5 else payload
    )
    assert_each_row_is_in_one_sum_at_most(network.run())
    assert unopened(network) == {(3, 3)}
    assert members(network)[9] == ALL


def test_a_node_says_again_that_it_has_no_rows():
    network = make_network(1)
    network.nodes[3].source.idle = 1
    network.meddle = lambda sender, _, payload: (
        None if sender == 3 and network.now_s < 2 else payload
    )
    assert network.run().collector.log[0].without_rows == {3}
    assert network.sent[-1][0] < WINDOW_S


def test_logistic_rows_approach_the_pooled_model():
    network = make_network(40, loss="logistic", memory=1.0).run()
    rows = [each for node in network.nodes for (each,) in node.source.taken.values()]
    assert network.nodes[4].model == pytest.approx(newton_steps(rows)[-1], abs=0.03)


@pytest.mark.parametrize("back_s", [3, 20, 59])
@pytest.mark.parametrize("away", [[3], [0], [COLLECTOR], range(5), range(6)], ids=str)
def test_whoever_restarts_finds_the_schedule_again(away, back_s):
    network = make_network(9)
    for party in away:  # some come back a third of a period after others
        down_s = 2 * PERIOD_S + back_s - 30 + 20 * (party % 2)
        network.at(PERIOD_S + 30, partial(network.hosts[party].crash, down_s))
    assert_each_row_is_in_one_sum_at_most(network.run())
    assert [members(network).get(number) for number in (7, 8, 9)] == [ALL] * 3


@pytest.mark.parametrize("late", [3, COLLECTOR])
def test_whoever_is_first_switched_on_late_joins_in(late):
    network = make_network(8)
    network.starts_s |= {late: 3.5 * PERIOD_S, 4: inf}
    network.run()
    assert [members(network).get(number) for number in (5, 6, 7, 8)] == [ALL - {4}] * 4
    assert not unopened(network)


def test_a_collector_that_restarts_late_in_a_sum_does_not_shift_the_next():
    network = make_network(6)
    network.starts_s[4] = inf
    network.at(PERIOD_S - 1, partial(network.hosts[COLLECTOR].crash, 50))
    assert members(network.run()).keys() >= {3, 4, 5, 6}


@pytest.mark.parametrize(
    ("rates", "dead"),
    [
        ([1.01, 1.005, 1.02, 1.015, 1.01], None),
        ([0.99, 0.995, 0.98, 0.985, 0.99], None),
        ([1.02, 0.98, 1, 1.01, 1], 4),  # every sum waits for it, and so everybody polls
    ],
)
def test_drifting_clocks_stay_together(rates, dead):
    network = make_network(200)
    network.starts_s[dead] = inf
    for host, rate in zip(network.hosts, rates, strict=False):
        host.rate = rate
    assert members(network.run()) == dict.fromkeys(range(1, 201), ALL - {dead})
    first_s = {}
    for time_s, sender, _, packet in network.sent:
        if packet[1] == SumKind.CONTRIBUTION:
            first_s.setdefault((sender, int.from_bytes(packet[4:8])), time_s)
    assert max(abs(time_s - PERIOD_S * (k - 1)) for (_, k), time_s in first_s.items()) < 5


def test_a_fast_clock_that_hears_nothing_ends_no_sum_of_the_others():
    network = make_network(30)
    network.hosts[3].rate = 1.08  # it is a period and a half ahead when it hears again
    network.meddle = lambda _, receiver, payload: (
        None if receiver == 3 and 2 < network.now_s / PERIOD_S < 22 else payload
    )
    assert members(network.run()).keys() == set(range(1, 31))
    assert members(network)[28] == ALL


def test_a_model_that_is_held_up_makes_no_node_miss_the_next_sum():
    network = make_network(3)

    def hold_up(sender, receiver, payload):
        if receiver == 3 and 0 < network.now_s - PERIOD_S < 40:
            network.at(PERIOD_S + 40, partial(network.hosts[3].deliver, payload))
            return None
        return payload

    network.meddle = hold_up
    assert members(network.run()) == dict.fromkeys([1, 2, 3], ALL)


def test_a_retransmitted_piece_of_a_model_moves_no_clock():
    network = make_network(2, packet_bytes=44)
    network.meddle = lambda _, receiver, packet: (
        None
        if (receiver, packet[1], packet[6]) == (3, 128 + SumKind.MODEL, 1) and network.now_s < 20
        else packet
    )
    network.run()
    entered_s = next(time_s for time_s, sender, *_ in network.sent if sender == 3 and time_s > 30)
    assert entered_s == pytest.approx(PERIOD_S + RULES.slot_s(3))


def test_without_a_period_sums_are_a_deadline_apart():
    network = make_network(4, rules=replace(RULES, period_s=None)).run()
    assert members(network) == dict.fromkeys(range(1, 5), ALL)
    assert network.sent[-1][0] == pytest.approx(3 * RULES.deadline_s, abs=3)
