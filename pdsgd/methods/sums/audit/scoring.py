"""An adversary's best linear estimate of each node's moments, against a guess from the sum."""

from collections.abc import Collection, Iterable, Mapping
from statistics import median
from typing import NamedTuple

import numpy as np

from pdsgd.methods.sums.audit.equations import Equation, Unknown, equations_from
from pdsgd.methods.sums.audit.recording import Truths
from pdsgd.methods.sums.audit.view import Version, View, version_of
from pdsgd_core.arrays import Floats
from pdsgd_core.sums.roster import Roster

_DIGITS = 6  # of a relative error. The rest is rounding noise
_CONSTANT = 1e-9  # a column whose variance is under this share of its mean square


class Score(NamedTuple):
    """For the node that the attack gains most on, or for a typical one of several."""

    error: float
    blind_error: float
    samples: int


def opened_sets(view: View) -> dict[Version, Collection[int]]:
    """The first set that a whole committee answered for, which the collector is meant to learn."""
    roster, sets = view.roster, dict[Version, Collection[int]]()
    for (number, asked), request in view.requests.items():
        if len(view.replies.get((number, asked), ())) == roster.committee_size:
            sets.setdefault(version_of(roster, request.model_digest), request.salts.keys())
    return sets


def score(view: View, truths: Truths, opened: Mapping[Version, Collection[int]]) -> Score | None:
    """Every node that does not collude is a victim. None if no such node sent anything."""
    honest = {
        (version, node): moments
        for version, by_node in truths.items()
        for node, moments in by_node.items()
        if node not in view.keys
    }
    if not (honest and view.contributions):
        return None
    guesses = {
        version: _blind_guess(by_node, [n for n in opened.get(version, ()) if n not in view.keys])
        for version, by_node in truths.items()
    }
    estimates = estimate(equations_from(view, guesses), guesses)
    scaling = _standardising(view.roster, np.mean([*next(iter(truths.values())).values()], axis=0))

    def error(found: Floats, true: Floats) -> float:
        gap, size = (np.linalg.norm(scaling @ each @ scaling.T) for each in (found - true, true))
        return round(float(gap / size), _DIGITS) if size else 0.0

    errors = [
        (
            error(estimates.get((version, node), guesses[version]), true),
            error(guesses[version], true),
        )
        for (version, node), true in honest.items()
    ]
    typical = median(blind for _, blind in errors)

    def safety(pair: tuple[float, float]) -> tuple[float, float]:
        found, blind = pair
        return round(found / blind, 2) if blind else 0.0, abs(blind - typical)

    return Score(*min(errors, key=safety), len(errors))


def estimate(
    equations: Iterable[Equation], guesses: Mapping[Version, Floats]
) -> dict[Unknown, Floats]:
    """The least change to the guesses that meets the equations.

    That is the best linear estimate if nodes differ independently, and by as much as each other.
    """
    found: dict[Unknown, Floats] = {}
    joint = []
    for equation in equations:
        if len(equation.weights) == 1:
            [(unknown, weight)] = equation.weights.items()
            found[unknown] = equation.total / weight
        else:
            joint.append(equation)
    unknowns = [*{each: None for e in joint for each in e.weights if each not in found}]
    if not unknowns:
        return found
    found |= {(version, node): guesses[version] for version, node in unknowns}
    matrix = np.array([[each.weights.get(unknown, 0) for unknown in unknowns] for each in joint])
    gaps = [e.total - sum(w * found[unknown] for unknown, w in e.weights.items()) for e in joint]
    changes = np.tensordot(np.linalg.pinv(matrix, 1e-10), gaps, 1)
    return found | {u: found[u] + change for u, change in zip(unknowns, changes, strict=True)}


def _blind_guess(truths: Mapping[int, Floats], counted: Collection[int]) -> Floats:
    """The mean of the honest nodes in the sum, or zeros if none was opened."""
    if not counted:
        return np.zeros_like(next(iter(truths.values())))
    return np.asarray(np.mean([truths[node] for node in counted], axis=0))


def _standardising(roster: Roster, mean: Floats) -> Floats:
    """Gives each column a mean of 0 and a spread of 1, so that no unit or offset dominates.

    Log loss's last column is no reading, and stays as it is.
    """
    scaling, first = np.eye(len(mean)), int(roster.has_intercept)
    squares = mean.diagonal() / (mean[0, 0] if first else 1.0)
    for column in range(first, len(mean) - (roster.loss == "logistic")):
        centre = mean[0, column] / mean[0, 0] if first else 0.0
        variance = squares[column] - centre**2
        scaling[column, 0] -= centre
        scaling[column] *= variance**-0.5 if variance > _CONSTANT * squares[column] else 0.0
    return scaling
