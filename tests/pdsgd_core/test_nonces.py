"""No nonce serves two messages, whatever happens between restarts. PacedNetwork checks each one."""

from dataclasses import replace

import pytest

from pdsgd_core.wire import LAST_ROUND, Kind
from tests.pdsgd_core.paced_network import TIMED, PacedNetwork

UPDATES = [
    {"algorithm.update": update, "algorithm.exchange": exchange}
    for update, exchange in (("sgd", "settled"), ("sgd", "paper"), ("primal-dual", "sealed"))
]


def run_again(network, rounds, until_s=1e9):
    """Every node is switched off, and on again with `rounds` edited."""
    for index in range(len(network.nodes)):
        network.crash(index)
    network.rounds, before = rounds, [each.round_number for each in network.saved]
    network.run(dict.fromkeys(range(len(network.nodes)), network.now), network.now + until_s)
    assert all(now.round_number >= then for now, then in zip(network.saved, before, strict=True))


@pytest.mark.parametrize("settings", UPDATES, ids=str)
def test_lowering_rounds_and_raising_it_again_repeats_no_nonce(settings):
    network = PacedNetwork(TIMED, 12, settings).run()
    for rounds in (4, 12, 11, 24):
        run_again(network, rounds)
    assert network.done and max(sent.number for sent in network.sent) >= 24


@pytest.mark.parametrize("settings", UPDATES, ids=str)
@pytest.mark.parametrize("lowered", [5, 6, 7])
def test_nor_does_lowering_it_to_about_the_round_that_a_kill_came_in(settings, lowered):
    network = PacedNetwork(TIMED, 12, settings).run(until_s=6 * 60 + 1.2)
    assert {each.round_number for each in network.saved} == {6, 7}
    run_again(network, lowered)
    run_again(network, 12)
    assert network.done and max(sent.number for sent in network.sent) >= 12


def test_a_node_in_the_last_round_that_the_wire_can_number_sends_no_more():
    network = PacedNetwork(TIMED, 2).run()
    network.saved = [replace(each, round_number=LAST_ROUND) for each in network.saved]
    sent = len(network.sent)
    run_again(network, 2)
    assert network.done and len(network.sent) == sent


@pytest.mark.parametrize("update", ["sgd", "primal-dual"])
def test_an_old_total_is_not_applied_after_a_restart(update):
    network = PacedNetwork(TIMED, 8, {"algorithm.update": update}).run()
    totals = [s for s in network.sent if s.kind is Kind.TOTAL and s.receivers == (0,)]
    network.switch_on(0)
    before = network.nodes[0].checkpoint()
    for old in totals:
        network.pacers[0].receive(old.payload, network.now)
    assert len(totals) > 4 and network.nodes[0].checkpoint() == before
    assert network.nodes[0].ignored.total() == len(totals)
