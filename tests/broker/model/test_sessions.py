"""Two clients and the modelled broker, over a carrier that loses the packets it is told to."""

import pytest
from pytest import approx

from firmware_sim.clock import Clock
from pdsgd_broker.model.broker import Broker
from pdsgd_broker.model.handshake import Retry
from pdsgd_broker.model.session import Session, SessionRules
from pdsgd_broker.model.tally import Tally
from pdsgd_broker.packets import MqttSn
from pdsgd_broker.topics import Topics
from pdsgd_core.actions import Publish
from pdsgd_core.wire import Kind

DELAY_S = 0.01


class Script:
    """Loses packets by their number, counted from 0 over both directions."""

    def __init__(self, clock, losing):
        self.clock, self.losing = clock, losing
        self.epoch, self.sizes, self.repeats = 0, [], 0

    def send(self, up, size_bytes, arrived, lost, again):
        epoch = self.epoch
        end = (lambda: lost("scripted")) if len(self.sizes) in self.losing else arrived
        self.sizes.append(size_bytes)
        self.repeats += again
        self.clock.after(DELAY_S, lambda: epoch == self.epoch and end())

    def reset(self):
        self.epoch += 1


class Pair:
    """Client 0 writes to client 1."""

    def __init__(self, qos, losing=((), ()), queue_limit=100, keepalive_s=None, **more):
        self.clock, self.heard, topics = Clock(), [], Topics("t")
        self.tally = Tally(self.clock)
        self.broker = Broker(self.clock, topics, self.tally)
        rules = SessionRules(MqttSn(), qos, Retry(1.0, 2), queue_limit, keepalive_s, **more)
        for node, lost in enumerate(losing):
            way = self.clock, Script(self.clock, lost), self.broker, rules
            self.broker.admit(Session(node, *way, [topics.inbox(node)], self.heard.append))
        self.writer, self.reader = self.broker.sessions.values()

    def write(self, *payloads):
        for payload in payloads:
            self.broker.publish(0, 1, Publish(Kind.STATE, payload, (1,), None))
            self.wait(5 * DELAY_S)

    def wait(self, time_s=30):
        self.clock.advance_to(self.clock.now + time_s)
        return self.heard


@pytest.mark.parametrize(("qos", "sizes"), [(0, [8]), (1, [8, 7]), (2, [8, 4, 4, 4])])
def test_each_leg_has_its_handshake(qos, sizes):
    pair = Pair(qos)
    pair.write(b"a")
    assert pair.wait() == [b"a"]
    assert pair.writer.carrier.sizes == pair.reader.carrier.sizes == sizes
    assert pair.tally.latency_s(50) == approx(2 * DELAY_S, rel=0.005)


@pytest.mark.parametrize("leg", [0, 1])
@pytest.mark.parametrize(
    ("qos", "lost", "copies"),
    [(0, 0, 0), (1, 0, 1), (1, 1, 2), (2, 0, 1), (2, 1, 1), (2, 2, 1), (2, 3, 1)],
)
def test_one_lost_packet(leg, qos, lost, copies):
    pair = Pair(qos, losing=[{lost} if each == leg else () for each in (0, 1)])
    pair.write(b"a")
    assert pair.wait() == [b"a"] * copies
    assert (pair.tally.delivered, pair.tally.duplicates) == (min(copies, 1), copies == 2)
    assert pair.tally.dropped.total() == (not copies)


def test_the_sender_gives_up_after_its_retries():
    pair = Pair(1, losing=(range(99), ()))
    pair.write(b"a")
    pair.wait()
    assert pair.writer.carrier.sizes == [8] * 3
    assert pair.tally.dropped == {"scripted": 1}


def test_a_duplicate_that_makes_up_for_a_loss_counts_as_the_delivery():
    """The broker's first copy never arrives, but the writer missed its PUBACK and repeats."""
    pair = Pair(1, losing=({1, 2}, {0, 1, 2}))
    pair.write(b"a")
    assert pair.wait() == [b"a"]
    assert (pair.tally.delivered, pair.tally.duplicates, pair.tally.dropped) == (1, 0, {})


@pytest.mark.parametrize("qos", [1, 2])
def test_behind_a_gateway_lost_downlinks_and_answers_make_a_client_deaf_until_it_reconnects(qos):
    pair = Pair(qos, losing=((), {0, 2}), keepalive_s=10, max_inflight=2, clean=True)
    pair.write(b"a", b"b", b"c")
    assert (pair.wait(), pair.tally.dropped) == ([b"b"], {"scripted": 1, "inflight_full": 1})
    assert pair.reader.pings and not (pair.reader.reconnects or pair.reader.carrier.repeats)
    pair.reader.lose_connection()
    pair.wait()
    pair.write(b"d")
    assert pair.wait() == [b"b", b"d"] and pair.reader.went_deaf


def test_what_the_window_holds_back_follows_in_order():
    pair, payloads = Pair(1, max_inflight=1), [b"a", b"b", b"c"]
    pair.reader.power_off()
    pair.write(*payloads)
    pair.reader.power_on()
    assert pair.wait() == payloads
    assert pair.reader.carrier.sizes[-6:] == [8, 7] * 3


def test_only_a_silent_client_pings():
    pair = Pair(0, keepalive_s=10)
    for _ in range(11):
        pair.write(b"a")
        pair.wait(5)
    assert (pair.writer.pings, pair.reader.pings) == (0, 5)


def test_an_unanswered_ping_leads_to_a_reconnect():
    pair = Pair(0, losing=((), {0, 1, 2}), keepalive_s=10)
    pair.wait(15)
    assert pair.reader.carrier.sizes == [2, 2, 2, 6 + 19, 3, 7, 8]
    assert (pair.writer.reconnects, pair.reader.reconnects) == (0, 1)


@pytest.mark.parametrize(
    ("qos", "heard", "dropped"),
    [(0, [], {"node_down": 3}), (1, [b"a", b"b"], {"queue_full": 1})],
)
def test_the_broker_keeps_the_oldest_for_an_absent_client(qos, heard, dropped):
    pair = Pair(qos, queue_limit=2)
    pair.reader.power_off()
    pair.write(b"a", b"b", b"c")
    pair.reader.power_on()
    assert (pair.wait(), pair.tally.dropped) == (heard, dropped)
    assert pair.reader.carrier.repeats == 0  # a first sending is no retry, however late


def test_a_restart_loses_the_brokers_queue_but_not_the_clients():
    pair = Pair(1)
    pair.reader.lose_connection()
    pair.write(b"at the broker")
    pair.broker.stop()
    pair.write(b"at the writer")
    pair.reader.power_off()
    pair.wait(10)
    pair.broker.start()
    pair.reader.power_on()
    assert pair.wait() == [b"at the writer"]
    assert pair.tally.dropped == {"broker_down": 1}


def test_reconnecting_backs_off():
    pair = Pair(0)
    pair.broker.stop()
    pair.wait(1 + 2 + 4 + 8 + 16 + 32 + 64 + 64 + 1)
    assert len(pair.writer.carrier.sizes) == 8


def test_a_client_that_loses_power_while_offline_is_reported_as_down():
    pair = Pair(0)
    pair.reader.lose_connection()
    pair.reader.power_off()
    pair.write(b"a")
    assert pair.tally.dropped == {"node_down": 1}
