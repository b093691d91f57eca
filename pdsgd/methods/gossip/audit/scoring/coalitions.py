"""Attacks by all of a victim's neighbours, alone or with its partners."""

from collections.abc import Sequence

import numpy as np

from pdsgd.methods.gossip.audit.coalition import late_rounds
from pdsgd.methods.gossip.audit.curvature import Prior
from pdsgd.methods.gossip.audit.findings import describe
from pdsgd.methods.gossip.audit.offsets import estimate_offset
from pdsgd.methods.gossip.audit.readers import Reading
from pdsgd.methods.gossip.audit.recording import Recording
from pdsgd.methods.gossip.audit.scoring.measures import (
    best_blind,
    describe_errors,
    mean,
    relative_errors,
)
from pdsgd.methods.gossip.audit.transcripts import MOST_COORDINATES
from pdsgd.records.audit import Attack
from pdsgd_core.arrays import Floats


def score_coalitions(run: Recording) -> dict[str, Attack]:
    late, secrets, true = late_rounds(run.rounds), run.secrets, run.true_gradients()
    steps = np.isfinite(true[:, late]).sum(axis=1)
    true_means = np.nansum(true[:, late], axis=1) / np.maximum(steps, 1)
    reader = run.method.gradient_reader()
    priors = [_prior(run, victim) for victim in run.victims]
    readings = [reader.read(run, *each) for each in zip(run.victims, priors, strict=True)]
    means = np.array([reading.late_mean for reading in readings])
    at_optimum = np.array([reading.at_optimum for reading in readings])

    def on_means(name: str, found: Floats, blind: Floats) -> Attack:
        errors = relative_errors(found, true_means)[:, None]
        return describe_errors(name, errors, slice(1), best_blind(true_means, blind))

    neighbours = [run.neighbours(victim) for victim in run.victims]
    offsets, blind = _guess_offsets(run, neighbours, at_optimum)
    found = np.array([reading.by_round for reading in readings]) + offsets[:, None]
    errors, blind_error = relative_errors(found, true), best_blind(true[:, late], blind[:, None])
    attacks = {
        "colluding-neighbours": describe_errors("colluding-neighbours", errors, late, blind_error),
        "colluding-sign": _on_signs(run, found[:, late], true[:, late], blind[:, None]),
        "colluding-average": on_means("colluding-average", means + offsets, blind),
        "colluding-curvature": _on_curvatures(run, readings, priors),
    }
    if run.method.algorithm.paillier and run.method.algorithm.settled:
        totals = np.array([reading.from_totals for reading in readings])
        offsets, _ = _guess_offsets(run, neighbours, totals)
        attacks["colluding-totals"] = on_means("colluding-totals", totals + offsets, blind)
    if any(partners := [secrets.partners(victim) for victim in run.victims]):
        for name, honest in ("colluding-some-partners", 1), ("colluding-all-partners", 0):
            members = [near + far[honest:] for near, far in zip(neighbours, partners, strict=True)]
            offsets, blind = _guess_offsets(run, members, at_optimum)
            attacks[name] = on_means(name, means + offsets, blind)
    return attacks


def _prior(run: Recording, victim: int) -> Prior | None:
    if run.method.algorithm.dimension > MOST_COORDINATES:
        return None
    return Prior.of([run.secrets.curvature(member) for member in run.neighbours(victim)])


def _guess_offsets(
    run: Recording, coalitions: Sequence[list[int]], at_optimum: Floats
) -> tuple[Floats, Floats]:
    """Each victim's offset as its coalition guesses it, and their blind guess at its gradient."""
    secrets, offsets = run.secrets, []
    blind = np.array([secrets.blind_gradient(members) for members in coalitions])
    for victim, members, *known in zip(run.victims, coalitions, at_optimum, blind, strict=True):
        view = secrets.offset_view(victim, set(members), run.shown_shares())
        offsets.append(estimate_offset(view, *known))
    return np.array(offsets), blind


def _on_signs(run: Recording, found: Floats, true: Floats, blind: Floats) -> Attack:
    signed = np.abs(true) > 0

    def share_right(guess: Floats) -> float | None:
        return mean((1 + np.sign(guess * true)[signed]) / 2)  # a guess of zero scores a half

    samples = (signed.any(axis=1) if run.method.gradient_reader().is_steady else signed).sum()
    blind_share = max(0.5, share_right(blind) or 0)
    return describe("colluding-sign", share_right(found), blind_share, int(samples))


def _on_curvatures(
    run: Recording, readings: Sequence[Reading], priors: Sequence[Prior | None]
) -> Attack:
    rows = [
        (
            run.secrets.curvature(victim),
            reading.curvature,
            prior.mean,
            np.eye(len(prior.mean)) * prior.mean.diagonal().mean(),
        )
        for victim, reading, prior in zip(run.victims, readings, priors, strict=True)
        if prior and reading.curvature is not None
    ]
    if not rows:
        return describe("colluding-curvature", None, None, 0)
    true, found, *blind = np.array(rows).reshape(len(rows), 4, -1).swapaxes(0, 1)
    errors = relative_errors(found, true)[:, None]
    return describe_errors("colluding-curvature", errors, slice(1), best_blind(true, *blind))
