"""A coalition's best guess at a node's offset, once it has read its gradient less that offset."""

import numpy as np

from pdsgd.methods.gossip.audit.views import OffsetView
from pdsgd_core.arrays import Floats

_LEAST_SPREAD = 1e-6  # of a share's; it keeps the equations solvable where no gradient is left


def estimate_offset(view: OffsetView, reading: Floats, blind_gradient: Floats) -> Floats:
    """The posterior mean, with normal gradients about the blind guess and normal shares.

    `reading` is the victim's gradient at the optimum, less its whole offset. A share is added at
    one end and taken away at the other, so the partners' readings say something of it too.
    """
    if not view.hidden:
        return view.known_offset
    rows = {node: row for row, node in enumerate([view.victim, *view.others])}
    loadings = np.zeros((len(rows), len(view.hidden)))
    for column, share in enumerate(view.hidden):
        for node, sign in (share.adder, 1), (share.subtracter, -1):
            if node in rows:
                loadings[rows[node], column] = sign * share.spread
    offsets = loadings @ loadings.T  # their covariance
    spread = max(view.gradient_spread, _LEAST_SPREAD * np.abs(loadings).max())
    residuals = np.array([reading + view.known_offset, *view.others.values()]) - blind_gradient
    solved = np.linalg.solve(offsets + spread**2 * np.eye(len(rows)), residuals)
    return np.asarray(view.known_offset - offsets[0] @ solved)
