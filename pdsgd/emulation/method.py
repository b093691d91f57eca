"""What the emulator, the summary and the commands ask of a way of learning.

Nothing outside pdsgd/methods/ knows which one it has.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple, Self

from firmware_sim.compiled.chip import Chip
from firmware_sim.network.site import Site
from firmware_sim.testbed.pace import Needs
from firmware_sim.testbed.rehearsal import SetUp
from pdsgd.plan.experiment import Experiment
from pdsgd.plan.learning import Learning
from pdsgd.plan.own_models import OwnStates
from pdsgd.records.audit import Findings
from pdsgd.records.emulated import Figures, MethodFigures
from pdsgd.records.learning import AlgorithmSettings, CryptoSettings
from pdsgd.records.protection import Protection
from pdsgd.records.survivors import Survivors
from pdsgd.scenario.schema import Scenario
from pdsgd.stages import Counting
from pdsgd_core.arrays import Floats
from pdsgd_core.conditions import Condition
from pdsgd_core.errors import InputError, Notice
from pdsgd_core.party import Party
from pdsgd_core.workload import Workload

if TYPE_CHECKING:
    from pdsgd.emulation.deployment import Deployment
    from pdsgd.emulation.outcome import Emulation

Use = Literal["audit", "check", "firmware", "live", "provision", "trials"]
Deaths = Mapping[int, int]  # by node, the last round that it entered
NOBODY: Deaths = {}


@dataclass
class Parties:
    """The nodes and wired parties that one emulation drives."""

    nodes: Sequence[Party]
    chips: Mapping[int, Chip] = field(default_factory=dict)
    wired: Sequence[Party] = ()  # beside the broker, numbered after the nodes
    other_cpu_s: float = 0.0  # of the host's other processes, known once the run is over


class Exchanges(NamedTuple):
    """How many exchanges one party initiates with another."""

    completed: int
    due: int


@dataclass(frozen=True)
class Method(Experiment, ABC):
    """A way of learning, set up for one experiment."""

    name: ClassVar[str]  # as algorithm.update gives it
    title: ClassVar[str]
    round_name: ClassVar[str]
    supports: ClassVar[frozenset[Use]] = frozenset()
    is_iterative: ClassVar[bool] = True  # or else nodes are handed a model, and have none before
    uses_radio: ClassVar[bool] = True
    smaller_steps: ClassVar[str]  # the cure for divergence
    step_key: ClassVar[str]  # the key that stalls learning if it is set badly

    # Planning

    @classmethod
    @abstractmethod
    def plan(cls, scenario: Scenario, learning: Learning) -> Self:
        """Raises InputError, with the cure, for what it cannot do."""

    @classmethod
    def require(cls, use: Use) -> None:
        if use not in cls.supports:
            what = "The C node" if use == "firmware" else f"`pdsgd {use}`"
            raise InputError(
                f'{what} does not cover algorithm.update = "{cls.name}".'
                ' Set it to "sgd", or use `pdsgd run`.'
            )

    @classmethod
    def expected_rounds(cls, scenario: Scenario) -> int:
        """To show progress by. A run may need more, up to `scenario.rounds`."""
        return scenario.rounds

    def notices(self) -> list[Notice]:
        """All that can be said before a run."""
        return [*self.on_inputs(), *self.on_settings(), *self.learning.notices()]

    @abstractmethod
    def on_settings(self) -> Iterator[Notice]: ...

    def conditions(self) -> list[Condition]:
        """The conditions for convergence."""
        return []

    # Its messages and work

    @property
    def party_ids(self) -> list[str]:
        """The nodes, and then any wired parties."""
        return self.learning.graph.node_ids

    @property
    @abstractmethod
    def links(self) -> Sequence[Sequence[int]]:
        """For each party, the parties that it shares a key with."""

    @property
    @abstractmethod
    def largest_message_bytes(self) -> int: ...

    @property
    @abstractmethod
    def encrypted(self) -> bool: ...

    @property
    def uses_paillier(self) -> bool:
        return False

    @property
    def renews_each_round(self) -> bool:
        """Whether each round is a job of its own, on new rows. If not, the whole run is one job."""
        return False

    @abstractmethod
    def workload(self, node: int) -> Workload: ...

    @abstractmethod
    def rehearse(self, site: Site) -> tuple[SetUp, Needs]:
        """What setting up costs, and what a round's stages take, if nothing is lost."""

    # Its nodes

    @abstractmethod
    def first_states(self) -> Floats: ...

    @abstractmethod
    def parties(
        self, deployment: "Deployment", states: Floats, firmware: Sequence[int] = ()
    ) -> AbstractContextManager[Parties]:
        """Each node updates its own row of `states`. Those in `firmware` run the C node."""

    def check_firmware(self) -> None:
        """Raises InputError unless the C node can run these settings."""
        self.require("firmware")

    # Judging a run

    @abstractmethod
    def exchanges(
        self, parties: Sequence[Party], rounds: int, deaths: Deaths = NOBODY
    ) -> dict[tuple[int, int], Exchanges]:
        """By initiator and responder. No exchange is due with a party that has died."""

    def twin_states(
        self, rounds: int, *, connected: bool, deaths: Deaths = NOBODY
    ) -> Floats | None:
        """The final states with instant, lossless delivery, or with none. None if unknown."""
        return None

    @abstractmethod
    def groups(self, nodes: list[int], can_talk: Callable[[int, int], bool]) -> list[list[int]]:
        """These nodes, in groups that learn from each other when only some parties can talk."""

    def unencrypted(self, scenario: Scenario) -> Self | None:
        """The baseline that prices its privacy, from the run's resolved scenario."""
        if not self.encrypted:
            return None
        return self.plan(scenario.changed("algorithm", variant="conventional"), self.learning)

    def without_paillier(self, scenario: Scenario) -> Self | None:
        """The same with link keys alone, which separates Paillier's cost from encryption's."""
        if not self.uses_paillier:
            return None
        return self.plan(scenario.changed("algorithm", exchange="sealed"), self.learning)

    @property
    def is_biased_by_loss(self) -> bool:
        """Whether a message that is lost in one direction biases the model permanently."""
        return False

    def contributors(self, parties: Sequence[Party]) -> list[int] | None:
        """The nodes whose data the model was fitted to, if that is not just the surviving ones."""
        return None

    def own_models(self, parties: Sequence[Party], states: Floats) -> OwnStates:
        """What the nodes end up using, given their copies of the shared state."""
        return OwnStates(self.learning, states)

    def on_learnt(self, summary: Figures) -> Iterator[Notice]:
        """Warnings that hold wherever the nodes ran."""
        return iter(())

    def on_outcome(self, run: "Emulation", survivors: Survivors | None) -> Iterator[Notice]:
        return iter(())

    # Describing it

    @abstractmethod
    def describe_algorithm(self) -> AlgorithmSettings: ...

    @classmethod
    def round_word(cls) -> str:
        """What a message calls one of its rounds."""
        return "round" if cls.is_iterative else cls.round_name

    @abstractmethod
    def describe_crypto(self) -> CryptoSettings: ...

    @abstractmethod
    def describe_protection(self) -> Protection: ...

    def describe_work(
        self, deployment: "Deployment", parties: Sequence[Party], deaths: Mapping[str, int]
    ) -> MethodFigures:
        """The summary keys that only this method has."""
        return {}

    @classmethod
    def secrecy(cls, algorithm: AlgorithmSettings, crypto: CryptoSettings) -> str:
        """What hides the data, for a headline."""
        if crypto["scheme"]:
            return f"{crypto['key_bits']}-bit Paillier ({crypto['mode']})"
        return "no encryption" if algorithm["variant"] == "conventional" else "link keys alone"

    @classmethod
    def more_rounds(cls, settings: AlgorithmSettings) -> str:
        """The cure for a run that ended too soon."""
        return "Raise rounds."

    def audit(self, asked: Scenario, progress: Counting | None) -> Findings:
        """For a method that supports audits. `asked` is the scenario before it was resolved."""
        raise NotImplementedError
