"""The price of privacy: the same scenario, at the same period, with the conventional algorithm."""

import math
from dataclasses import replace

import numpy as np

from firmware_sim.device.spec import DeviceSpec
from firmware_sim.testbed.pace import Pace
from pdsgd.emulation.deployment import Deployment, deploy
from pdsgd.emulation.history import History
from pdsgd.emulation.pace import usual_stagger_s
from pdsgd.emulation.rounds import Emulation, emulate
from pdsgd.emulation.twins import SAMPLE_ROUNDS, in_model
from pdsgd.plan.experiment import set_algorithm
from pdsgd.records.privacy_price import PrivacyPrice, SideCosts, ToTarget
from pdsgd.stages import one_stage
from pdsgd.summary.accuracy import rounds_to_stay_under
from pdsgd.summary.lifetime import shortest_life_days

_USUAL_TARGET = 1e-3  # of the first error
_SETTLED = 0.1  # the last share of the rounds, which the usual target must hold for


def price_of_privacy(run: Emulation) -> PrivacyPrice | None:
    scenario, history = run.deployment.scenario, run.history
    experiment = run.deployment.experiment
    comparable = experiment.algorithm.encrypted and run.stop.reason in ("finished", "battery")
    if not (scenario.output.compare and comparable and len(history)):
        return None
    held = max(history.errors[-math.ceil(_SETTLED * len(history)) :])
    reachable = max(_USUAL_TARGET * history.first_error, held)
    target = scenario.output.target_error or float(f"{1.05 * reachable:.2g}")
    plain = scenario.changed("algorithm", variant="conventional")
    with one_stage("comparing with no encryption") as count:
        deployment = deploy(set_algorithm(plain, experiment.learning), run.deployment.link_keys)
        deployment = replace(deployment, pace=_own_pace(deployment, run.deployment))
        baseline = emulate(deployment, lambda record, _: count(record.number, plain.rounds))
    if not len(baseline.history):
        return None
    ours, theirs = _costs(run, target), _costs(baseline, target)
    if ends_s := _time_range_s(baseline):
        theirs["time_range_s"], theirs["time_per_round_s"] = ends_s, sum(ends_s) / 2
        if spent := theirs["to_target"]:
            spent["time_s"] = spent["rounds"] * theirs["time_per_round_s"]
    time_s = ours["time_per_round_s"]
    return {
        "target_error": target,
        "encrypted": ours,
        "unencrypted": theirs,
        "time_ratio": _ratio(time_s, theirs["time_per_round_s"]),
        "time_ratio_range": ends_s and [time_s / end_s for end_s in reversed(ends_s)],
        "energy_ratio": _ratio(ours["energy_per_round_j"], theirs["energy_per_round_j"]),
    }


def _time_range_s(baseline: Emulation) -> list[float] | None:
    """An unencrypted round is so short that it may end while a radio lingers after sending.

    A few milliseconds decide whether it does, or waits for a wake-up, so both ends are given.
    """
    devices = baseline.deployment.site.devices
    waits_s = [spec.listening.interval_s for spec in devices if spec.listening.linger_s]
    if not any(waits_s):
        return None
    sample = in_model(baseline.deployment, min(len(baseline.history), 4 * SAMPLE_ROUNDS))
    site = replace(sample.site, devices=[_kept_awake(spec) for spec in devices])
    times_s = emulate(replace(sample, site=site)).history.times_s
    if not any(times_s):
        return None
    emulated_s, awake_s = float(np.mean(baseline.history.times_s)), float(np.mean(times_s))
    return [min(awake_s, emulated_s), max(awake_s + max(waits_s), emulated_s)]


def _kept_awake(spec: DeviceSpec) -> DeviceSpec:
    if not spec.listening.linger_s:
        return spec
    awake = replace(spec.listening, interval_s=0.0)
    return replace(spec, listening=awake, battery=replace(spec.battery, cell=None))


def _own_pace(plain: Deployment, encrypted: Deployment) -> Pace:
    """Under loss a round lasts until its deadline, so the baseline must not inherit a long one.

    It keeps whatever room for retries the encrypted run has beyond its own usual deadline.
    Its stagger shrinks with its traffic, unless that of the encrypted run is longer than usual.
    Only the values count, and not whether they were given, so a resolved scenario repeats this.
    """
    period_s, deadline_s = encrypted.pace.period_s, encrypted.pace.deadline_s
    stagger_s = encrypted.pace.stagger_s
    if encrypted.pace.deployed and stagger_s <= usual_stagger_s(encrypted.needs):
        stagger_s = min(stagger_s, usual_stagger_s(plain.needs))
    usual = replace(plain.needs, stagger_s=stagger_s).pace
    room_s = max(0.0, deadline_s - encrypted.needs.pace.deadline_s)
    deadline_s = min(deadline_s, usual.deadline_s + room_s)
    return replace(usual, period_s=period_s, deadline_s=deadline_s)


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
