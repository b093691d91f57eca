"""What all the rows of a comparison have in common."""

from dataclasses import dataclass
from typing import Any

from pdsgd.methods.sums.roster import retrain_s_of
from pdsgd.methods.ways import Way
from pdsgd.scenario.schema import Scenario

_HOLDOUT = 0.2


@dataclass(frozen=True)
class Terms:
    scenario: Scenario
    max_rounds: int

    @property
    def has_readings(self) -> bool:
        return self.scenario.problem.kind in ("linear", "logistic")

    @property
    def rows_keep_coming(self) -> bool:
        return self.has_readings and bool(self.scenario.problem.sample_interval_s)

    @property
    def is_schedule_open(self) -> bool:
        """If so, the comparison chooses one. Rounds that never stop would favour the slowest."""
        return not (self.scenario.timing.retrain_s or self.rows_keep_coming)

    @property
    def adds_holdout(self) -> bool:
        is_unset = "holdout" not in self.scenario.problem.model_fields_set
        return self.has_readings and is_unset and not self.rows_keep_coming

    def first_settings(self, way: Way) -> dict[str, Any]:
        given = self.scenario.algorithm
        settings = {
            f"algorithm.{key}": value
            for key, value in way.keys(given).items()
            if key == "update" or value != getattr(given, key)
        }
        if self.adds_holdout:
            settings["problem.holdout"] = _HOLDOUT
        if not self.scenario.timing.retrain_s:
            settings["timing.retrain_s"] = retrain_s_of(self.scenario)
        return settings
