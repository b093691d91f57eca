"""A run as one of many jobs: what a node spends from one job's start to the next one's.

Between jobs it leaves the network and sleeps, so each job pays for its set-up again. Only a
receiver that is always on stays on. Without timing.retrain_s, rounds never stop.
"""

from typing import NamedTuple

from firmware_sim.hardware.battery import DAY_S
from pdsgd.emulation.outcome import Emulation


class Cycle(NamedTuple):
    energy_j: dict[str, float]  # by activity
    length_s: float  # with power

    @property
    def power_w(self) -> float:
        return sum(self.energy_j.values()) / self.length_s if self.length_s > 1e-6 else 0.0


def job_s(run: Emulation) -> float:
    return run.deployment.set_up.time_s + run.duration_s


def idle_s(run: Emulation) -> float | None:
    """Between two jobs. None where the run itself is the whole schedule."""
    retrain_s = run.deployment.scenario.timing.retrain_s
    if not retrain_s or run.method.renews_each_round:
        return None
    return max(0.0, retrain_s - job_s(run))


def cycle_of(run: Emulation, node: int) -> Cycle:
    meter, set_up = run.emulator.bed.network.meters[node], run.deployment.set_up
    energy_j, on_s = meter.energy_j(), run.duration_s - meter.time_s()["processor"]["off"]
    if (between_s := idle_s(run)) is None:
        return Cycle(energy_j, on_s)
    # A node that was down for part of the job would have done the rest at the same rate.
    stretch = run.duration_s / on_s if on_s > 1e-6 else 0.0
    energy_j = {activity: stretch * spent_j for activity, spent_j in energy_j.items()}
    energy_j["join"] += set_up.energy_j[node]
    for activity, power_w in own_draw_w(run, node).items():
        energy_j[activity] += power_w * between_s
    if guard_s := guard_between_jobs_s(run, node):  # its mean wait, awake and joined
        powers = meter.powers
        energy_j["deep_sleep"] -= guard_s * powers.deep_sleep_w
        energy_j["sleep"] += guard_s * powers.sleep_w
        energy_j["listen"] += meter.idle_j(guard_s) - guard_s * (powers.sleep_w + powers.sensors_w)
    if not (meter.listening.interval_s or run.deployment.site.devices[node].deep_sleep):
        energy_j["listen"] += meter.powers.listen_w * between_s
    return Cycle(energy_j, (job_s(run) + between_s) * bool(stretch))


def guard_between_jobs_s(run: Emulation, node: int) -> float:
    """How early a deep sleeper sets its timer, so that drift cannot make it miss the next job."""
    spec = run.deployment.site.devices[node]
    drift = spec.board.deep_sleep_drift_ppm * 1e-6 * spec.deep_sleep
    return (idle_s(run) or 0.0) * drift / (1 + drift)


def own_draw_w(run: Emulation, node: int) -> dict[str, float]:
    """What the board draws with no learning and no network, by activity."""
    powers = run.emulator.bed.network.meters[node].powers
    if run.deployment.site.devices[node].deep_sleep:
        return {"deep_sleep": powers.deep_sleep_w, "sensors": powers.sensors_w}
    return {"sleep": powers.sleep_w, "sensors": powers.sensors_w}


def busy_s_a_day(run: Emulation) -> float:
    """How much of the busiest day goes to rounds. A weekly job is not spread over its week."""
    if (between_s := idle_s(run)) is None:
        return DAY_S
    return min(DAY_S, run.duration_s * max(1.0, DAY_S / (job_s(run) + between_s)))
