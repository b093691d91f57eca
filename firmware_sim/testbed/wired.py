"""A party beside the broker: on mains, with no radio, and quick enough to take no time."""

from collections.abc import Iterable
from functools import partial
from math import inf

from firmware_sim.clock import Clock
from pdsgd_broker.model.broker import Broker
from pdsgd_broker.model.tally import Envelope
from pdsgd_core.actions import Publish
from pdsgd_core.pacing import Counts, PacedAction, Rules, Save, Stage
from pdsgd_core.party import Party, Timers


class Wired:
    def __init__(self, number: int, party: Party, clock: Clock, broker: Broker) -> None:
        self.node = number
        self.party = party
        self.counts = Counts()
        self.has_finished = False
        self.crashes = self.outages = 0  # those now in force
        self._clock, self._broker = clock, broker
        self._saved = party.checkpoint()
        self._timers: Timers | None = None
        self._job: tuple[int, Rules] | None = None
        self._alarm_s = inf
        broker.admit_wired(self)

    def start(self, rounds: int, rules: Rules) -> None:
        """Before this call it only counts deliveries, which is all that a dry run needs."""
        self._job = rounds, rules
        self._switch(fresh=True)

    def count_crash(self, change: int) -> None:
        self.crashes += change
        self._switch(fresh=False)

    def send(self, envelope: Envelope, up: bool) -> None:
        """The broker has a message for it."""
        if self.crashes or self.outages:
            reason = "node_down" if self.crashes else "outage"
            self._broker.tally.drop(envelope, (self.node,), reason)
            return
        self._broker.tally.deliver(envelope, self.node)
        if self._timers:
            self._act(self._timers, self._timers.receive(envelope.message.payload, self._clock.now))

    def publish(self, message: Publish) -> None:
        failure = "outage" if self.outages else None
        sender, number = self.node, self.party.round_number
        self._clock.after(
            0.0, partial(self._broker.publish_wired, sender, number, message, failure)
        )

    def _switch(self, fresh: bool) -> None:
        self._timers, self._alarm_s = None, inf
        if self._job and not self.crashes:
            self.party.restore(self._saved)
            self._timers = self.party.switch_on(self.node, *self._job, self._clock.now, fresh)
            self._timers.counts = self.counts

    def _act(self, timers: Timers, actions: Iterable[PacedAction]) -> None:
        for action in actions:
            if isinstance(action, Save):
                self._saved = self.party.checkpoint()
            elif isinstance(action, Publish):
                self.publish(action)
        self.has_finished = timers.stage is Stage.DONE
        if (wake_s := timers.wake_s) != self._alarm_s:
            self._alarm_s = wake_s
            if wake_s < inf:
                self._clock.after(max(0.0, wake_s - self._clock.now), partial(self._ring, wake_s))

    def _ring(self, alarm_s: float) -> None:
        if self._timers and alarm_s == self._alarm_s:
            self._alarm_s = inf
            self._act(self._timers, self._timers.tick(max(alarm_s, self._clock.now)))
