"""A run played again for a few rounds with other settings, within a budget."""

from dataclasses import dataclass, replace

from pdsgd.emulation.deployment import Deployment, deploy
from pdsgd.emulation.outcome import Emulation
from pdsgd.emulation.progress import measure_progress
from pdsgd.emulation.rounds import emulate
from pdsgd.emulation.samples import SAMPLE_ROUNDS
from pdsgd.jobs.advice.ideas import Idea
from pdsgd.methods import set_algorithm
from pdsgd.records.emulated import Emulated
from pdsgd.scenario.loading import load_scenario
from pdsgd.scenario.schema import Scenario
from pdsgd.summary.assembly import summarise_emulation
from pdsgd_core.errors import InputError

# The budget counts messages and not seconds, so that a slow machine gives the same advice.
_LEAST_MESSAGES = 3000  # under a second
_SHARE_OF_THE_RUN = 0.2  # of its messages, if that is more
_MOST_SAMPLES = 16
_FEWEST_ROUNDS = 4


@dataclass(frozen=True)
class Sample:
    settings: Idea
    run: Emulation
    summary: Emulated
    job_s: float  # of the whole job that it stands for


class Sampler:
    """`asked` is the run's scenario before defaults were resolved, as a user would edit it."""

    def __init__(self, asked: Scenario, run: Emulation, messages_sent: int) -> None:
        self._asked, self._run = asked, run
        self._played: dict[frozenset[tuple[str, str | float]], Sample | None] = {}
        self._rounds = rounds = len(run.history)
        budget = max(_LEAST_MESSAGES, _SHARE_OF_THE_RUN * messages_sent)
        per_round = max(1.0, messages_sent / rounds)
        if run.method.is_iterative or run.method.renews_each_round:  # the rest end by themselves
            affordable = int(budget / _MOST_SAMPLES / per_round)
            self._rounds = min(rounds, SAMPLE_ROUNDS, max(_FEWEST_ROUNDS, affordable))
        self.samples_left = min(_MOST_SAMPLES, int(budget / per_round / self._rounds))

    def play(self, settings: Idea, reserved_samples: int = 0) -> Sample | None:
        """None if the budget is spent, the settings are refused, or the sample ends early."""
        key = frozenset((each["key"], each["value"]) for each in settings)
        if key not in self._played and self.samples_left > reserved_samples:
            self.samples_left -= 1
            self._played[key] = self._emulate(settings)
        return self._played.get(key)

    def _emulate(self, settings: Idea) -> Sample | None:
        try:
            whole = self._deploy(settings)
        except InputError:
            return None
        run = emulate(self._shortened(whole))
        if run.stop.reason != "finished":
            return None
        bed = run.emulator.bed
        lost = bed.broker.tally.dropped.total()
        done = measure_progress(
            run.deployment, run.history, run.stop, bed.parties, lost, twins=False
        )
        summary = summarise_emulation(run, done)
        job_s = summary["job"]["duration_s"]
        if run.method.is_iterative:
            job_s = whole.set_up.time_s + len(self._run.history) * whole.pace.period_s
        return Sample(settings, run, summary, job_s)

    def _deploy(self, settings: Idea) -> Deployment:
        keys = {each["key"]: each["value"] for each in settings}
        keys["crypto.mode"] = "modelled"
        scenario = load_scenario(self._asked.model_dump(exclude_none=True) | {"faults": []}, keys)
        method = set_algorithm(scenario, self._run.method.learning)
        return deploy(method, self._run.deployment.link_keys, most_rounds=self._rounds)

    def _shortened(self, whole: Deployment) -> Deployment:
        """A scheduled job's set-up and idling shrink with its rounds, to keep their shares."""
        method, scenario, set_up = whole.method, whole.scenario, whole.set_up
        if not (method.is_iterative or method.renews_each_round):
            return whole
        if method.is_iterative and (retrain_s := scenario.timing.retrain_s):
            share = self._rounds / len(self._run.history)
            scenario = scenario.changed("timing", retrain_s=share * retrain_s)
            energy_j = [share * each_j for each_j in set_up.energy_j]
            set_up = replace(set_up, time_s=share * set_up.time_s, energy_j=energy_j)
        short = replace(
            method, scenario=method.scenario.model_copy(update={"rounds": self._rounds})
        )
        return replace(whole, method=short, scenario=scenario, set_up=set_up)
