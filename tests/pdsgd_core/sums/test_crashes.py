"""Whatever dies, and whatever state comes back: a right model or none, and one set for each row."""

import random
from functools import partial
from math import inf

import pytest

from pdsgd_core.sums.moments import StoredRows
from tests.pdsgd_core.sums.network import PERIOD_S, Network, make_roster, make_rows
from tests.pdsgd_core.sums.witness import (
    assert_nothing_is_reused,
    assert_right_or_none,
    counted,
    models,
)

POOLS = (0, 1, 2), (6, 7, 8), (6, 0, 1)  # parties above 5 are wired
ROUGH = {"drop": 0.2, "repeat": 0.1, "straggle": 0.05, "drift": 0.002}


def rough_network(loss, seed):
    roster = make_roster(loss, pool=POOLS[seed % 3])
    sums = 3 if loss == "linear" else 5
    return Network(roster, seed, sums, packet_bytes=(1000, 60)[seed % 2], **ROUGH)


def crashes_at_each_step(roster, sums, parties, down_s):
    steps = [host.steps for host in Network(roster, sums=sums).run().hosts]
    for party in parties:
        for step in range(steps[party]):
            network = Network(roster, sums=sums)
            network.hosts[party].crash_at_step, network.hosts[party].down_s = step, down_s
            yield party, network.run()


@pytest.mark.parametrize(("loss", "seeds"), [("linear", 150), ("logistic", 50)])
def test_any_party_killed_at_any_moment(loss, seeds):
    with_model = 0
    for seed in range(seeds):
        network, rng = rough_network(loss, seed), random.Random(seed)
        for host in rng.sample(network.hosts, rng.randint(1, 3)):
            down_s = rng.choice([0.1, 5, 30, 90, inf])
            if rng.random() < 0.3:
                network.at(rng.uniform(0, 20), partial(host.crash, down_s))
            else:
                steps = 40 if host.party is network.collector else 10
                host.crash_at_step, host.down_s = rng.randrange(steps), down_s
        assert_right_or_none(network.run())
        with_model += bool(models(network))
    assert with_model > 0.8 * seeds


@pytest.mark.parametrize("pool", POOLS[:2])
@pytest.mark.parametrize(("loss", "sums"), [("linear", 1), ("logistic", 2)])
def test_a_brief_crash_between_any_two_actions_loses_no_sum(loss, sums, pool):
    roster = make_roster(loss, pool=pool)
    for party, network in crashes_at_each_step(roster, sums, {0, 4, 5, pool[0]}, down_s=0.5):
        assert assert_right_or_none(network) == [0, 1, 2, 3, 4], party
        assert network.collector.record.opened == sums, party
        assert all(node.record.model == network.collector.record.model for node in network.nodes)


@pytest.mark.parametrize("down_s", [PERIOD_S, inf])
def test_a_long_crash_between_any_two_actions(down_s):
    for party, network in crashes_at_each_step(make_roster(), 3, range(6), down_s):
        assert_right_or_none(network)
        # Only the collector, or a keeper that dies between the request and its reply, can stop it.
        assert models(network) or (down_s == inf and party in (0, 1, 5))


def test_a_collector_that_restarts_without_a_node_keeps_to_the_set_that_it_asked_about():
    network = Network(make_roster(pool=(6, 7, 8)), sums=3)
    network.hosts[5].crash_at_step, network.hosts[5].down_s = 2, 1.0  # one keeper has been asked
    network.at(1.5, network.hosts[4].crash)
    assert counted(network.run()) == {1: [0, 1, 2, 3, 4]}
    assert network.outcomes == ["set_incomplete"] * 3
    assert not models(network)


def restore_an_old_state(host, rng, changes_rows):
    host.saves.append(rng.choice(host.saves[:-1] or host.saves))
    if changes_rows and host.number < host.network.roster.nodes:
        roster = host.network.roster
        host.party.source = StoredRows(roster, *make_rows(roster, 99, host.number))
    host.crash(rng.uniform(0, 3))


@pytest.mark.parametrize("changes_rows", [False, True])
@pytest.mark.parametrize("loss", ["linear", "logistic"])
def test_an_old_state_reuses_no_nonce_or_stream(loss, changes_rows):
    for seed in range(24):
        network, rng = rough_network(loss, seed), random.Random(seed)
        time_s = rng.uniform(0, 12) + PERIOD_S * rng.randrange(1 if loss == "linear" else 3)
        host = network.hosts[seed // 3 % len(network.hosts)]
        network.at(time_s, partial(restore_an_old_state, host, rng, changes_rows))
        assert_nothing_is_reused(network.run())
        counted(network, by_all=True)
        if not changes_rows:
            assert_right_or_none(network, by_all=True)


def test_keepers_stop_a_collector_that_has_forgotten_its_set():
    network = Network(make_roster("logistic"), sums=4)
    collector = network.hosts[5]
    network.at(30, lambda: (collector.saves.append(collector.saves[0]), collector.crash(1)))
    network.at(30, network.hosts[4].crash)
    assert assert_right_or_none(network.run()) == [0, 1, 2, 3, 4]
    assert network.outcomes == ["opened", "refused"]
