"""Finding the rounds that each way needs, and a schedule that all can keep. Every try is a run."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from firmware_sim.hardware.battery import DAY_S
from pdsgd.jobs.compare.terms import Terms
from pdsgd.jobs.sweep.records import Outcome, Settings, WithResult
from pdsgd.methods import METHODS
from pdsgd.methods.ways import WAYS, Way
from pdsgd.records.verdict import WarningRecord

Player = Callable[[Mapping[str, Settings]], dict[str, Outcome]]  # both by the way's name

_SCHEDULES_S = DAY_S, 7 * DAY_S, 30 * DAY_S, 365 * DAY_S
_FEWEST_ROUNDS, _FIRST_ROUNDS, _GROWTH = 8, 64, 4
_NEAR_ENOUGH = 1.45  # times the rounds that were too few
_PROVEN = 0.8  # of a try's rounds: an answer that comes later may not stay
_SPARE = 1.1  # times the rounds needed, which a job is given
_ROOM = 0.9  # of timing.retrain_s, for a job whose usual deadline would outlast it
_HOPELESS = {  # warnings that more rounds cannot remove
    *("memory", "period", "packet-size", "datagram-size", "relays", "no-route"),
    *("children", "routers", "nothing-delivered", "no-exchange", "nodes-lost", "network-dead"),
}


class Played(NamedTuple):
    settings: Settings
    outcome: Outcome

    @property
    def run(self) -> WithResult | None:
        outcome = self.outcome
        return None if outcome["status"] == "invalid" or outcome["status"] == "failed" else outcome

    @property
    def warnings(self) -> list[WarningRecord]:
        return self.run["warnings"] if self.run else []

    @property
    def codes(self) -> set[str]:
        return {warning["code"] for warning in self.warnings}


def has_finished(run: WithResult) -> bool:
    """If some nodes died, the rest need only be near the optimum of their own data."""
    gap = run["progress"]["gap"]
    return bool(run["to_answer"]) or gap["last"] <= gap["negligible"]


def is_iterative(way: Way) -> bool:
    return METHODS[way.update].is_iterative


def search(terms: Terms, play: Player) -> dict[str, Played]:
    def replayed(changes: Mapping[str, Settings]) -> dict[str, Played]:
        """Those ways whose settings these change."""
        wanted = {name: played[name].settings | each for name, each in changes.items()}
        new = {name: each for name, each in wanted.items() if each != played[name].settings}
        return {name: Played(new[name], outcome) for name, outcome in play(new).items()}

    first = {n: terms.first_settings(w) | _first_rounds(terms, w) for n, w in WAYS.items()}
    played = {name: Played(first[name], outcome) for name, outcome in play(first).items()}
    played |= replayed({name: _period_unset(terms, name, each) for name, each in played.items()})
    too_few = dict.fromkeys(WAYS, _FEWEST_ROUNDS)
    while more := {
        name: {"rounds": rounds}
        for name, each in played.items()
        if (rounds := _more_rounds(terms, WAYS[name], each))
    }:
        too_few |= {name: played[name].settings.get("rounds", 0) for name in more}
        played |= replayed(more)
    while fewer := {
        name: {"rounds": rounds}
        for name, each in played.items()
        if (rounds := _bisected(WAYS[name], each, too_few[name]))
    }:
        for name, tried in replayed(fewer).items():
            if tried.run and has_finished(tried.run):
                played[name] = tried
            else:
                too_few[name] = tried.settings["rounds"]
    last = {name: _trimmed(WAYS[name], each) for name, each in played.items()}
    if terms.is_schedule_open:
        schedule = {"timing.retrain_s": _shortest_schedule_s(played, last)}
        last = {name: changes | schedule for name, changes in last.items()}
    played |= replayed(last)
    played |= replayed(
        {name: _period_shortened(terms, name, each) for name, each in played.items()}
    )
    return {name: played[name] for name in WAYS}


def _first_rounds(terms: Terms, way: Way) -> Settings:
    """A method that solves stops by itself. Where rows keep coming, its rounds are its jobs."""
    return {"rounds": min(_FIRST_ROUNDS, terms.max_rounds)} if is_iterative(way) else {}


def _more_rounds(terms: Terms, way: Way, played: Played) -> int | None:
    run, rounds = played.run, played.settings.get("rounds", terms.scenario.rounds)
    if not run or run["stop_reason"] != "finished" or rounds == terms.max_rounds:
        return None
    answer = run["to_answer"]
    if not is_iterative(way):
        was_cut_short = run["rounds"] == rounds and not answer and run["messages"]["delivered"]
        needs_limit = was_cut_short or run["rounds"] > terms.max_rounds
        return terms.max_rounds if needs_limit and not terms.rows_keep_coming else None
    if (answer["rounds"] <= _PROVEN * rounds) if answer else has_finished(run):
        return None
    is_too_slow = "retrain" in played.codes and not terms.is_schedule_open
    if played.codes & _HOPELESS or is_too_slow:
        return None
    return int(min(_GROWTH * rounds, terms.max_rounds))


def _bisected(way: Way, played: Played, too_few: int) -> int | None:
    """The next try for a run that finished at an unknown round, as when a node has died."""
    run = played.run
    if not (is_iterative(way) and run and has_finished(run)) or run["to_answer"]:
        return None
    rounds = played.settings["rounds"]
    return round(math.sqrt(too_few * rounds)) if rounds > _NEAR_ENOUGH * too_few else None


def _trimmed(way: Way, played: Played) -> Settings:
    if not (is_iterative(way) and (run := played.run) and (answer := run["to_answer"])):
        return {}
    return {"rounds": min(run["rounds"], math.ceil(_SPARE * answer["rounds"]))}


def _shortest_schedule_s(played: Mapping[str, Played], last: Mapping[str, Settings]) -> float:
    """Long enough for the job of every method that converges."""
    longest_s = 0.0
    for name, each in played.items():
        if (run := each.run) and has_finished(run) and not each.codes & _HOPELESS:
            unneeded = max(0, run["rounds"] - last[name].get("rounds", run["rounds"]))
            job_s = run["job"]["duration_s"] - unneeded * run["timing"]["period_s"]
            longest_s = max(longest_s, job_s)
    return next((each for each in _SCHEDULES_S if each > longest_s), _SCHEDULES_S[-1])


def _period_unset(terms: Terms, name: str, played: Played) -> Settings:
    """A period that was set for gossip's short messages should not rule out a solver."""
    is_free = not (is_iterative(WAYS[name]) or terms.rows_keep_coming)
    return {"timing.period_s": None} if is_free and "period" in played.codes else {}


def _period_shortened(terms: Terms, name: str, played: Played) -> Settings:
    """A solver's usual period is mostly slack for retransmissions, and can be shortened."""
    run, given_s = played.run, terms.scenario.timing.period_s
    period_s = played.settings.get("timing.period_s", given_s)
    if not run or is_iterative(WAYS[name]) or period_s or "retrain" not in played.codes:
        return {}
    period_s = _ROOM * (run["job"]["retrain_s"] or 0) / run["rounds"]
    return {"timing.period_s": float(f"{period_s:.2g}")}
