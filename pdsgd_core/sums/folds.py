"""A linear node's cross-validation folds, from which it personalises the shared model."""

from typing import NamedTuple, Self

import numpy as np

from pdsgd_core.arrays import Floats
from pdsgd_core.own_model import Blend, blend, fold_moments
from pdsgd_core.sums.moments import scale_rows
from pdsgd_core.sums.roster import Roster


class Folds(NamedTuple):
    """Models, given and taken, are in the data's units."""

    roster: Roster
    moments: Floats  # of each fold's scaled rows, summed

    @classmethod
    def of_rows(cls, roster: Roster, features: Floats, targets: Floats) -> Self:
        rows, _ = scale_rows(roster, features, targets)
        return cls(roster, fold_moments(rows[:, :-1], rows[:, -1]))

    @property
    def scaled_means(self) -> Floats:
        first_row = self.moments[:, 0].sum(axis=0)
        return np.asarray(first_row / first_row[0])

    @property
    def means(self) -> Floats:
        """The means of the features, and then of the target."""
        return np.asarray(self.roster.centres + self.roster.half_ranges * self.scaled_means[1:])

    def at_home(self, shared: Floats) -> Floats:
        """Where only slopes are shared, with the intercept that fits this node's means."""
        if not self.roster.own_intercepts:
            return shared
        return np.append(self.means[-1] - shared[1:] @ self.means[:-1], shared[1:])

    def own_model(self, shared: Floats, spreads: Floats) -> Blend:
        """`spreads`: the features' standard deviations over all nodes."""
        roster = self.roster
        # A constant feature has no spread, so any positive scale will do.
        spreads = np.where(spreads > 0, spreads, roster.half_ranges[:-1])
        units = np.concatenate([[1.0], roster.half_ranges[:-1] / spreads, roster.half_ranges[-1:]])
        standardised = np.append(0.0, shared[1:] * spreads)
        state, strength = blend(
            self.moments * np.outer(units, units), standardised, roster.regularization
        )
        return Blend(roster.in_data_units(state * units[:-1] / units[-1]), strength)
