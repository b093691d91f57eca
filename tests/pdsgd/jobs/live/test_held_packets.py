"""Warnings about Nagle's algorithm and bridge loops, from a broker in memory."""

from collections import Counter
from functools import partial

import pytest
from paho.mqtt.client import topic_matches_sub

import pdsgd
from pdsgd.jobs.live import network, rounds
from tests.clocks import SteppedReactor


class HeldClient:
    """What it publishes reaches the subscribers among `clients` after `hold_s`, `times` over."""

    ready, flushed, trouble = True, True, None

    def __init__(
        self, clients, hold_s, times, reactor, endpoint, rules, client_id, topics, deliver
    ):
        self.asked, self._times = rules, times
        self.endpoint, self.rules, self.topics, self.deliver = endpoint, rules, topics, deliver
        self.counts, self._clients = Counter(), clients
        self._later = lambda job: reactor.after(hold_s, partial(reactor.jobs.append, job))
        clients.append(self)

    def publish(self, topic, payload):
        for client in self._clients * self._times:
            if any(topic_matches_sub(wanted, topic) for wanted in client.topics):
                self._later(partial(client.deliver, topic, payload))

    def close(self):
        self._clients.remove(self)


@pytest.fixture
def warnings_at(monkeypatch):
    def live(hold_s, times=1, rounds_run=16):
        client = partial(HeldClient, [], hold_s, times)
        monkeypatch.setattr(rounds, "Reactor", SteppedReactor)
        monkeypatch.setattr(rounds, "Client", client)
        monkeypatch.setattr(network, "Client", client)
        keys = {
            "rounds": rounds_run,
            "mqtt.qos": 1,
            "crypto.key_bits": 256,
            "output.compare": False,
        }
        summary = pdsgd.live(None, keys, broker="mqtt://127.0.0.1").summary  # never dialled
        assert (summary["rounds"], summary["messages"]["dropped"]) == (rounds_run, 0)
        return {warning["code"] for warning in summary["warnings"]}

    return live


@pytest.mark.parametrize("hold_s", [0.04, 0.044])
def test_a_broker_that_holds_packets_for_40_ms_is_flagged(warnings_at, hold_s):
    assert "nagle" in warnings_at(hold_s)


@pytest.mark.parametrize("hold_s", [0.0002, 0.02, 0.1])
def test_a_prompt_or_a_distant_broker_is_not(warnings_at, hold_s):
    assert "nagle" not in warnings_at(hold_s)


def test_a_flood_of_repeats_is_a_bridge_loop_and_a_duplicate_of_each_is_not(warnings_at):
    assert "bridge-loop" in warnings_at(0.001, times=10, rounds_run=4)
    assert "bridge-loop" not in warnings_at(0.001, times=2, rounds_run=4)
