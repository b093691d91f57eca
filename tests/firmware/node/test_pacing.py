"""The C node hears all that a Python node hears, when it hears it, and must do just the same."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from pdsgd_core.actions import Publish, Updated
from pdsgd_core.pacing import Held, Pacer, Save, Stage
from pdsgd_core.wire import TOTAL
from tests.firmware.node.experiments import NUMBER, twinned
from tests.firmware.node.puppet import comparable, microseconds
from tests.pdsgd_core import paced_network
from tests.pdsgd_core.paced_network import TIMED, UNTIMED, PacedNetwork

ROUNDS, SEEDS = 12, 3
RULES = {
    "timed": TIMED,
    "timed-with-a-wait": replace(TIMED, wait_s=300),
    "own-time": replace(TIMED, keeps_own_time=True),
    "untimed": UNTIMED,
}


class Shadowed(Pacer):
    """Times are rounded up to the C node's microseconds."""

    def __init__(self, shadow, seen, node, rounds, rules, now_s):
        self.shadow, self.seen = shadow, seen
        now_s = self._set_clock(now_s)
        shadow.start(rules, rounds)
        # Python saves after the update that follows its totals, and C before, so C's record rules.
        saved = replace(shadow.checkpoint, followed_round=shadow.saved_total_rounds)
        node.restore(saved)
        super().__init__(node, NUMBER, rounds, rules, now_s, fresh=not shadow.has_stepped)
        self._compare([], shadow.counts)

    def tick(self, now_s):
        now_s, before = self._set_clock(now_s), self.shadow.counts
        self.shadow.do("poll")
        self.shadow.work()
        return self._compare(super().tick(now_s), before)

    def receive(self, payload, now_s):
        actions = []
        while self.wake_s <= self._set_clock(now_s):
            actions += self.tick(now_s)
        if self.stage is Stage.DONE:  # and its driver has gone
            return actions
        before = self.shadow.counts
        self.shadow.receive(payload)
        return actions + self._compare(super().receive(payload, self._set_clock(now_s)), before)

    def set_online(self, online, now_s):
        super().set_online(online, self._set_clock(now_s))
        self.shadow.do("online", online)
        self._compare([], self.shadow.counts)

    def _set_clock(self, now_s):
        self.shadow.now_us = max(self.shadow.now_us, microseconds(now_s))
        return self.shadow.now_us / 1e6

    def _compare(self, actions, before):
        shadow, plan, counts = self.shadow, self.shadow.plan, self.shadow.counts

        def likeness(topic, payload):  # Paillier's randomisers differ
            exact = payload[1] == TOTAL or not plan.paillier
            return topic, payload if exact else (payload[:8], len(payload))

        sent = [each for each in actions if isinstance(each, Publish)]
        assert Counter(likeness(m.topic, m.payload) for m in shadow.take_published()) == Counter(
            likeness(plan.topics.of_message(NUMBER, m), m.payload) for m in sent
        )
        kinds = Counter(map(type, actions))
        assert counts.saves - before.saves == kinds[Save]
        assert counts.steps - before.steps == kinds[Updated]
        assert counts.held_rounds - before.held_rounds == kinds[Held]
        assert counts.repeats == self.counts.repeats
        assert counts.held_rounds + counts.jumped_rounds == self.counts.skipped_rounds
        assert shadow.checkpoint == comparable(self.node.checkpoint())
        if self.stage is Stage.DONE:
            assert shadow.status == "finished"
        else:
            assert (shadow.status, shadow.timer_us) == ("running", microseconds(self.wake_s))
        self.seen.update(Counter(counts._asdict()) - Counter(before._asdict()))
        return actions


def play(shadow, twins, rules, seed, seen, monkeypatch):
    def pacer(node, index, rounds, rules, now_s, fresh):
        if index == NUMBER:
            return Shadowed(shadow, seen, node, rounds, rules, now_s)
        return Pacer(node, index, rounds, replace(rules, keeps_own_time=False), now_s, fresh)

    def connect(online):
        if own := network.pacers.get(NUMBER):
            own.set_online(online, network.now * network.rates[NUMBER])
            network._act(NUMBER, [])

    def delays(sent, receiver):
        cut_off = NUMBER in (sent.sender, receiver) and 0 < network.now - outage_s < 1.5 * round_s
        copies = 0 if cut_off else rng.choices([0, 1, 2], [loss, 1, 0.1])[0]
        return [rng.choice([0.05, 0.3, 1, 1, 12]) * rng.random() for _ in range(copies)]

    monkeypatch.setattr(paced_network, "Pacer", pacer)
    network, rng = PacedNetwork(rules, ROUNDS, twins.settings, drift=1e-3), random.Random(seed)
    network.plain.keys, network.plain.ciphers, network.delays = twins.keys, twins.ciphers, delays
    round_s, loss, nodes = rules.period_s or 20, [0, 0.2, 0.6][seed % 3], len(network.nodes)
    outage_s = rng.uniform(2, 8) * round_s
    network.at(outage_s, connect, False)
    network.at(outage_s + 1.5 * round_s, connect, True)
    for index in NUMBER, rng.randrange(1, nodes), rng.randrange(1, nodes):
        network.at(rng.uniform(1, 9) * round_s, network.crash, index, rng.choice([1, 50, 200]))
    shadow.wipe().now_us = 0
    starts_s = {index: rng.choice([0, 1, 30, 100]) * bool(seed) for index in range(nodes)}
    network.run(starts_s, until_s=1500)
    seen[shadow.status] += 1


@pytest.mark.parametrize(
    ("name", "rules"),
    [
        *(("sealed", rules) for rules in RULES),
        ("settled", "untimed"),
        ("primal-dual", "timed"),
    ],
)
def test_both_send_save_and_wake_alike_through_loss_and_crashes(puppet, monkeypatch, name, rules):
    twins, seen = twinned(name), Counter()
    shadow = puppet(twins.plan)
    shadow.uniform, shadow.gradient = twins.uniform, twins.gradient
    for seed in range(SEEDS):
        play(shadow, twins, RULES[rules], seed, seen, monkeypatch)
    assert all(seen[each] for each in ("incomplete_steps", "repeats", "repeated", "finished"))
    assert seen["steps"] > seen["incomplete_steps"]
    assert seen["held_rounds" if RULES[rules].period_s else "steps"]
