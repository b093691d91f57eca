"""Seconds, joules and battery life of the whole network."""

from collections.abc import Sequence

import numpy as np

from firmware_sim.hardware.battery import DAY_S
from pdsgd.emulation.lifetime import nodes_in_service
from pdsgd.emulation.outcome import Emulation
from pdsgd.records.costs import BatteryLife, Costs, Spread
from pdsgd.records.nodes import NodeRecord
from pdsgd.summary.advice import describe_advice
from pdsgd.summary.flash import describe_flash
from pdsgd.summary.job import describe_job
from pdsgd.summary.ranges import headline_ranges
from pdsgd.summary.sleep import describe_sleep


def spread(values: Sequence[float]) -> Spread:
    if not len(values):
        return {"mean": None, "p95": None}
    return {"mean": float(np.mean(values)), "p95": float(np.percentile(values, 95))}


def describe_costs(run: Emulation, nodes: list[NodeRecord]) -> Costs:
    deployment, history = run.deployment, run.history
    needs, pace, set_up = deployment.needs, deployment.pace, deployment.set_up
    rounds, ranges = max(1, len(history)), headline_ranges(run)
    by_activity = {
        activity: sum(node["energy_j"][activity] for node in nodes) / rounds
        for activity in nodes[0]["energy_j"]
        if activity != "setup"
    }
    limits_s = {
        "processor": needs.processor_s,
        "channel": needs.channel_s,
        "duty_cycle": needs.duty_cycle_s,
    }
    missed = sum(node["missed_deadlines"] for node in nodes)
    roomy = pace.period_s >= needs.round_s or not missed  # round_s allows for the worst wake-ups
    battery = _describe_battery(run, nodes, ranges.lifetime_days)
    return {
        "timing": {
            "pacing": deployment.scenario.timing.pacing,
            "period_s": pace.period_s,
            "deadline_s": pace.deadline_s,
            "stagger_s": pace.stagger_s,
            "duration_s": run.duration_s,
            "missed_deadlines": missed,
            "safe_period_s": needs.pace.period_s,
            "limits_s": limits_s,
            "period_kept": pace.period_s >= max(limits_s.values()) and roomy,
        },
        "setup": {
            "time_s": set_up.time_s,
            "energy_j": sum(set_up.energy_j),
            "air_bytes": set_up.air_bytes,
        },
        "per_round": {
            "time_s": {**spread(history.times_s), "range": ranges.time_s},
            "energy_j": {
                **spread(history.energies_j),
                "by_activity": by_activity,
                "range": ranges.energy_j,
            },
            "bytes": run.emulator.bed.broker.tally.bytes / rounds,
        },
        "total_energy_j": sum(node["total_energy_j"] for node in nodes),
        "job": describe_job(run, battery),
        "advice": describe_advice(run, nodes, battery),
        "battery": battery,
        "flash": describe_flash(nodes),
        "sleep": describe_sleep(run),
        "fits": all(node["memory"]["fits"] for node in nodes),
    }


def _describe_battery(
    run: Emulation, nodes: list[NodeRecord], range_days: list[float] | None
) -> BatteryLife:
    by_number = dict(zip(run.history.nodes, nodes, strict=True))
    lives = [(by_number[n]["lifetime_days"], n) for n in nodes_in_service(run)]
    days, node = min((life for life in lives if life[0] is not None), default=(None, 0))
    if days is None:
        return {
            "first_to_die": None,
            "lifetime_days": None,
            "ages_out": False,
            "range_days": range_days,
        }
    aged = days * DAY_S >= run.deployment.site.devices[node].battery.shelf_life_s - 1
    return {
        "first_to_die": by_number[node]["id"],
        "lifetime_days": days,
        "ages_out": aged,
        "range_days": range_days,
    }
