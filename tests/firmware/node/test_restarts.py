"""However `rounds` is changed between starts, the C node's pacer uses no nonce twice."""

from collections import deque
from functools import cache

import pytest

from pdsgd_core.wire import TOTAL, peek
from tests.firmware.node.experiments import NUMBER, twinned
from tests.pdsgd_core.paced_network import TIMED, PacedNetwork

ROUNDS, LAST_U32 = 40, 2**32 - 1


@cache
def recorded(name):
    """What that node hears in a whole run of Python nodes."""
    twins = twinned(name)
    network = PacedNetwork(TIMED, ROUNDS, twins.settings)
    network.plain.keys, network.plain.ciphers = twins.keys, twins.ciphers
    return [sent for sent in network.run().sent if NUMBER in sent.receivers]


class Restarted:
    """The C node on one flash. Each start hears the recorded neighbours from their round 1."""

    def __init__(self, node, heard):
        self.node, self.heard = node, heard
        self._saved_round = 0

    def run(self, rounds, killed_in=None):
        """Gives the rounds that it sent in, which must all be past the saved one."""
        node, due = self.node.start(TIMED, rounds), deque(self.heard)
        while node.status == "running" and node.round != killed_in:
            node.now_us = max(node.now_us, node.timer_us)
            node.do("poll")
            node.work()
            while due and due[0].number <= node.round:
                node.receive(due.popleft().payload)
        numbers = sorted({peek(message.payload)[2] for message in node.take_published()})
        assert all(number > self._saved_round for number in numbers), "a nonce is reused"
        assert node.flash.newest_round >= max([self._saved_round, *numbers]), "the round fell"
        self._saved_round = node.flash.newest_round
        return numbers


@pytest.fixture(params=["sealed", "primal-dual"])
def restarted(request, puppet):
    return Restarted(puppet(twinned(request.param).plan), recorded(request.param))


def test_rounds_lowered_and_raised_again_after_a_whole_run(restarted):
    assert restarted.run(ROUNDS) == list(range(1, 42))
    assert restarted.node.counts.steps == ROUNDS
    restarted.heard = []
    assert restarted.run(10) == [42]
    assert restarted.run(ROUNDS) == [43]
    assert restarted.run(45) == [44, 45, 46]


@pytest.mark.parametrize("lowered", [5, 6])
def test_rounds_lowered_after_a_kill(restarted, lowered):
    assert restarted.run(ROUNDS, killed_in=6)[-1] == 6
    assert restarted.run(lowered) == [7]
    assert restarted.run(9) == [8, 9, 10]


def test_closing_again_ends_once_the_neighbours_are_heard_to_have_closed(restarted):
    node = restarted.node
    restarted.run(ROUNDS)
    node.start(TIMED, ROUNDS).do("poll")
    assert node.round == ROUNDS + 2 and node.timer_us > node.now_us
    for sent in restarted.heard:
        if sent.number == ROUNDS + 1:
            node.receive(sent.payload)
    node.do("poll")
    assert (node.status, node.counts.repeats) == ("finished", 0)


def test_the_round_never_wraps(restarted):
    restarted.node.start().do("begin", LAST_U32 - 1)
    restarted.node.do("save")
    restarted.heard = []
    assert restarted.run(ROUNDS) == [LAST_U32]
    for rounds in ROUNDS, LAST_U32:
        assert (restarted.run(rounds), restarted.node.status) == ([], "finished")


def test_an_old_total_is_still_refused_after_a_restart(restarted):
    node = restarted.node
    restarted.run(ROUNDS, killed_in=6)
    node.do("save")
    saved = node.start(TIMED, ROUNDS).checkpoint
    old = [sent for sent in restarted.heard if sent.kind is TOTAL and sent.number < 4]
    for sent in old:
        node.receive(sent.payload)
    assert node.checkpoint == saved
    assert node.counts.late == len(old) > 0
