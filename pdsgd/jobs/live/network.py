"""Every party as its own MQTT client, all in this process, with a tally of what they send."""

import threading
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from pdsgd.emulation.method import Parties
from pdsgd.jobs.live.injected_loss import Injector
from pdsgd_broker.client.connection import Client
from pdsgd_broker.client.endpoint import Endpoint
from pdsgd_broker.client.reactor import Reactor
from pdsgd_broker.client.roll_call import call_roll
from pdsgd_broker.client.terms import ClientRules
from pdsgd_broker.model.tally import Envelope, Tally
from pdsgd_broker.packets import Mqtt
from pdsgd_broker.topics import Topics
from pdsgd_core.actions import Publish
from pdsgd_core.errors import RunError

_SILENCE_S = 3.0  # with nothing heard for this long, messages in flight count as lost
_CONNECT_S = 60.0
_NAGLE_WAIT_S = 0.035, 0.05
_LEAST_FLOOD, _FLOOD_RATIO = 100, 3  # repeats in all, and for each copy that was sent


class LiveNetwork:
    # Its driver sets these. They are called as the reactor's jobs.
    receive: Callable[[int, bytes], None]  # a party, and what arrived for it
    on_passed: Callable[[Envelope], None]  # by the broker, though an injected drop may follow

    def __init__(
        self,
        reactor: Reactor,
        endpoints: Sequence[Endpoint],
        rules: ClientRules,
        topics: Topics,
        parties: Parties,
        injectors: Sequence[Injector],
    ) -> None:
        self.reactor = reactor
        self.topics = topics
        self.nodes, self.parties = parties.nodes, [*parties.nodes, *parties.wired]
        self.tally = Tally(reactor)
        self.clients: list[Client] = []
        self.missed_deadlines = [0] * len(parties.nodes)
        self.nagle_waits = 0
        self._dialect = Mqtt(rules.version_5)
        self._injectors = injectors
        self._longest_delay_s = 2 * max(each.longest_delay_s for each in injectors)
        # By receiver and payload, oldest first: a retransmission may be the same bytes.
        self._expected: defaultdict[tuple[int, bytes], list[Envelope]] = defaultdict(list)
        self._progress_s = reactor.now  # messages from other clients do not count
        unbounded = replace(rules, queue_limit=2**31)  # a wired party may answer all nodes at once
        for index, (party, endpoint) in enumerate(zip(self.parties, endpoints, strict=True)):
            own_rules = rules if index < len(parties.nodes) else unbounded
            name, heard = topics.client_id(index), topics.subscriptions(index, party.edges)
            hear = partial(self._hear, index)
            self.clients.append(Client(reactor, endpoint, own_rules, name, heard, hear))

    @property
    def is_busy(self) -> bool:
        return bool(self.reactor.jobs or self.tally.under_way)

    @property
    def bridge_loop(self) -> str | None:
        """What to say if far more copies came than retransmission or QoS 1 could explain."""
        repeats = sum(party.ignored["repeated"] + party.ignored["late"] for party in self.parties)
        if repeats <= max(_LEAST_FLOOD, _FLOOD_RATIO * self.tally.copies):
            return None
        return (
            f"The broker delivered {repeats:,} repeats of {self.tally.copies:,} copies, which"
            f" points to a bridge loop. Let no bridge bring {self.topics.root}/# back to it."
        )

    def call_roll(self, stop: threading.Event) -> None:
        """Before the first round. Raises RunError if the broker will not hold every party."""
        call_roll(self.reactor, self.clients, stop.is_set)

    def away(self) -> list[Client]:
        return [client for client in self.clients if not client.ready]

    def await_clients(self, stop: threading.Event) -> None:
        """Raises RunError if the broker stays away."""
        if not self.reactor.run_until(lambda: stop.is_set() or not self.away(), _CONNECT_S):
            away = self.away()
            raise RunError(
                f"{len(away)} of {len(self.clients)} clients had no connection to"
                f" {away[0].endpoint} for {_CONNECT_S:g} s: {away[0].trouble or 'no answer'}."
            )

    def note_progress(self) -> None:
        self._progress_s = self.reactor.now

    def turn(self) -> bool:
        """False once the broker has been silent for too long."""
        reactor, delay_s = self.reactor, self._longest_delay_s
        before_s, was_idle = reactor.last_job_s, not reactor.jobs
        reactor.turn(_SILENCE_S)
        if was_idle and reactor.last_job_s != before_s and not delay_s:
            self.nagle_waits += _NAGLE_WAIT_S[0] < reactor.woke_s - before_s < _NAGLE_WAIT_S[1]
        return bool(reactor.jobs) or reactor.woke_s - self._progress_s < _SILENCE_S + delay_s

    def post(self, sender: int, message: Publish) -> None:
        client, topic = self.clients[sender], self.topics.of_message(sender, message)
        steps = self._dialect.publish(topic, len(message.payload), client.rules.qos)
        round_number = self.parties[sender].round_number
        envelope = Envelope(sender, round_number, topic, message, steps, self.reactor.now)
        self.tally.post(envelope)
        self.note_progress()

        def lose(reason: str | None) -> None:
            if reason:
                self.tally.drop(envelope, message.receivers, reason)

        def publish() -> None:
            lose(client.publish(topic, message.payload))
            for receiver in envelope.unsettled:
                self._expected[receiver, message.payload].append(envelope)

        lose(self._injectors[sender].carry(True, message.kind, publish))

    def drop_overdue(self) -> list[Envelope]:
        """Returns the messages that have been in flight for too long, and now count as lost."""
        sent_before_s = self.reactor.now - _SILENCE_S - self._longest_delay_s
        lost = [envelope for envelope in self.tally.under_way if envelope.sent_s <= sent_before_s]
        for envelope in lost:
            self.tally.drop(envelope, envelope.message.receivers, "no_answer")
        for key, envelopes in list(self._expected.items()):
            envelopes[:] = (envelope for envelope in envelopes if envelope.unsettled)
            if not envelopes:
                del self._expected[key]
        return lost

    def close(self) -> None:
        self.reactor.run_until(
            lambda: not self.tally.under_way and all(c.flushed for c in self.clients), 1.0
        )
        self.tally.close()
        for client in self.clients:
            client.close()

    def _hear(self, receiver: int, topic: str, payload: bytes) -> None:
        if not (envelopes := self._expected.get((receiver, payload))):
            self.receive(receiver, payload)  # not an expected message, so the party decides
            return
        envelope = envelopes.pop(0)
        self.on_passed(envelope)

        def deliver() -> None:
            self.tally.deliver(envelope, receiver)
            self.receive(receiver, payload)
            self.note_progress()

        if reason := self._injectors[receiver].carry(False, envelope.message.kind, deliver):
            self.tally.drop(envelope, (receiver,), reason)
