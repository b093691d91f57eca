"""Tries ideas one after another, and keeps those that gain and still pass the verdict."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from firmware_sim.hardware.battery import DAY_S
from pdsgd.emulation.interrupts import deferred_interrupt
from pdsgd.emulation.outcome import Emulation
from pdsgd.jobs.advice.ideas import Idea, to_finish_sooner, to_last_longer, to_spare_the_flash
from pdsgd.jobs.advice.samples import Sample, Sampler
from pdsgd.records.advice import Goal, TriedAdvice
from pdsgd.records.emulated import Emulated
from pdsgd.scenario.schema import Scenario
from pdsgd.stages import one_stage
from pdsgd.summary.advice import SEALED
from pdsgd.summary.assembly import notices_of
from pdsgd_core.errors import Obstacle

_IDEAS = {"last-longer": to_last_longer, "finish-sooner": to_finish_sooner}
_LEAST_GAIN = 1.2  # of each idea, to be worth a user's trouble
_MOST_IDEAS = 2  # in one piece of advice
_LONG_JOB_S = DAY_S  # a longer one is worth shortening, and is not stretched for the battery
_HARDLY_SLOWER = 1.1
_MORE_LOSS = 0.03  # of the exchanges. Beyond that, the learning may suffer
# A few rounds cannot show these warnings, so the share of completed exchanges is used instead.
_OF_LEARNING = frozenset(
    (
        *("unfinished", "not-converged", "no-progress", "few-exchanges", "cut-off", "biased"),
        *("no-better-than-constant", "last-value-wins", "idle-edges"),
    )
)
# Deep sleep between jobs can gain much, even if it does not pay between their rounds.
_COUNTED_IN_THE_GAIN = frozenset(("deep-sleep-unused", "deep-sleep-dear"))


def try_advice(asked: Scenario, run: Emulation, summary: Emulated) -> list[TriedAdvice] | None:
    """None if nothing could be tried. A user's own gradient is not called for this."""
    is_own_gradient = run.method.scenario.problem.kind == "custom"
    if not asked.output.compare or is_own_gradient or run.stop.reason != "finished":
        return None
    goals: list[Goal] = ["last-longer"] if summary["advice"] else []
    if run.method.is_iterative and run.duration_s > _LONG_JOB_S and not asked.timing.period_s:
        goals.insert(0, "finish-sooner")
    sampler = Sampler(asked, run, summary["messages"]["sent"])
    if not goals or sampler.samples_left < 2:
        return None
    with deferred_interrupt() as interrupt, one_stage("trying advice"):
        control = None if interrupt.is_set() else sampler.play([])
        if not control:
            return None
        # A sample that lacks an obstacle, such as a fault, cannot show that a setting removes it.
        if _obstacles(run, summary) - (_obstacles(control.run, control.summary) - _OF_LEARNING):
            return None
        found = list(_Search(summary, control, sampler, interrupt.is_set).advise(goals))
        return None if interrupt.is_set() else found


@dataclass(frozen=True)
class _Search:
    whole: Emulated  # the run's summary
    control: Sample  # with no change. Gains are measured against it, as it is just as short
    sampler: Sampler
    is_interrupted: Callable[[], bool]

    def advise(self, goals: list[Goal]) -> Iterator[TriedAdvice]:
        """The goals share the samples. Advice to drop Paillier comes with advice that keeps it."""
        for place, goal in enumerate(goals, start=1):
            reserved = self.sampler.samples_left * (len(goals) - place) // len(goals)
            found = [self._best_for(goal, reserved, may_seal=True)]
            if SEALED in found[0].settings:
                private = self._best_for(goal, reserved, may_seal=False)
                is_worth_it = self._gain(goal, found[0]) >= _LEAST_GAIN * self._gain(goal, private)
                found = [found[0], private] if is_worth_it else [private]
            yield from (self._describe(goal, each) for each in found if each.settings)

    def _best_for(self, goal: Goal, reserved_samples: int, may_seal: bool) -> Sample:
        """The best idea, and then the best to add to it."""
        best = self.control
        for _ in range(_MOST_IDEAS):
            ideas = _IDEAS[goal](best.run, best.summary)
            ideas = (idea for idea in ideas if may_seal or SEALED not in idea)
            samples = filter(self._works, self._steps(best, ideas, goal, reserved_samples))
            step = max(samples, key=lambda each: self._gain(goal, each), default=best)
            if self._gain(goal, step) < _LEAST_GAIN * self._gain(goal, best):
                break
            best = step
        return best

    def _describe(self, goal: Goal, sample: Sample) -> TriedAdvice:
        return {
            "goal": goal,
            "settings": sample.settings,
            "lifetime_days": self._life_days(sample),
            "job_s": self.whole["job"]["duration_s"] * sample.job_s / self.control.job_s,
        }

    def _steps(
        self, start: Sample, ideas: Iterator[Idea], goal: Goal, reserved_samples: int
    ) -> Iterator[Sample]:
        for idea in ideas:
            if self.is_interrupted():
                return
            sample = self.sampler.play(_joined(start.settings, idea), reserved_samples)
            if not sample or self._gain(goal, sample) < _LEAST_GAIN * self._gain(goal, start):
                continue
            if storage := to_spare_the_flash(sample.run, sample.summary):
                sample = self.sampler.play(_joined(sample.settings, storage), reserved_samples)
            if sample:
                yield sample

    def _gain(self, goal: Goal, sample: Sample) -> float:
        if goal == "finish-sooner":
            return self.control.job_s / sample.job_s
        if sample.job_s > max(_LONG_JOB_S, _HARDLY_SLOWER * self.control.job_s):
            return 0.0
        days, before = (each.summary["battery"]["lifetime_days"] for each in (sample, self.control))
        return days / before if days and before else 0.0

    def _works(self, sample: Sample) -> bool:
        """It passes the verdict, brings no new warning, and its battery outlasts the job."""
        summary, days = sample.summary, self._life_days(sample)
        known = _codes(self.whole) | _codes(self.control.summary) | _OF_LEARNING
        completed, before = (
            each["progress"]["completed_share"] or 0.0 for each in (summary, self.control.summary)
        )
        return (
            _obstacles(sample.run, summary) <= _OF_LEARNING
            and _codes(summary) <= known | _COUNTED_IN_THE_GAIN
            and completed >= before - _MORE_LOSS
            and (days is None or days * DAY_S > _LEAST_GAIN * sample.job_s)
        )

    def _life_days(self, sample: Sample) -> float | None:
        """The sample's own, or less if the whole run fell short of its control."""
        battery, run_days = sample.summary["battery"], self.whole["battery"]["lifetime_days"]
        days, control_days = (
            battery["lifetime_days"],
            self.control.summary["battery"]["lifetime_days"],
        )
        if days and run_days and control_days and not battery["ages_out"]:
            return days * min(1.0, run_days / control_days)
        return days


def _joined(settings: Idea, more: Idea) -> Idea:
    return list({each["key"]: each for each in (*settings, *more)}.values())


def _codes(summary: Emulated) -> set[str]:
    return {warning["code"] for warning in summary["warnings"]}


def _obstacles(run: Emulation, summary: Emulated) -> set[str]:
    return {each.code for each in notices_of(run, summary) if isinstance(each, Obstacle)}
