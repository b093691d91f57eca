"""An emulated run in which chosen nodes keep transcripts, and what each adversary gets of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from firmware_sim.clock import Clock
from pdsgd.emulation.deployment import deploy
from pdsgd.emulation.history import History, Stop
from pdsgd.emulation.method import Parties
from pdsgd.emulation.rounds import Watcher, build_emulator, play
from pdsgd.methods.gossip.audit.coalition import victim_states
from pdsgd.methods.gossip.audit.neighbour import probe
from pdsgd.methods.gossip.audit.secrets import Secrets
from pdsgd.methods.gossip.audit.transcripts import Transcript
from pdsgd.methods.gossip.audit.views import CoalitionView, ListenerView, NeighbourView, SolveView
from pdsgd.methods.gossip.method import Gossip
from pdsgd.methods.gossip.nodes import build_nodes, modelled_ciphers
from pdsgd.records.accuracy import ToAnswer
from pdsgd.summary.accuracy import describe_to_answer
from pdsgd_core.arrays import Floats
from pdsgd_core.primal_dual.constants import PrimalDual

Pairs = Sequence[tuple[int, int]]  # a victim and a curious neighbour


@dataclass(frozen=True)
class Truth:
    """A victim's secrets. Only scoring sees them."""

    states: Floats
    gradients: Floats
    weights: dict[int, int]


@dataclass(frozen=True)
class Recording:
    """Splits the transcripts into views for the attacks, and ground truth for the scoring."""

    method: Gossip
    victims: Sequence[int]
    transcripts: dict[int, Transcript]
    rounds: int
    stop: Stop
    to_answer: ToAnswer | None
    secrets: Secrets

    def shown_shares(self) -> set[int]:
        """Withdrawing a share moves y by it, which the node's neighbours see."""
        transcripts = self.transcripts.items()
        return {
            self.secrets.place_of(n, *each)
            for n, transcript in transcripts
            for each in transcript.withdrawn
        }

    def neighbours(self, victim: int) -> list[int]:
        return [edge.peer for edge in self.method.edges[victim]]

    def neighbour_view(self, victim: int, curious: int) -> NeighbourView:
        algorithm, edges = self.method.algorithm, self.method.edges
        own = {name: self._table(curious, name) for name in ("states", "levels", "pulls")}
        messages = "decrypted", "offsets", "totals_heard", "states_heard"
        heard = {name: self._table(curious, name, victim) for name in messages}
        if not (algorithm.paillier or algorithm.plain):
            heard["states_heard"] = -algorithm.delta * self._table(curious, "requests", victim)
        return NeighbourView(
            algorithm,
            next(edge for edge in edges[curious] if edge.peer == victim),
            algorithm.weight_range(max(len(edges[victim]), len(edges[curious]))),
            **own,
            **heard,
        )

    def probe_replies(self, victim: int, asker: int) -> tuple[Floats, Floats]:
        """What the victim would have answered in each round to the probe, and to zero."""
        weight, offsets = self.truth(victim).weights[asker], self._table(victim, "offsets", asker)
        return weight * probe(self.method.algorithm) + offsets, offsets

    def coalition_view(self, victim: int) -> CoalitionView:
        peers = self.neighbours(victim)
        requests = np.fmax.reduce([self._table(peer, "requests", victim) for peer in peers])
        members = [self.neighbour_view(victim, peer) for peer in peers]
        pulls = self._table(victim, "pulls")
        return CoalitionView(self.method.algorithm, members, -requests, pulls)

    def solve_view(self, victim: int, constants: PrimalDual) -> SolveView:
        return SolveView(
            self.method.algorithm,
            constants,
            victim_states(self.coalition_view(victim)),
            [self._table(victim, "terms", peer) for peer in self.neighbours(victim)],
            self._table(victim, "duals") - self.secrets.offset(victim),
        )

    def listener_view(self, victim: int) -> ListenerView:
        edges = self.method.edges[victim]
        return ListenerView(
            self.method.algorithm,
            [edge.weight for edge in edges],
            self._table(victim, "states_sent"),
            [self._table(victim, "states_heard", edge.peer) for edge in edges],
        )

    def truth(self, victim: int) -> Truth:
        weights = {edge.peer: edge.weight for edge in self.method.edges[victim]}
        return Truth(self._table(victim, "states"), self._table(victim, "gradients"), weights)

    def true_gradients(self) -> Floats:
        """Every victim's. The last round's step is never seen, so it has no row."""
        return np.array([self.truth(victim).gradients[:-1] for victim in self.victims])

    def first_exchange(self, victim: int, asker: int) -> tuple[list[int], list[int]] | None:
        """The plaintexts of the first request that the victim answered, and its offsets."""
        asked, offsets = (self._table(victim, name, asker) for name in ("requests", "offsets"))
        for row in np.flatnonzero(np.isfinite(offsets[:, 0]))[:1]:
            return [*map(int, asked[row])], [*map(int, offsets[row])]
        return None

    def _table(self, node: int, name: str, peer: int | None = None) -> Floats:
        return self.transcripts[node].table(name, peer)[: self.rounds]


def record(method: Gossip, victims: Sequence[int], watch: Watcher | None) -> Recording:
    """Run with the scenario's devices, pacing, losses and faults. Paillier is modelled."""
    deployment, secrets = deploy(method), Secrets(method)
    watched: dict[int, set[int]] = {}
    for victim in victims:
        for partner in secrets.partners(victim):
            watched.setdefault(partner, set())
        for edge in method.edges[victim]:
            watched.setdefault(victim, set()).add(edge.peer)
            watched.setdefault(edge.peer, set()).add(victim)
    transcripts = {node: Transcript(method, peers) for node, peers in watched.items()}
    states, keys = method.first_states(), deployment.link_keys
    nodes = build_nodes(method, states, keys, modelled_ciphers(method))
    for index, transcript in transcripts.items():
        nodes[index].exchange.tap = transcript
    emulator = build_emulator(deployment, Parties(nodes), Clock())
    run = play(deployment, emulator, History(method, states), watch)
    spent = describe_to_answer(run)
    return Recording(method, victims, transcripts, len(run.history), run.stop, spent, secrets)
