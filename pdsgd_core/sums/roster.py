"""All that is public about a job of masked sums. Every party has the same."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from pdsgd_core.arrays import Floats
from pdsgd_core.sums.words import Words

Loss = Literal["estimation", "linear", "logistic"]

MOST_KEEPERS = 16  # with the spares: a committee is a bitmap of two bytes
BATCH_BYTES = 4
WIDEST_READING = 2.0**31  # in a column with no range
_BITS_WITH_RANGE, _BITS_WITHOUT = 16, 60  # a word has those of its two columns


@dataclass(frozen=True)
class Column:
    name: str
    valid: tuple[float, float] | None = None

    @property
    def centre(self) -> float:
        return self.valid[0] / 2 + self.valid[1] / 2 if self.valid else 0.0

    @property
    def half_range(self) -> float:
        return (self.valid[1] / 2 - self.valid[0] / 2 or 1.0) if self.valid else WIDEST_READING


@dataclass(frozen=True)
class Roster:
    """Nodes are numbered from 0. The collector comes next, and then any wired keepers."""

    loss: Loss
    columns: tuple[Column, ...]  # the features, and then the target
    regularization: float
    nodes: int
    pool: tuple[int, ...]  # the keepers, and then the spares. Empty: no masks and no encryption
    committee_size: int
    min_group: int
    own_intercepts: bool = False  # each node centres its rows, and only slopes are shared
    memory: float | None = None  # the forgetting factor of the total, if rows keep coming
    weight_bits: int = 0  # if they do, 2 to this power is the most rows that a batch counts for
    vacant: frozenset[int] = frozenset()  # numbers that are kept free for nodes that join later

    @property
    def collector(self) -> int:
        return self.nodes

    @property
    def seated(self) -> set[int]:
        return set(range(self.nodes)) - self.vacant

    @property
    def has_intercept(self) -> bool:
        return self.loss != "estimation"

    @property
    def dimension(self) -> int:
        return len(self.columns) - 1 + self.has_intercept

    @property
    def takes_newton_steps(self) -> bool:
        """Whether the same rows go into several sums, each at the model of the one before."""
        return self.loss == "logistic" and self.memory is None

    @property
    def spreads_bytes(self) -> int:
        """A linear node gets the features' standard deviations, to blend its own model."""
        return 4 * (self.dimension - 1) if self.loss == "linear" else 0

    def batch_in(self, digest: bytes) -> int:
        """Sums of the same rows have the same batch, which is opened for one set of nodes only."""
        return 1 if self.memory is None else int.from_bytes(digest[:BATCH_BYTES])

    def weight_of(self, rows: int) -> float:
        """The cap keeps a node with a long backlog from standing out in a sum."""
        return 1.0 if self.memory is None else min(1.0, rows / 2.0**self.weight_bits)

    @property
    def least_colluders(self) -> int:
        """How many keepers a lying collector needs: the least overlap of two committees."""
        return 2 * self.committee_size - len(self.pool)

    @property
    def first_committee(self) -> int:
        """Bit i stands for `pool[i]`."""
        return (1 << self.committee_size) - 1

    def mask_peers(self, node: int) -> set[int]:
        """The parties, itself among them, for which a node holds a key to make masks with."""
        return {node, *self.pool} | (self.seated if node in self.pool else set())

    def is_committee(self, committee: int) -> bool:
        return committee.bit_count() == self.committee_size and not committee >> len(self.pool)

    def members(self, committee: int) -> list[int]:
        return [keeper for place, keeper in enumerate(self.pool) if committee >> place & 1]

    def committee_of(self, keepers: Iterable[int]) -> int:
        return sum(1 << self.pool.index(keeper) for keeper in keepers)

    @cached_property
    def words(self) -> Words:
        bits = [_BITS_WITH_RANGE if column.valid else _BITS_WITHOUT for column in self.columns]
        return Words([max(bits)] * self.has_intercept + bits, self.nodes, self.weight_bits)

    @cached_property
    def centres(self) -> Floats:
        return np.array([column.centre for column in self.columns])

    @cached_property
    def half_ranges(self) -> Floats:
        return np.array([column.half_range for column in self.columns])

    def in_data_units(self, weights: Floats) -> Floats:
        """The model whose weights on the scaled columns are these. Any intercept comes first."""
        slopes = weights[self.has_intercept :] * self.half_ranges[-1] / self.half_ranges[:-1]
        if not self.has_intercept:
            return np.asarray(slopes)
        intercept = self.centres[-1] + self.half_ranges[-1] * weights[0]
        return np.append(intercept - slopes @ self.centres[:-1], slopes)

    def scaled(self, model: Floats) -> Floats:
        """The inverse of `in_data_units`."""
        slopes = model[self.has_intercept :]
        weights = slopes * self.half_ranges[:-1] / self.half_ranges[-1]
        if not self.has_intercept:
            return np.asarray(weights)
        at_centre = model[0] + slopes @ self.centres[:-1] - self.centres[-1]
        return np.append(at_centre / self.half_ranges[-1], weights)
