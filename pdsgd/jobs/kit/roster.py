"""roster.json: all that is public about a job, from which each party makes its own bundle.

It comes from an organiser whom nobody need trust, so it is checked as it is read.
"""

import hashlib
from functools import cached_property
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from firmware_sim.hardware.radios import Transport
from pdsgd.jobs.connected.round_budget import Budget
from pdsgd.jobs.kit.cards import PublicKeys, fingerprint, first_duplicate
from pdsgd.jobs.kit.chips import Target
from pdsgd.jobs.kit.stored import Stored, Strict
from pdsgd.jobs.kit.stored_algorithm import StoredAlgorithm
from pdsgd.jobs.kit.unlike_readings import Spans
from pdsgd.plan.objectives import ScalingConstants, valid_range
from pdsgd.scenario.keys.mqtt import MqttSettings
from pdsgd.scenario.keys.problem import Problem
from pdsgd_broker.topics import Topics
from pdsgd_core.edge import Edge
from pdsgd_core.pacing import Rules
from pdsgd_core.sums.link import LEAST_PACKET_BYTES
from pdsgd_core.sums.roster import MOST_KEEPERS, Column, Roster
from pdsgd_core.wire import RUN_ID_BYTES

UNENDING = 2**32 - 1  # sums
MOST_SEATS = 2**16 - MOST_KEEPERS - 2


class Seat(PublicKeys):
    """One party."""

    number: int = Field(ge=0, lt=2**16)
    user: str  # in the broker's ACL
    transport: Transport | None = None
    budget: Budget | None = None
    target: Target | None = None  # if the C node can run the job
    up_bytes: int | None = Field(default=None, ge=LEAST_PACKET_BYTES)  # in a packet, under sums
    down_bytes: int | None = Field(default=None, ge=LEAST_PACKET_BYTES)


class Times(Strict):
    period_s: float | None = Field(gt=0)
    deadline_s: float | None = Field(gt=0)
    stagger_s: float = Field(ge=0)
    repeat_s: float = Field(gt=0)
    patience_s: float = Field(gt=0)

    def rules(self, wait_s: float) -> Rules:
        assert self.deadline_s
        return Rules(
            self.period_s, self.deadline_s, self.stagger_s, self.repeat_s, self.patience_s, wait_s
        )


class GossipTerms(Strict):
    algorithm: StoredAlgorithm
    neighbours: list[list[int]]
    scaling: ScalingConstants | None
    sample: Spans | None


class SumsTerms(Strict):
    seats: int = Field(ge=2, le=MOST_SEATS)  # for nodes, with those still vacant
    columns: tuple[Column, ...] = Field(min_length=2)
    regularization: float = Field(ge=0)
    retention: float | None = Field(gt=0, le=1)
    weight_bits: int = Field(ge=0, le=32)
    pool: tuple[int, ...] = Field(max_length=MOST_KEEPERS)
    committee_size: int
    min_group: int = Field(ge=1)
    least_group: int = Field(ge=1)  # no edition goes below this unless every party joins it

    @model_validator(mode="after")
    def _check_committee(self) -> Self:
        size, pool = self.committee_size, self.pool
        is_sound = 2 <= size <= len(pool) < 2 * size if pool else size == 0
        if not is_sound or len(set(pool)) < len(pool) or self.seats in pool:
            raise ValueError("a committee must be two or more keepers, and over half of them all")
        if self.min_group < self.least_group:
            raise ValueError("min_group is below least_group")
        return self

    @property
    def trusted(self) -> tuple[int, ...]:
        """The collector and the pool, who share a key with every node."""
        return self.seats, *self.pool

    def roster(self, problem: Problem, seated: set[int] | None) -> Roster:
        """With None, for a party that need not know which seats are taken."""
        assert problem.kind != "custom"
        return Roster(
            problem.kind,
            self.columns,
            self.regularization,
            self.seats,
            self.pool,
            self.committee_size,
            self.min_group,
            own_intercepts=problem.kind == "linear" and problem.intercept == "own",
            memory=self.retention,
            weight_bits=self.weight_bits,
            vacant=frozenset(() if seated is None else set(range(self.seats)) - seated),
        )


class RosterFile(Stored):
    file_name, mode = "roster.json", 0o644
    cure = "Ask the organiser for the roster.json that `pdsgd provision --cards` wrote."

    format: Literal[1] = 1
    job: bytes = Field(min_length=RUN_ID_BYTES, max_length=RUN_ID_BYTES)  # all editions have one
    edition: int = Field(default=1, ge=1)
    seed: int  # of a made-up problem
    rounds: int = Field(ge=1, le=UNENDING)
    times: Times
    mqtt: MqttSettings
    problem: Problem
    classes: list[str] | None = Field(min_length=2, max_length=2)
    no_firmware: str | None = None  # why the C node cannot run the job
    gossip: GossipTerms | None = None
    sums: SumsTerms | None = None
    parties: list[Seat] = Field(min_length=2)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if twice := first_duplicate(self.parties):
            raise ValueError(f"two parties have the same {twice[2]}")
        numbers = [party.number for party in self.parties]
        if len(set(numbers)) < len(numbers) or self.problem.kind == "custom":
            raise ValueError("two parties have the same number, or the problem is of no known kind")
        has_target = self.problem.kind == "estimation" or self.problem.target
        if not (has_target and all(party.budget for party in self.nodes)):
            raise ValueError("the problem has no target, or a node has no budget")
        if self.sums and not self.gossip:
            self._check_sums(self.sums)
        elif self.gossip and not self.sums:
            self._check_graph(self.gossip.neighbours)
        else:
            raise ValueError("it must have the terms of one way of learning")
        return self

    def _check_sums(self, sums: SumsTerms) -> None:
        wired = {party.number for party in self.parties if not party.has_readings}
        is_whole = wired == {sums.seats, *(keeper for keeper in sums.pool if keeper > sums.seats)}
        has_sizes = all(party.up_bytes and party.down_bytes for party in self.parties)
        if not (is_whole and has_sizes and {*sums.pool} <= self.by_number.keys()):
            raise ValueError("it lacks the collector or a keeper, or has a party with no role")
        if any(party.number >= sums.seats for party in self.nodes):
            raise ValueError("a node has no seat")
        if (self.times.deadline_s or 0) <= self.times.stagger_s:
            raise ValueError("the deadline must come after the stagger")
        if sums.min_group > len(self.nodes):
            raise ValueError("it has too few nodes for any sum")
        problem = self.problem
        is_streamed = problem.kind != "estimation" and bool(problem.sample_interval_s)
        ranged = sums.columns[: -1 if problem.kind == "logistic" else None] * (
            problem.kind != "estimation"
        )
        if is_streamed != (sums.retention is not None) or any(
            column.valid != valid_range(problem, column.name) for column in ranged
        ):
            raise ValueError("its columns or its retention do not fit its problem")

    def _check_graph(self, neighbours: list[list[int]]) -> None:
        pairs = {(node, peer) for node, peers in enumerate(neighbours) for peer in peers}
        is_mutual = all((peer, node) in pairs and peer != node for node, peer in pairs)
        is_simple = len(pairs) == sum(map(len, neighbours)) and all(neighbours)
        in_order = [party.number for party in self.parties] == list(range(len(neighbours)))
        if not (is_mutual and is_simple and in_order):
            raise ValueError("its neighbours do not join its nodes both ways")

    @classmethod
    def find(cls, path: Path) -> Self:
        """The file, or the kit that it is in."""
        return cls.read(path / cls.file_name if path.is_dir() else path)

    @property
    def nodes(self) -> list[Seat]:
        return [party for party in self.parties if party.has_readings]

    @cached_property
    def by_number(self) -> dict[int, Seat]:
        return {party.number: party for party in self.parties}

    @property
    def fingerprint(self) -> str:
        return fingerprint(self.as_json(), groups=4)

    @cached_property
    def run_id(self) -> bytes:
        """Gossip's nonces are counters, so no two rosters may give a party the same link keys."""
        return self.job if self.sums else hashlib.sha256(self.as_json()).digest()[:RUN_ID_BYTES]

    @property
    def topics(self) -> Topics:
        return Topics.of_run(self.mqtt.prefix, self.run_id)

    @cached_property
    def key_id(self) -> bytes:
        """Under sums, what link keys are made with. Parties whose terms or keepers differ cannot
        hear each other, while a node that joins or leaves changes nobody's keys."""
        assert self.sums
        terms = self.sums.model_dump_json(exclude={"min_group"}) + self.problem.kind
        keys = b"".join(self.by_number[party].link_public_key for party in self.sums.trusted)
        return hashlib.sha256(self.job + keys + terms.encode()).digest()[:RUN_ID_BYTES]


def to_inboxes(peers: list[int]) -> list[Edge]:
    """Under sums nobody broadcasts, so a party's topics are those of edges with no phases."""
    return [Edge(peer, 0, 0, asks=(), answers=()) for peer in peers]
