"""A deployed node's folder: public settings, its own secrets and data, and its saved state."""

import hashlib
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from pdsgd.jobs.connected.round_budget import Budget
from pdsgd.jobs.kit.stored import Stored, Strict
from pdsgd.jobs.kit.stored_algorithm import StoredAlgorithm
from pdsgd.plan.objectives import ScalingConstants
from pdsgd.scenario.keys.mqtt import MqttSettings
from pdsgd.scenario.keys.problem import Problem
from pdsgd_core.checkpoint import Checkpoint
from pdsgd_core.errors import InputError
from pdsgd_core.pacing import Rules
from pdsgd_core.primal_dual.offsets import MOST_SHARES_PER_EDGE
from pdsgd_core.wire import LAST_ROUND


class NodeFile(Stored):
    cure = "Name a node's folder as `pdsgd provision` or `pdsgd join` made it, or provision again."
    since_format_2: ClassVar[Any] = None  # fields that a file of format 1 is written without

    format: Literal[1, 2] = 2
    run_id: bytes = Field(min_length=16, max_length=16)
    node: int = Field(ge=0, lt=2**16)

    def as_json(self, indent: int | None = None) -> bytes:
        newer = self.since_format_2 if self.format == 1 else None
        return self.model_dump_json(indent=indent, exclude=newer).encode()

    @classmethod
    def load(cls, folder: Path, owner: "NodeFile | None" = None) -> Self:
        loaded = cls.read(path := folder / cls.file_name)
        if owner and (loaded.run_id, loaded.node) != (owner.run_id, owner.node):
            raise InputError(f"{path} belongs to another node or deployment. {cls.cure}")
        return loaded


class Neighbour(Strict):
    node: int
    id: str
    link_public_key: bytes = Field(min_length=32, max_length=32)
    paillier_public_key: bytes | None
    greatest_weight: int
    asks: tuple[bool, ...] = Field(min_length=1)
    answers: tuple[bool, ...] = Field(min_length=1)
    relays: tuple[int, ...] = Field(default=(), max_length=MOST_SHARES_PER_EDGE)


class Bundle(NodeFile):
    file_name = "bundle.json"
    mode = 0o644

    id: str
    rounds: int = Field(ge=1, lt=LAST_ROUND)
    period_s: float | None = Field(gt=0)
    patience_s: float = Field(gt=0)
    deadline_s: float | None = Field(default=None, gt=0)  # these three came with format 2
    stagger_s: float = Field(default=0.0, ge=0)
    repeat_s: float | None = Field(default=None, gt=0)
    algorithm: StoredAlgorithm
    mqtt: MqttSettings
    problem: Problem
    scaling: ScalingConstants | None
    classes: list[str] | None  # for a logistic problem, the labels that mean 0 and 1
    budget: Budget
    secrets_sha256: bytes  # a damaged key would otherwise look like a silent neighbour
    neighbours: list[Neighbour] = Field(min_length=1)

    def pacing_rules(self, wait_s: float) -> Rules:
        """Format 1 lacks some times, which are then taken from the period and the patience."""
        period_s, patience_s = self.period_s or 0.0, self.patience_s
        deadline_s = self.deadline_s or max(0.9 * period_s, patience_s - period_s)
        repeat_s = self.repeat_s or patience_s / 4
        return Rules(self.period_s, deadline_s, self.stagger_s, repeat_s, patience_s, wait_s)

    @model_validator(mode="after")
    def _order_features(self) -> Self:
        """Tools may reorder a JSON object's keys. Older bundles may have no list to go by."""
        if self.scaling and self.problem.features:
            scales = self.scaling["features"]
            if set(scales) != set(self.problem.features):
                raise ValueError("problem.features and scaling.features name different columns")
            self.scaling["features"] = {name: scales[name] for name in self.problem.features}
        return self


class Secrets(NodeFile):
    file_name = "secrets.json"
    since_format_2: ClassVar[Any] = {"shares"}

    link_private_key: bytes = Field(min_length=32, max_length=32, repr=False)
    paillier_private_key: bytes | None = Field(repr=False)
    weights: dict[int, int] = Field(repr=False)
    shares: dict[int, tuple[tuple[float, ...], ...]] = Field(default={}, repr=False)

    def digest(self) -> bytes:
        """The same in whatever order the file lists the neighbours."""
        weights, shares = dict(sorted(self.weights.items())), dict(sorted(self.shares.items()))
        ordered = self.model_copy(update={"weights": weights, "shares": shares})
        return hashlib.sha256(ordered.as_json()).digest()

    @classmethod
    def load_checked(cls, folder: Path, owner: NodeFile, sha256: bytes) -> Self:
        secrets = cls.load(folder, owner)
        if secrets.digest() != sha256:
            raise InputError(f"{folder / cls.file_name} is damaged. Copy it from the kit again.")
        return secrets


class OwnData(NodeFile):
    """A sensing matrix and its measurements, or features and targets in their own units."""

    file_name = "data.json"

    inputs: list[list[float]]
    targets: list[list[float]] | list[float]


class SavedState(NodeFile):
    """Provisioning writes the first one, so a lost file is never taken for a fresh start."""

    file_name = "state.json"
    since_format_2: ClassVar[Any] = {"checkpoint": {"dual"}}

    checkpoint: Checkpoint
    steps: int = 0  # gradient steps taken
    emulated: bool = False  # a hybrid run has used this node's nonces, and kept no record of them
