"""From a bundle of masked sums to its party, as it was last saved."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from pdsgd.jobs.kit.bundle import OwnData
from pdsgd.jobs.kit.following import on_backlog
from pdsgd.jobs.kit.sums_bundle import SumsBundle, SumsState
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import Notice
from pdsgd_core.pacing import PacedAction
from pdsgd_core.sums.collector import Collector
from pdsgd_core.sums.folds import Folds
from pdsgd_core.sums.keeper import WiredKeeper
from pdsgd_core.sums.moments import Batch, StoredRows
from pdsgd_core.sums.node import SumNode
from pdsgd_core.sums.roster import Roster
from pdsgd_core.sums.running import RunningMoments

Feed = Callable[[int], Floats | None]  # by sum, the rows that are new, with the target last


class FedRows:
    """A node's running moments, and what feeds them."""

    def __init__(self, roster: Roster, feed: Feed, warn: Callable[[Notice], None]) -> None:
        self.running, self._feed = RunningMoments(roster), feed
        self._weight_bits, self._warn = roster.weight_bits, warn

    @property
    def clipped(self) -> list[int]:
        return self.running.clipped

    def catch_up(self, sum_number: int, model: Floats) -> None:
        if (rows := self._feed(sum_number)) is not None:
            self.running.add(rows[:, :-1], rows[:, -1], model)

    def take(self, model: Floats, actions: list[PacedAction]) -> Batch | None:
        """A batch may hold the rows of many sums that failed, so only now is its size known."""
        for notice in on_backlog(self.running.waiting_rows, self._weight_bits):
            self._warn(notice)
        return self.running.take(actions)

    def digest(self) -> bytes:
        raise NotImplementedError("no row goes into two sums")


class Unpacked:
    def __init__(
        self,
        folder: Path,
        bundle: SumsBundle,
        state: SumsState,
        rows: Floats | Feed | None,
        warn: Callable[[Notice], None],
    ) -> None:
        """`rows`: in place of the bundle's own. Raises ValueError if the files do not fit."""
        self.folder, self.bundle, self.state, self._warn = folder, bundle, state, warn
        roster, wiring = bundle.roster, bundle.wiring(folder)
        self._source: StoredRows | FedRows | None = None
        self.stored_rows: Floats | None = None
        self._stored_folds: Folds | None = None
        self.party: SumNode | WiredKeeper | Collector
        if bundle.role == "collector":
            self.party = Collector(roster, wiring)
            self.party.restore(state.ledger or self.party.record)
        elif bundle.role == "keeper":
            self.party = WiredKeeper(roster, wiring)
            self.party.restore(state.promise or self.party.record)
        else:
            self._source = self._source_of(own_rows(folder, bundle) if rows is None else rows)
            self.party = SumNode(roster, wiring, self._source, np.zeros(roster.dimension))
            self.party.restore(state.contributor or self.party.record)

    @property
    def folds(self) -> Folds | None:
        """A linear node's."""
        return (
            self._source.running.folds if isinstance(self._source, FedRows) else self._stored_folds
        )

    @property
    def waiting_rows(self) -> int:
        """Those that it has read, but put in no batch yet."""
        return self._source.running.waiting_rows if isinstance(self._source, FedRows) else 0

    def save(self) -> None:
        party, state = self.party, self.state
        if isinstance(party, Collector):
            state.ledger = party.record
        elif isinstance(party, WiredKeeper):
            state.promise = party.record
        else:
            state.contributor = party.record
        if isinstance(self._source, FedRows):
            state.moments = self._source.running.checkpoint()
        state.save(self.folder)

    def _source_of(self, rows: Floats | Feed | None) -> StoredRows | FedRows:
        roster = self.bundle.roster
        if isinstance(rows, np.ndarray) and roster.memory is None:
            self.stored_rows = rows
            if roster.loss == "linear":
                self._stored_folds = Folds.of_rows(roster, rows[:, :-1], rows[:, -1])
            return StoredRows(roster, rows[:, :-1], rows[:, -1])
        source = FedRows(roster, rows if callable(rows) else self._replay(rows), self._warn)
        if self.state.moments:
            source.running.restore(self.state.moments)
        return source

    def _replay(self, rows: Floats | None) -> Feed:
        """A kit's own rows come as they do in the emulator."""
        bundle, state = self.bundle, self.state

        def feed(sum_number: int) -> Floats | None:
            if rows is None:
                return None
            assert bundle.times.period_s and bundle.problem.sample_interval_s
            due = sum_number * bundle.times.period_s / bundle.problem.sample_interval_s
            new = rows[state.replayed_rows : math.floor(due + 1e-9)]
            state.replayed_rows += len(new)
            return new if len(new) else None

        return feed


def own_rows(folder: Path, bundle: SumsBundle) -> Floats | None:
    """Only a keeper may have none."""
    if bundle.node in bundle.sums.pool and not (folder / OwnData.file_name).exists():
        return None
    own = OwnData.load(folder, bundle)
    rows = np.column_stack([own.inputs, own.targets])
    if rows.shape[1] != len(bundle.sums.columns) or not len(rows):
        raise ValueError("the data has the wrong shape")
    return rows
