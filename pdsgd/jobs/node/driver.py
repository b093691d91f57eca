"""One gossiping node: its pacer, on the wall clock, a real broker and a disk."""

from collections.abc import Sequence
from pathlib import Path

from pdsgd.jobs.connected.telemetry import report
from pdsgd.jobs.kit.bundle import Bundle, SavedState
from pdsgd.jobs.node.absences import Absences
from pdsgd.jobs.node.connection import Connection, Operator
from pdsgd.readers.names import listing
from pdsgd_broker.client.reactor import Reactor
from pdsgd_core.actions import Publish, Updated
from pdsgd_core.node import Node
from pdsgd_core.pacing import Held, PacedAction, Pacer, Save, Stage


class LoneNode:
    def __init__(
        self, reactor: Reactor, folder: Path, bundle: Bundle, node: Node, operator: Operator
    ) -> None:
        self.node = node
        self.missed_deadlines = 0
        self.saved = SavedState.load(folder, bundle)
        self._reactor = reactor
        self._folder = folder
        self._bundle = bundle
        self._operator = operator
        self._absences = Absences(bundle, operator.warn)
        rules, fresh = bundle.pacing_rules(operator.wait_s), not self.saved.steps
        self.pacer = Pacer(node, bundle.node, bundle.rounds, rules, reactor.now, fresh)
        edges = list(node.exchange.edges.values())
        self.connection = Connection(
            reactor, operator, bundle.mqtt, bundle.run_id, bundle.node, edges, self._hear
        )

    def run(self) -> str:
        """Returns why it ended: "finished", "interrupted", or "isolated" after `wait_s` alone."""
        bundle = self._bundle
        largest_bytes = bundle.algorithm.wire.largest_message_bytes(len(bundle.neighbours))
        outlook = f"Waiting for its neighbours: {listing(each.id for each in bundle.neighbours)}."
        if not self.connection.open(bool(self.node.round_number), largest_bytes, outlook):
            return "interrupted"
        self.pacer.set_online(True, self._reactor.now)
        reason = self._keep_pace()
        self._save()  # its last step, which no message has needed
        return reason

    def _keep_pace(self) -> str:
        reactor, pacer, operator = self._reactor, self.pacer, self._operator
        began_s = reactor.now
        while pacer.stage is not Stage.DONE:
            if operator.stop.is_set():
                return "finished" if pacer.stage is Stage.CLOSING else "interrupted"
            self.connection.serve(pacer)
            self._absences.report(pacer, reactor.now)
            alone_s = reactor.woke_s - max(began_s, pacer.presence.last_heard_s)
            if self.node.in_round and alone_s > operator.wait_s + self._bundle.patience_s:
                return "isolated"
            if self.connection.has_caught_up(pacer) or pacer.stage is Stage.RESTING:
                self._act(pacer.tick(reactor.now))
        return "finished"

    def _hear(self, payload: bytes) -> None:
        self._act(self.pacer.receive(payload, self._reactor.now))

    def _act(self, actions: Sequence[PacedAction]) -> None:
        # Counted first, since a save among these actions already includes their step.
        self.saved.steps += any(isinstance(action, Updated) for action in actions)
        for action in actions:
            if isinstance(action, Save):
                self._save()
            elif isinstance(action, Publish):
                self.connection.publish(action)
            elif isinstance(action, Updated | Held):
                self._end_round(action)

    def _save(self) -> None:
        self.saved.checkpoint = self.node.checkpoint()
        self.saved.save(self._folder)

    def _end_round(self, outcome: Updated | Held) -> None:
        bundle, client = self._bundle, self.connection.client
        self.missed_deadlines += isinstance(outcome, Held) or not outcome.complete
        self._operator.progress(outcome.round_number, bundle.rounds)
        if self._operator.telemetry:
            text = report(bundle.id, self.node, client, bundle.budget, self.missed_deadlines)
            self.connection.publish_telemetry(text)
