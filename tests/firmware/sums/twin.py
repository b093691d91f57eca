"""The C node of masked sums under the sanitizers, and a Python node that is held to it."""

import struct
from copy import deepcopy
from math import inf

import numpy as np

from firmware_sim.compiled.sums import SumsPlan, first_record
from firmware_sim.compiled.sums.record import record_type
from pdsgd_broker.topics import Topics
from pdsgd_core.actions import Publish, Updated
from pdsgd_core.pacing import Held, Save, Stage
from pdsgd_core.sums.messages import Announcement, Next, SumKind
from pdsgd_core.sums.node import SumNode
from pdsgd_core.sums.seal import Message, Seal
from tests.firmware.node.flash import Flash
from tests.firmware.node.puppet import Published, Puppet, microseconds
from tests.pdsgd_core.sums.network import RULES, wiring_of

READINGS = "added", "clipped", "invalid", "unwanted"
MOST_SUMS = 2**32 - 1
_ORIGIN_S = 20_000  # the network's clocks may be negative, and a port's may not


def plan_of(roster, number=0, packet_bytes=1000, **more):
    wiring = wiring_of(roster, number, packet_bytes)
    return SumsPlan(bytes(16), roster, wiring, RULES, MOST_SUMS, Topics("pdsgd/test"), **more)


class SumsPuppet(Puppet):
    def wipe(self):
        self.flash = Flash(first_record(self.plan), page_bytes=4096)
        return self

    @property
    def saved(self):
        """The record in RAM."""
        return np.frombuffer(self.record, record_type(self.plan.roster))[0]

    def wait(self):
        """Until its next sum or retry, and gives what it then sends."""
        was_listening = self.is_listening
        self.do("poll")
        if self.is_listening == was_listening and not self.published:
            self.now_us = self.timer_us
            self.do("poll")
        self.work()
        return self.take_payloads()

    def take_payloads(self):
        return [each.payload for each in self.take_published()]

    def seal(self):
        roster = self.plan.roster
        return Seal(self.plan.wiring.keys[roster.collector], encrypts=bool(roster.pool))

    def tell(self, kind, body, sum_number=None):
        """As the collector. Gives its answers."""
        message = Message(kind, self.round if sum_number is None else sum_number, body)
        self.receive(self.seal().close(self.plan.roster.collector, message))
        return [self.seal().open(self.plan.number, each) for each in self.take_payloads()]

    def announce(self, model, spreads=(), batch=None, step=Next.WAIT):
        numbers = np.array(model, ">f8").tobytes(), np.array(spreads, ">f4").tobytes()
        news = Announcement(step, True, self.plan.roster.first_committee, 0.0, *numbers, batch)
        return self.tell(SumKind.MODEL, news.pack())

    def add(self, features, target):
        self.do("reading", 1, len(features), np.append(features, target).astype(float).tobytes())
        return self._outcome

    def predict(self, features):
        self.do("reading", data=np.array(features, float).tobytes())
        return self._prediction

    def _on_reading(self, has_model, outcome, _c, prediction):
        self._prediction = struct.unpack("d", prediction)[0] if has_model else None
        self._outcome = READINGS[outcome]

    def _on_publish(self, _a, _b, _c, payload):
        lasting = self.flash.bytes  # whatever it sends, its promise and its batch are safe
        assert self.saved["record"]["promise"].tobytes() in lasting
        assert self.plan.rows or self.saved["words"].tobytes() in lasting
        self.published.append(Published(*self._topic, payload))


class TwinNode(SumNode):
    """A Python node for the in-memory network. Its puppet hears the same, and must do the same."""

    def __init__(self, puppet, source):
        plan = puppet.plan
        super().__init__(plan.roster, plan.wiring, source, np.zeros(plan.roster.dimension))
        self.puppet = puppet

    def checkpoint(self):
        return super().checkpoint(), deepcopy(self.puppet.flash), self.source.checkpoint()

    def restore(self, checkpoint):
        record, flash, moments = checkpoint
        super().restore(record)
        self.puppet.flash = deepcopy(flash)
        self.source.restore(moments)
        self.ignored.clear()

    def switch_on(self, index, rounds, rules, now_s, fresh):
        self.puppet.now_us = _in_us(now_s)
        self.puppet.start(rules, rounds)
        timers = super().switch_on(index, rounds, rules, self.puppet.now_us / 1e6, fresh)
        return _TwinTimers(self, timers)


def _in_us(time_s):
    return round((time_s + _ORIGIN_S) * 1e6)


class _TwinTimers:
    def __init__(self, node, timers):
        self._node, self._puppet, self._timers = node, node.puppet, timers
        self._actions = []

    @property
    def stage(self):
        return self._timers.stage

    @property
    def wake_s(self):
        wake_s = self._timers.wake_s
        return inf if wake_s == inf else microseconds(wake_s) / 1e6 - _ORIGIN_S

    def tick(self, now_s):
        self._puppet.now_us = _in_us(now_s)
        was_resting = self.stage is Stage.RESTING
        actions = self._timers.tick(self._puppet.now_us / 1e6)
        self._puppet.do("poll")
        if was_resting and not self._puppet.is_listening:
            self._puppet.do("poll")  # which it is free to do at any time
        self._puppet.work()
        return self._compared(actions)

    def receive(self, payload, now_s):
        self._puppet.now_us = _in_us(now_s)
        self._puppet.receive(payload)
        return self._compared(self._timers.receive(payload, self._puppet.now_us / 1e6))

    def _compared(self, actions):
        puppet, timers, counts = self._puppet, self._timers, self._puppet.counts
        assert puppet.take_payloads() == [a.payload for a in actions if isinstance(a, Publish)]
        assert puppet.status == ("finished" if timers.stage is Stage.DONE else "running")
        assert puppet.is_listening == (timers.stage is Stage.IN_ROUND)
        assert timers.stage is Stage.DONE or puppet.timer_us == microseconds(timers.wake_s)
        assert puppet.round == self._node.round_number
        assert puppet.saved["model"].tolist() == self._node.model.tolist()

        self._actions += actions
        saves, steps, held = (
            [a for a in self._actions if isinstance(a, kind)] for kind in (Save, Updated, Held)
        )
        assert (counts.saves, counts.steps, counts.held_rounds) == (
            *map(len, (saves, steps, held)),
        )
        assert counts.incomplete_steps == sum(not step.complete for step in steps)
        assert counts.repeats == timers.counts.repeats
        for reason in "malformed", "forged", "repeated", "late":
            assert getattr(counts, reason) == self._node.ignored[reason]
        return actions
