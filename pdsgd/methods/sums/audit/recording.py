"""An emulated run with real keys: every packet that was sent, and what the nodes were hiding."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from operator import attrgetter

from firmware_sim.clock import Clock
from pdsgd.emulation.deployment import Deployment
from pdsgd.emulation.garbage_collection import rare_collections
from pdsgd.emulation.history import History, Stop
from pdsgd.emulation.rounds import build_emulator, play
from pdsgd.methods.sums.audit.disruptions import Disruption
from pdsgd.methods.sums.audit.view import Packet, Version, View, read, version_of
from pdsgd.methods.sums.method import MaskedSums
from pdsgd_broker.model.broker import Broker
from pdsgd_broker.model.tally import Envelope
from pdsgd_core.arrays import Floats
from pdsgd_core.pacing import PacedAction
from pdsgd_core.sums.keeper import Promise, WiredKeeper, answer
from pdsgd_core.sums.messages import SumKind
from pdsgd_core.sums.moments import Batch
from pdsgd_core.sums.node import SumNode
from pdsgd_core.sums.party import SumParty, Wiring
from pdsgd_core.sums.roster import Roster
from pdsgd_core.sums.seal import Message

Truths = dict[Version, dict[int, Floats]]  # each node's moments. Only scoring sees them


@dataclass(frozen=True)
class Recording:
    roster: Roster
    packets: list[Packet]
    wirings: list[Wiring]
    promises: dict[int, Promise]  # by keeper, as the run left them
    truths: Truths
    most_sums: int
    sums: int
    stop: Stop

    def view(self, colluders: Collection[int]) -> View:
        """Those parties' keys, and every packet, even one that was lost."""
        keys = {party: self.wirings[party].keys for party in colluders}
        return read(self.roster, self.packets, keys)

    def ask(self, keeper: int, request: Message, has_rule: bool) -> Message:
        """Its answer after the run. Without the one-set rule, it forgets what it has opened."""
        promise = self.promises[keeper] if has_rule else Promise()
        return answer(self.roster, self.wirings[keeper], promise, self.most_sums, request, [])


@rare_collections()
def record(
    method: MaskedSums, deployment: Deployment, most_sums: int, disruption: Disruption | None = None
) -> Recording:
    """With the deployment's devices, pace, losses and faults."""
    scenario = method.scenario.changed("crypto", mode="real")
    method = replace(method, scenario=scenario.model_copy(update={"rounds": most_sums}))
    deployment, states = replace(deployment, method=method), method.first_states()
    envelopes: dict[Envelope, None] = {}
    truths: Truths = defaultdict(dict)
    promises: dict[int, Promise] = {}
    wirings = []
    with method.parties(deployment, states) as parties:
        for node in parties.nodes:
            assert isinstance(node, SumNode)
            node.source = _TappedSource(node, truths)
        emulator = build_emulator(deployment, parties, Clock())
        emulator.bed.broker.tally.log = lambda event: envelopes.setdefault(event.envelope)
        if disruption:
            _disrupt(emulator.bed.broker, disruption)
        run = play(deployment, emulator, History(method, states), None)
    for number, party in enumerate(emulator.bed.parties):
        assert isinstance(party, SumParty)
        wirings.append(party.wiring)
        if number in method.roster.pool:
            is_wired = isinstance(party, WiredKeeper)
            promises[number] = party.record if is_wired else party.record.promise
    packets = dict.fromkeys(
        Packet(each.sender, receiver, SumKind(each.message.kind), each.message.payload)
        for each in sorted(envelopes, key=attrgetter("sent_s"))
        for receiver in each.message.receivers
    )
    sums = len(run.history)
    return Recording(
        method.roster, [*packets], wirings, promises, dict(truths), most_sums, sums, run.stop
    )


def _disrupt(broker: Broker, disruption: Disruption) -> None:
    given = broker.fault

    def fault(envelope: Envelope) -> str | None:
        if disruption.holds_back(envelope):
            return "held_back"
        return given(envelope) if given else None

    broker.fault = fault


class _TappedSource:
    """A node's readings, with a note of the moments that they give, rounded as words are."""

    def __init__(self, node: SumNode, truths: Truths) -> None:
        self._node, self._source, self._truths = node, node.source, truths
        self.clipped, self.digest = node.source.clipped, node.source.digest
        self.catch_up = node.source.catch_up

    def take(self, model: Floats, actions: list[PacedAction]) -> Batch | None:
        node, roster = self._node, self._node.roster
        if taken := self._source.take(model, actions):
            words = roster.words.encode(taken.moments, roster.weight_of(taken.rows))
            rounded = roster.words.decode_mean(words, 1)
            assert rounded is not None
            digest = node.digest_of(node.record.model, node.record.batch or 1)
            self._truths[version_of(roster, digest)][node.wiring.number] = rounded[0]
        return taken
