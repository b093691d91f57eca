"""A method whose nodes exchange with their neighbours in every round, and then update."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from firmware_sim.compiled.node import check_covered
from firmware_sim.compiled.node.updates import CUpdate
from firmware_sim.network.site import Site
from firmware_sim.testbed.pace import Needs
from firmware_sim.testbed.rehearsal import SetUp
from pdsgd.emulation.deployment import Deployment
from pdsgd.emulation.method import NOBODY, Deaths, Exchanges, Method, Parties
from pdsgd.methods.gossip.chips import build_chip
from pdsgd.methods.gossip.nodes import build_nodes, make_ciphers, make_keys
from pdsgd.methods.gossip.protection import describe_protection, on_keys
from pdsgd.methods.gossip.rehearsal import rehearse
from pdsgd.methods.gossip.second_core import SecondCore
from pdsgd.methods.gossip.settings import write_in_settings
from pdsgd.methods.gossip.twin import twin_states
from pdsgd.plan.experiment import node_draws, write_in_learning
from pdsgd.plan.learning import Learning
from pdsgd.plan.size_limits import check_messages
from pdsgd.records.audit import Findings
from pdsgd.records.learning import AlgorithmSettings, CryptoSettings
from pdsgd.records.protection import Protection
from pdsgd.scenario.schema import Scenario, keys_set
from pdsgd.stages import Counting
from pdsgd_core.algorithm import Algorithm
from pdsgd_core.arrays import Floats
from pdsgd_core.assembly import draw_edges, first_state
from pdsgd_core.conditions import Condition
from pdsgd_core.edge import Edge
from pdsgd_core.errors import Notice
from pdsgd_core.graphs import connected_parts
from pdsgd_core.node import Node
from pdsgd_core.objectives import GradientSource
from pdsgd_core.party import Party
from pdsgd_core.workload import UpdateMemory, Workload

if TYPE_CHECKING:
    from pdsgd.methods.gossip.audit.readers import Reader
    from pdsgd_core.trials.rounds import Course, Lanes

TrialRounds = Callable[["Course", int, int], None]  # runs from a first round to a last


@dataclass(frozen=True)
class Gossip(Method):
    has_offsets: ClassVar[bool] = False
    needs_totals: ClassVar[bool] = False  # so it cannot take the paper's exchange

    algorithm: Algorithm
    edges: list[list[Edge]]

    # What each update gives

    @classmethod
    @abstractmethod
    def choose(cls, scenario: Scenario, learning: Learning) -> tuple[Scenario, Algorithm]:
        """The scenario with this update's constants filled in, and its settings."""

    @abstractmethod
    def learning_parts(self, node: int) -> dict[str, int]:
        """How many times per round it runs each operation that has a cycle count."""

    def update_memory(self, node: int) -> UpdateMemory:
        return UpdateMemory()

    @property
    def passes(self) -> int:
        """Gradients in a round."""
        return 1

    @property
    def offset_spread(self) -> float:
        return 0.0

    def hidden_gradients(self) -> list[bool]:
        """For each node, whether even all its neighbours together cannot read its gradient."""
        return [False] * len(self.edges)

    # And for each use that it supports

    check_subject: ClassVar[str]
    unproved: ClassVar[tuple[Condition, ...]] = ()

    def assumptions(self) -> Iterator[Condition]:
        """What its theory assumes, beyond a connected graph and a smooth loss."""
        return iter(())

    @classmethod
    def outside_theorem(cls, scenario: Scenario) -> Iterator[Notice]:
        raise NotImplementedError

    @classmethod
    def c_update(cls, algorithm: Algorithm) -> CUpdate:
        raise NotImplementedError

    def gradient_reader(self) -> "Reader":
        """How all of a node's neighbours together would work out its gradient."""
        raise NotImplementedError

    def trial_rounds(self, lanes: "Lanes", reseeded: Iterable[Self]) -> TrialRounds:
        """`reseeded` gives this method under each lane's seed, which is slow."""
        raise NotImplementedError

    # The rest is the same for all

    @classmethod
    def plan(cls, scenario: Scenario, learning: Learning) -> Self:
        scenario, algorithm = cls.choose(scenario, learning)
        neighbours = learning.graph.neighbours
        check_messages(algorithm, max(map(len, neighbours)))
        scenario = write_in_settings(write_in_learning(scenario, learning), algorithm)
        edges = draw_edges(algorithm, neighbours, node_draws(scenario, learning))
        return cls(scenario, learning, algorithm, edges)

    def on_settings(self) -> Iterator[Notice]:
        yield from on_keys(self)
        if unused := keys_set(
            self.scenario, "algorithm", ("keepers", "spares", "min_group", "retention")
        ):
            yield Notice("unused-keys", f"Only masked sums use {', '.join(unused)}.")
        if self.learning.readings and self.scenario.problem.sample_interval_s:
            yield Notice(
                "all-rows-at-once",
                "Gossip learns from stored rows, so each job is priced on all of them, as if they"
                ' had already arrived. To follow them over time, set algorithm.update = "sums".',
            )
        for condition in self.conditions():
            if not condition.holds:
                code = "unstable" if condition.on_stability else "schedule"
                failure = f"The condition {condition.name} fails: {condition.finding}."
                yield Notice(code, f"{failure} Set {condition.cure}.")

    @property
    def links(self) -> Sequence[Sequence[int]]:
        return self.learning.graph.neighbours

    @property
    def largest_message_bytes(self) -> int:
        return self.algorithm.wire.largest_message_bytes(max(map(len, self.edges)))

    @property
    def stages(self) -> int:
        """How many messages follow one another in a round: each kind answers the one before."""
        return len(self.algorithm.wire.body_bytes)

    @property
    def encrypted(self) -> bool:
        return self.algorithm.encrypted

    @property
    def uses_paillier(self) -> bool:
        return self.algorithm.paillier

    @property
    def is_biased_by_loss(self) -> bool:
        return not self.algorithm.settled

    @property
    def gradients(self) -> Sequence[GradientSource]:
        """Each node's objective, as its update samples it."""
        calls = self.scenario.problem.batch_size
        return [self.algorithm.sampled(each, calls) for each in self.learning.objectives]

    def workload(self, node: int) -> Workload:
        algorithm = self.algorithm
        return Workload(
            scheme=self.scenario.crypto.scheme if algorithm.paillier else None,
            layout=algorithm.layout,
            weight_bits=algorithm.weight_bits,
            neighbours=len(self.edges[node]),
            data_bytes=self.learning.objectives[node].data_bytes,
            body_bytes=0 if algorithm.plain else max(algorithm.wire.body_bytes.values()),
            keeps_ram=self.scenario.radio.listening != "deep-sleep",
            learning=tuple(self.learning_parts(node).items()),
            update_memory=self.update_memory(node),
        )

    def rehearse(self, site: Site) -> tuple[SetUp, Needs]:
        return rehearse(self, site)

    def first_states(self) -> Floats:
        return np.array([first_state(self.dimension, each) for each in self.draws])

    @contextmanager
    def parties(
        self, deployment: Deployment, states: Floats, firmware: Sequence[int] = ()
    ) -> Iterator[Parties]:
        keys = make_keys(self, firmware)
        sealing = self.scenario.crypto.mode == "real" or firmware  # the C node checks every tag
        with closing(SecondCore()) as second_core:
            ciphers = make_ciphers(self, second_core, keys)
            nodes = build_nodes(self, states, deployment.link_keys if sealing else None, ciphers)
            chips = {at: build_chip(self, deployment, at, keys, nodes[at]) for at in firmware}
            yield (parties := Parties(nodes, chips))
        parties.other_cpu_s = second_core.cpu_s

    def check_firmware(self) -> None:
        super().check_firmware()
        check_covered(self.algorithm, self.scenario.crypto.scheme)

    def exchanges(
        self, parties: Sequence[Party], rounds: int, deaths: Deaths = NOBODY
    ) -> dict[tuple[int, int], Exchanges]:
        found = {}
        for number, (node, edges) in enumerate(zip(parties, self.edges, strict=True)):
            assert isinstance(node, Node)
            for edge in edges:
                last = min(rounds, deaths.get(number, rounds), deaths.get(edge.peer, rounds))
                turns, rest = divmod(last, len(edge.asks))
                due = turns * sum(edge.asks) + sum(edge.asks[:rest])
                found[number, edge.peer] = Exchanges(node.exchange.terms[edge.peer], due)
        return found

    def twin_states(
        self, rounds: int, *, connected: bool, deaths: Deaths = NOBODY
    ) -> Floats | None:
        return twin_states(self, rounds, connected, deaths)

    def groups(self, nodes: list[int], can_talk: Callable[[int, int], bool]) -> list[list[int]]:
        members, pairs = set(nodes), self.learning.graph.pairs()
        return connected_parts(nodes, (p for p in pairs if members.issuperset(p) and can_talk(*p)))

    def describe_algorithm(self) -> AlgorithmSettings:
        algorithm, schedule = self.algorithm, self.algorithm.schedule
        return {
            "variant": algorithm.variant,
            "update": self.name,
            "exchange": algorithm.exchange,
            "delta": algorithm.delta,
            "schedule": {
                "step": schedule.step,
                "step_rounds": schedule.step_rounds,
                "step_exponent": schedule.step_exponent,
                "attenuation_rate": schedule.attenuation_rate,
                "attenuation_exponent": schedule.attenuation_exponent,
            },
            "primal_dual": None,
        }

    def describe_crypto(self) -> CryptoSettings:
        algorithm, crypto = self.algorithm, self.scenario.crypto
        return {
            "mode": crypto.mode,
            "scheme": crypto.scheme if algorithm.paillier else None,
            "key_bits": algorithm.key_bits,
            "ciphertexts_per_message": len(algorithm.layout.slots) * algorithm.paillier,
        }

    def describe_protection(self) -> Protection:
        return describe_protection(self)

    def audit(self, asked: Scenario, progress: Counting | None) -> Findings:
        from pdsgd.methods.gossip.audit.setups import attack_setups  # which a run need not load

        return attack_setups(self, asked, progress)
