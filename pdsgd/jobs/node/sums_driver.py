"""One party to masked sums: its timers, on the wall clock, a real broker and a disk."""

from collections.abc import Sequence
from math import inf

from pdsgd.jobs.connected.telemetry import report
from pdsgd.jobs.kit.sums_unpacking import Unpacked
from pdsgd.jobs.node.connection import Connection, Operator
from pdsgd.jobs.node.sums_news import SumsNews
from pdsgd_broker.client.reactor import Reactor
from pdsgd_core.actions import Publish, Updated
from pdsgd_core.pacing import Counts, Held, PacedAction, Save, Stage
from pdsgd_core.party import Timers
from pdsgd_core.sums.collector import Collector, CollectorTimers
from pdsgd_core.sums.link import piece_sizes
from pdsgd_core.sums.messages import SumKind, body_bytes
from pdsgd_core.sums.node import SumNode

_LEAST_LINGER_S = 10.0  # long enough for a node that was killed to start again
_LINGER_REPEATS = 5


class LoneParty:
    def __init__(self, reactor: Reactor, unpacked: Unpacked, operator: Operator) -> None:
        bundle = unpacked.bundle
        self.news = SumsNews(unpacked, operator)
        self.counts = Counts()
        self._reactor, self._unpacked, self._operator = reactor, unpacked, operator
        self._bundle, self._party = bundle, unpacked.party
        self._timers: Timers | None = None
        self._heard_s = self._progress_s = self._began_s = reactor.now
        self.connection = Connection(
            reactor, operator, bundle.mqtt, bundle.run_id, bundle.node, bundle.edges, self._hear
        )

    def run(self) -> str:
        """Returns why it ended: "finished", "interrupted", or "isolated" on a timeout."""
        reactor, bundle, state = self._reactor, self._bundle, self._unpacked.state
        longest = max(body_bytes(self._party.roster).values())
        largest_bytes = max(piece_sizes(longest, max(bundle.packet_bytes.values())))
        if not self.connection.open(state.has_run, largest_bytes, self.news.outlook()):
            return "interrupted"
        state.has_run = True
        self._unpacked.save()
        rules = bundle.times.rules(self._operator.wait_s)
        self._heard_s = self._progress_s = self._began_s = reactor.now
        self._timers = timers = self._party.switch_on(
            bundle.node, bundle.rounds, rules, reactor.now, fresh=False
        )
        timers.counts = self.counts
        while timers.stage is not Stage.DONE:
            if self._operator.stop.is_set():
                return "interrupted"
            if reactor.woke_s > self._timeout_s():
                return "isolated"
            self.connection.serve(timers)
            if self.connection.has_caught_up(timers):
                self._act(timers.tick(reactor.now))
            if timers.stage is Stage.IN_ROUND:
                self.news.note_silence(reactor.now - max(self._heard_s, timers.began_s))
        if isinstance(timers, CollectorTimers):
            self._serve_last_model(timers)
        return "finished"

    def _timeout_s(self) -> float:
        """A job of stored rows is meant to end. A wired keeper cannot tell when it is needed."""
        bundle, times = self._bundle, self._bundle.times
        if bundle.sums.retention is not None or bundle.role == "keeper":
            return inf
        if bundle.role == "collector":  # whose wait for absent nodes comes first
            return self._progress_s + self._operator.wait_s + 2 * times.patience_s
        return self._heard_s + self._operator.wait_s + times.patience_s

    def _serve_last_model(self, timers: CollectorTimers) -> None:
        """Answers requests for a while: up to `wait_s` from its start, if some node lacks it."""
        reactor, operator, state = self._reactor, self._operator, self._unpacked.state
        repeat_s, seated = self._bundle.times.repeat_s, self._party.roster.seated
        linger_s = min(operator.wait_s, max(_LEAST_LINGER_S, _LINGER_REPEATS * repeat_s))
        self._heard_s, dismissed_s = reactor.now, -inf
        if not_sent := seated - set(state.told):
            self.news.note_waiting_for(not_sent)
        while not operator.stop.is_set():
            waits_s = self._began_s + operator.wait_s if seated - set(state.told) else -inf
            if reactor.woke_s > max(self._heard_s + linger_s, waits_s):
                break
            if reactor.now >= dismissed_s + max(repeat_s, linger_s / _LINGER_REPEATS):
                dismissed_s = reactor.now
                self._act(timers.dismiss_keepers(reactor.now))
            self.connection.serve(timers)
        self._unpacked.save()

    def _hear(self, payload: bytes) -> None:
        if self._timers:
            ignored = self._party.ignored.total()
            actions = self._timers.receive(payload, self._reactor.now)
            if self._party.ignored.total() == ignored:
                self._heard_s = self._reactor.now
            self._act(actions)
            self.news.note_forgeries()

    def _act(self, actions: Sequence[PacedAction]) -> None:
        party, state = self._party, self._unpacked.state
        for action in actions:
            if isinstance(action, Save):
                self._unpacked.save()
            elif isinstance(action, Publish):
                self.connection.publish(action)
                is_last = isinstance(party, Collector) and party.record.finished
                if is_last and action.kind is SumKind.MODEL:
                    state.told = tuple({*state.told, *action.receivers})
            elif isinstance(action, Updated | Held) and isinstance(party, SumNode):
                self.news.note_own_sum(party, action)
                self._send_telemetry()
        while isinstance(party, Collector) and (ended := self.news.note_next_sum(party)):
            self._progress_s = self._reactor.now if ended.fit else self._progress_s

    def _send_telemetry(self) -> None:
        bundle, client = self._bundle, self.connection.client
        if self._operator.telemetry and (budget := bundle.seats[bundle.node].budget):
            text = report(bundle.id, self._party, client, budget, self.news.missed)
            self.connection.publish_telemetry(text)
