"""Features that are nearly collinear, as the lags of a slow quantity are."""

from collections.abc import Sequence

import numpy as np

from pdsgd.readers.names import listing
from pdsgd_core.errors import Notice
from pdsgd_core.objectives import Regression

_SLOW = 100  # the ratio of the steepest curvature to the flattest
_PART = 0.1  # of a feature's variance that must lie in the flat directions, to be named


def on_collinearity(objectives: Sequence[Regression], names: Sequence[str]) -> Notice | None:
    """The ridge penalty counts, since it adds curvature to the flat directions."""
    second = sum(each.rows.T @ each.rows / len(each.rows) for each in objectives) / len(objectives)
    second = np.asarray(second)
    covariance = second[1:, 1:] - np.outer(second[0, 1:], second[0, 1:])
    variances, directions = np.linalg.eigh(covariance)
    curvatures = variances + objectives[0].regularization
    is_flat = _SLOW * curvatures < curvatures[-1]
    parts = (directions[:, is_flat] ** 2).sum(axis=1)
    involved = [name for name, part in zip(names, parts, strict=True) if part > _PART * parts.max()]
    if len(involved) < 2:
        return None
    return Notice(
        "collinear",
        f"The features {listing(involved, 8)} are nearly collinear, so gossip may take hundreds of"
        ' rounds, or more, to tell them apart. Set algorithm.update = "sums", which solves for'
        " them directly, or drop one of them. Lags that lie further apart are less alike.",
    )
