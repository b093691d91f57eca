"""The rows that a server holds, and the model that it fits to them."""

import numpy as np

from pdsgd_core.arrays import Floats
from pdsgd_core.sums.fitting import fit_rows
from pdsgd_core.sums.ledger import Ledger
from pdsgd_core.sums.messages import unpack_model
from pdsgd_core.sums.moments import StoredRows
from pdsgd_core.sums.roster import Roster
from pdsgd_core.sums.running import RunningMoments
from pdsgd_core.sums.solver import Fit
from pdsgd_core.upload.packing import Part

_FORGOTTEN = 0.01  # a batch is dropped once its weight decays to this share


class Archive:
    """Parts are stored as they arrive, so a crash loses no acknowledged row."""

    def __init__(self, roster: Roster) -> None:
        self.held = [0] * roster.nodes  # rows, by node
        self.fit: Fit | None = None  # the latest
        self._roster = roster
        self._parts: dict[int, list[Floats]] = {}  # by node. If rows keep coming, the new ones
        self._running: dict[int, RunningMoments] = {}
        self._batches: list[tuple[StoredRows, int]] = []  # newest first, each with its size

    def add(self, node: int, part: Part) -> None:
        """A node that missed an acknowledgement sends some rows again."""
        if len(new := part.rows[max(0, self.held[node] - part.first_row) :]):
            self._parts.setdefault(node, []).append(new)
            self.held[node] = part.first_row + len(part.rows)

    def renew(self, ledger: Ledger) -> None:
        """Fit the rows held, and put the model in the ledger."""
        tables = {node: np.concatenate(parts) for node, parts in sorted(self._parts.items())}
        if not tables:
            return
        if self._roster.memory is None:
            self._refit(ledger, [*map(self._stored, tables.values())])
            return
        self._parts = {}
        if self._roster.loss == "linear":
            self._fade_in(ledger, tables)
            return
        # Unlike a collector, the server has the old rows, so it runs Newton to convergence.
        rows = np.concatenate([*tables.values()])
        self._batches.insert(0, (self._stored(rows), len(rows)))
        fading = self._roster.memory ** np.arange(len(self._batches))
        del self._batches[np.count_nonzero(fading >= _FORGOTTEN) :]
        weights = [size * fading[age] for age, (_, size) in enumerate(self._batches)]
        self._refit(ledger, [batch for batch, _ in self._batches], weights)

    def _stored(self, rows: Floats) -> StoredRows:
        return StoredRows(self._roster, rows[:, :-1], rows[:, -1])

    def _refit(
        self, ledger: Ledger, groups: list[StoredRows], weights: list[float] | None = None
    ) -> None:
        fitted, self.fit = fit_rows(self._roster, groups, weights)
        ledger.model, ledger.variances = fitted.model, fitted.variances

    def _fade_in(self, ledger: Ledger, tables: dict[int, Floats]) -> None:
        roster, model = self._roster, unpack_model(ledger.model)
        moments, weights = [], []
        for node, rows in tables.items():
            running = self._running.setdefault(node, RunningMoments(roster))
            running.add(rows[:, :-1], rows[:, -1], model)
            batch = running.take([])
            assert batch
            moments.append(batch.moments)
            weights.append(batch.rows / 2.0**roster.weight_bits)
        mean = np.average(moments, axis=0, weights=weights)
        self.fit = ledger.learn(roster, mean, len(tables), float(np.mean(weights)))
