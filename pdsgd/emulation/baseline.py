"""The same scenario, at the same period, with nothing encrypted, and with no Paillier."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from firmware_sim.device.spec import DeviceSpec
from firmware_sim.testbed.pace import Pace
from pdsgd.emulation.deployment import Deployment, deploy
from pdsgd.emulation.outcome import Baseline, Emulation
from pdsgd.emulation.pace import usual_stagger_s
from pdsgd.emulation.rounds import emulate, emulate_and_free
from pdsgd.emulation.samples import SAMPLE_ROUNDS, modelled_sample
from pdsgd.stages import one_stage


def play_baseline(run: Emulation) -> Baseline | None:
    scenario = run.deployment.scenario
    comparable = run.stop.reason in ("finished", "battery") and len(run.history)
    if not (scenario.output.compare and comparable and (plain := run.method.unencrypted(scenario))):
        return None
    with one_stage("comparing with no encryption") as count:
        sealed_j = _sealed_energies_j(run)  # first, so that only two testbeds are in memory at once
        deployment = deploy(plain, run.deployment.link_keys)
        deployment = replace(deployment, pace=_own_pace(deployment, run.deployment))
        baseline = emulate(deployment, lambda record, _: count(record.number, scenario.rounds))
        if not len(baseline.history):
            return None
        return Baseline(baseline, _time_range_s(baseline), sealed_j)


def _sealed_energies_j(run: Emulation) -> Sequence[float] | None:
    if not (method := run.method.without_paillier(run.deployment.scenario)):
        return None
    deployment = deploy(method, run.deployment.link_keys)
    sample = modelled_sample(deployment, min(len(run.history), SAMPLE_ROUNDS))
    pace = _own_pace(deployment, run.deployment)
    history, stop = emulate_and_free(replace(sample, pace=pace, faults=deployment.faults))
    return history.energies_j if stop.reason == "finished" else None


def _time_range_s(baseline: Emulation) -> list[float] | None:
    """An unencrypted round is so short that it may end while a radio is still awake from sending.

    A few milliseconds decide whether it does, or waits for a wake-up, so a range is given.
    """
    devices = baseline.deployment.site.devices
    waits_s = [spec.listening.interval_s for spec in devices if spec.listening.linger_s]
    if not any(waits_s):
        return None
    sample = modelled_sample(baseline.deployment, min(len(baseline.history), 4 * SAMPLE_ROUNDS))
    site = replace(sample.site, devices=[_kept_awake(spec) for spec in devices])
    times_s = emulate_and_free(replace(sample, site=site))[0].times_s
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
