"""The price of privacy: a run beside its unencrypted baseline."""

import math

import numpy as np

from pdsgd.emulation.history import History
from pdsgd.emulation.lifetime import shortest_life_days
from pdsgd.emulation.outcome import Baseline, Emulation
from pdsgd.records.privacy_price import PrivacyPrice, SideCosts, ToTarget
from pdsgd.summary.accuracy import rounds_to_stay_under

_USUAL_TARGET = 1e-3  # of the first error
_SETTLED = 0.1  # the last share of the rounds, which the usual target must hold for


def price_of_privacy(run: Emulation, baseline: Baseline) -> PrivacyPrice:
    scenario, history = run.deployment.scenario, run.history
    settled_error = max(history.errors[-math.ceil(_SETTLED * len(history)) :])
    reachable = max(_USUAL_TARGET * history.first_error, settled_error)
    target = scenario.output.target_error or float(f"{1.05 * reachable:.2g}")
    ours, theirs = _costs(run, target), _costs(baseline.run, target)
    if ends_s := baseline.time_range_s:
        theirs["time_range_s"], theirs["time_per_round_s"] = ends_s, sum(ends_s) / 2
        if spent := theirs["to_target"]:
            spent["time_s"] = spent["rounds"] * theirs["time_per_round_s"]
    time_s = ours["time_per_round_s"]
    price: PrivacyPrice = {
        "target_error": target,
        "encrypted": ours,
        "unencrypted": theirs,
        "time_ratio": _ratio(time_s, theirs["time_per_round_s"]),
        "time_ratio_range": ends_s and [time_s / end_s for end_s in reversed(ends_s)],
        "energy_ratio": _ratio(ours["energy_per_round_j"], theirs["energy_per_round_j"]),
    }
    if sealed_j := baseline.sealed_energies_j:
        plain_j = baseline.run.history.energies_j
        rounds = min(len(sealed_j), len(plain_j))
        if ratio := _ratio(sum(sealed_j[:rounds]), sum(plain_j[:rounds])):
            price["sealed_energy_ratio"] = ratio
    return price


def _ratio(ours: float, theirs: float) -> float | None:
    return ours / theirs if theirs else None


def _costs(run: Emulation, target: float) -> SideCosts:
    history = run.history
    return {
        "rounds": len(history),
        "stop_reason": run.stop.reason,
        "diverged": history.diverged,
        "time_per_round_s": float(np.mean(history.times_s)),
        "time_range_s": None,
        "energy_per_round_j": float(np.mean(history.energies_j)),
        "lifetime_days": shortest_life_days(run),
        "to_target": _to_target(history, target),
    }


def _to_target(history: History, target: float) -> ToTarget | None:
    """Time counts only the rounds themselves, and not the rest of each period."""
    if (rounds := rounds_to_stay_under(history.errors, target)) is None:
        return None
    time_s, energy_j = sum(history.times_s[:rounds]), sum(history.energies_j[:rounds])
    return {"rounds": rounds, "time_s": time_s, "energy_j": energy_j}
