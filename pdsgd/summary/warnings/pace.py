"""Warnings about the period and the deadline."""

from collections.abc import Iterator

from pdsgd.emulation.outcome import Emulation
from pdsgd.emulation.schedule import idle_s, job_s
from pdsgd.records.emulated import EmulatedFigures
from pdsgd.summary.advice import keepalive_without_pings_s
from pdsgd.text import duration
from pdsgd_core.errors import Notice, Obstacle


def on_pace(run: Emulation, summary: EmulatedFigures) -> Iterator[Notice]:
    timing, needs = summary["timing"], run.deployment.needs
    unit = run.method.round_word()
    if not timing["period_kept"]:
        limit, limit_s = max(timing["limits_s"].items(), key=lambda item: item[1])
        need = f"the {limit.replace('_', ' ')} alone needs {_rounded(limit_s)} s per {unit}"
        if limit_s <= timing["period_s"]:
            need = f"one {unit} can take {_rounded(needs.round_s)} s from start to finish"
        key = "retrain_s" if run.method.renews_each_round else "period_s"
        yield Obstacle(
            "period",
            f"A period of {timing['period_s']:g} s cannot be kept: {need}. Set timing.{key}"
            f" to {timing['safe_period_s']:g} or more.",
        )
    elif timing["missed_deadlines"] and timing["deadline_s"] < needs.round_s:
        yield Notice(
            "deadline",
            f"A deadline of {timing['deadline_s']:g} s is too tight even when nothing is lost."
            f" Set timing.deadline_s to {needs.pace.deadline_s:g} or more.",
        )
    keepalive_s = keepalive_without_pings_s(run.deployment.scenario, timing["period_s"])
    pings_crowd = summary["messages"]["pings"] and needs.duty_cycle_s and timing["missed_deadlines"]
    if keepalive_s and pings_crowd:
        cure = f"Set mqtt.keepalive_s to {keepalive_s:g}."
        yield Notice("keepalive", f"Pings use up duty cycle that the {unit}s need. {cure}")
    late = summary["messages"]["ignored"].get("late", 0)
    if late > 0.1 * summary["messages"]["delivered"] and timing["deadline_s"] >= needs.round_s:
        yield Notice(
            "late",
            f"{late:,} messages arrived too late to be used, as retries take time."
            " Lengthen timing.deadline_s.",
        )


def on_schedule(run: Emulation) -> Iterator[Notice]:
    if idle_s(run) == 0:
        yield Obstacle(
            "retrain",
            f"One job takes {duration(job_s(run))}, so the model cannot be renewed every"
            f" {duration(run.deployment.scenario.timing.retrain_s)}. Raise timing.retrain_s, or"
            f" lower {'rounds or ' * (len(run.history) > 1)}timing.period_s.",
        )


def _rounded(time_s: float) -> str:
    return f"{time_s:,.0f}" if time_s >= 100 else f"{time_s:.3g}"
