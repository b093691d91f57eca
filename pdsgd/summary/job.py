"""One job's cost, and what learning adds to what a board draws anyway."""

import numpy as np

from pdsgd.emulation.lifetime import mean_power_w, projected_days
from pdsgd.emulation.outcome import Emulation
from pdsgd.emulation.schedule import idle_s, job_s, own_draw_w
from pdsgd.records.costs import BatteryLife
from pdsgd.records.job import Job


def describe_job(run: Emulation, battery: BatteryLife) -> Job:
    node_ids, devices = run.method.learning.graph.node_ids, run.deployment.site.devices
    spent_j = {node: _job_j(run, node) for node in run.history.nodes}
    shares = {
        n: j / devices[n].charge_j
        for n, j in spent_j.items()
        if not devices[n].battery.is_mains and devices[n].charge_j
    }
    weakest = max(shares, key=shares.__getitem__, default=None)
    is_a_round = run.method.renews_each_round and len(run.history)
    job: Job = {
        "retrain_s": run.deployment.scenario.timing.retrain_s,
        "idles_between": bool(idle_s(run)),
        "duration_s": float(np.mean(run.history.times_s)) if is_a_round else job_s(run),
        "energy_j": sum(spent_j.values()),
        "weakest_node": None if weakest is None else node_ids[weakest],
        "battery_share": None if weakest is None else shares[weakest],
        "idle_lifetime_days": None,
        "life_share": None,
        "added_draw": None,
    }
    if (first := battery["first_to_die"]) is None:
        return job
    node = node_ids.index(first)
    own_w, power_w = sum(own_draw_w(run, node).values()), mean_power_w(run, node)
    idle_days, days = projected_days(run, node, own_w), projected_days(run, node, power_w)
    if idle_days and days:
        leak_w = devices[node].battery.self_discharge_w(devices[node].board)
        job["idle_lifetime_days"], job["life_share"] = idle_days, max(0.0, 1 - days / idle_days)
        job["added_draw"] = max(0.0, power_w - own_w) / (own_w + leak_w)
    return job


def _job_j(run: Emulation, node: int) -> float:
    spent_j = run.emulator.spent_j[node]
    if not run.method.renews_each_round:
        return run.deployment.set_up.energy_j[node] + spent_j
    by_activity = run.emulator.bed.network.meters[node].energy_j()
    return (spent_j - sum(by_activity[each] for each in own_draw_w(run, node))) / max(
        1, len(run.history)
    )
