"""The collector's solver, applied directly to rows that are all in one place."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pdsgd_core.sums.ledger import Ledger
from pdsgd_core.sums.messages import unpack_model
from pdsgd_core.sums.moments import StoredRows
from pdsgd_core.sums.roster import Roster
from pdsgd_core.sums.solver import Fit


def fit_rows(
    roster: Roster, groups: Sequence[StoredRows], weights: Sequence[float] | None = None
) -> tuple[Ledger, Fit]:
    """Groups count alike, unless they have weights. The ledger's `opened` counts the passes."""
    roster = replace(roster, memory=None, weight_bits=0)
    ledger = Ledger(committee=0, model=bytes(8 * roster.dimension))
    while True:
        model = unpack_model(ledger.model)
        moments = [group.take(model, []).moments for group in groups]
        fit = ledger.learn(roster, np.average(moments, axis=0, weights=weights), len(groups))
        if ledger.finished:
            return ledger, fit
