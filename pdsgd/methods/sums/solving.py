"""The base of the methods that solve for a model directly, from stored or streamed rows."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from firmware_sim.testbed.faults import Fault
from pdsgd.emulation.deployment import Deployment
from pdsgd.emulation.method import Method
from pdsgd.methods.sums.arrivals import Arrivals, ArrivingRows, arrivals_of_rows
from pdsgd.methods.sums.over_time import describe_over_time
from pdsgd.methods.sums.problem import as_state, rows_of
from pdsgd.plan.own_models import OwnStates
from pdsgd.records.emulated import MethodFigures
from pdsgd.records.learning import AlgorithmSettings, CryptoSettings
from pdsgd.scenario.schema import Scenario
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import Notice
from pdsgd_core.own_model import Blend
from pdsgd_core.party import Party
from pdsgd_core.sums.moments import StoredRows
from pdsgd_core.sums.node import SumNode
from pdsgd_core.sums.roster import Roster


@dataclass(frozen=True)
class Solving(Method):
    is_iterative = False
    smaller_steps, step_key = "Set problem.regularization above 0.", "problem.regularization"

    roster: Roster

    @classmethod
    def expected_rounds(cls, scenario: Scenario) -> int:
        return scenario.rounds if scenario.problem.sample_interval_s else 1

    def notices(self) -> list[Notice]:
        """Poor conditioning does not slow a direct solve, which reports collinear features."""
        missing = () if self.learning.solution.found else self.learning.notices()
        return [*self.on_inputs(), *self.on_settings(), *missing]

    def on_settings(self) -> Iterator[Notice]:
        if self.renews_each_round and self.scenario.problem.holdout:
            yield Notice(
                "holdout-unused",
                "Rows that keep coming are each predicted before they are used in training, so"
                " problem.holdout only ends the run sooner. Remove it.",
            )
        if self.renews_each_round and self.scenario.radio.listening == "deep-sleep":
            yield Notice(
                "readings-unpriced",
                "A node in deep sleep must wake for each reading, and retain its running sums."
                " Booting so often may cost more than all the rest, and is in the costs only if a"
                ' profile\'s sensors_a covers it. Add it there, or set radio.listening = "sleepy".',
            )

    @property
    def renews_each_round(self) -> bool:
        return self.roster.memory is not None

    def first_states(self) -> Floats:
        """Those of a model of zeros, which predicts nothing."""
        return np.tile(self._as_state(np.zeros(self.dimension)), (self.roster.nodes, 1))

    def groups(self, nodes: list[int], can_talk: Callable[[int, int], bool]) -> list[list[int]]:
        joined = {node for node in nodes if can_talk(node, self.roster.collector)}
        return [sorted(joined)] * bool(joined) + [[node] for node in nodes if node not in joined]

    def own_models(self, parties: Sequence[Party], states: Floats) -> OwnStates:
        """A node that keeps no rows blends from its running moments."""
        own = super().own_models(parties, states)
        for number, node in enumerate(parties):
            if not (isinstance(node, SumNode) and isinstance(node.source, ArrivingRows)):
                continue
            model, strength = node.source.own_model(node.model) or (node.model, 0.0)
            own[number] = Blend(self.learning.node_scalings[number].state(model), strength)
        return own

    def describe_work(
        self, deployment: Deployment, parties: Sequence[Party], deaths: Mapping[str, int]
    ) -> MethodFigures:
        if self.roster.memory is None:
            return {}
        sources, node_ids = self._arriving(parties), self.learning.graph.node_ids
        scores = describe_over_time(sources, node_ids, self._schedule_s[1], self.roster.memory)
        return {"over_time": scores} if scores else {}

    def describe_algorithm(self) -> AlgorithmSettings:
        return {
            "variant": "private" if self.encrypted else "conventional",
            "update": self.name,
            "exchange": None,
            "delta": None,
            "schedule": None,
            "primal_dual": None,
        }

    def describe_crypto(self) -> CryptoSettings:
        crypto = self.scenario.crypto
        return {
            "mode": crypto.mode,
            "scheme": None,
            "key_bits": crypto.key_bits,
            "ciphertexts_per_message": 0,
        }

    @property
    def _keeps_ram(self) -> bool:
        return bool(self.scenario.radio.listening != "deep-sleep")

    @property
    def _schedule_s(self) -> tuple[float, float]:
        """Between readings, and between models."""
        interval_s, period_s = (
            self.scenario.problem.sample_interval_s,
            self.scenario.timing.period_s,
        )
        assert interval_s and period_s
        return interval_s, period_s

    @property
    def _batch_rows(self) -> int | None:
        """A node's usual number for one model, if rows keep coming."""
        if not self.renews_each_round:
            return None
        interval_s, period_s = self._schedule_s
        return math.ceil(period_s / interval_s)

    def _rows_in_a_job(self, node: int) -> int:
        rows = len(rows_of(self.learning, node)[1])
        return min(rows, self._batch_rows or rows)

    def _as_state(self, model: Floats) -> Floats:
        return as_state(self.learning, self.roster.own_intercepts, model)

    def _arrivals(self, node: int, faults: Sequence[Fault]) -> Arrivals:
        rows, ahead = len(rows_of(self.learning, node)[1]), self.scenario.problem.ahead
        return arrivals_of_rows(rows, *self._schedule_s, ahead, node, faults)

    def _source(
        self, node: int, faults: Sequence[Fault], spreads: Callable[[], Floats]
    ) -> StoredRows | ArrivingRows:
        if not self.renews_each_round:
            return StoredRows(self.roster, *rows_of(self.learning, node))
        return ArrivingRows(self.roster, self.learning, node, self._arrivals(node, faults), spreads)

    def _arriving(self, parties: Sequence[Party]) -> list[ArrivingRows]:
        sources = (party.source for party in parties if isinstance(party, SumNode))
        return [source for source in sources if isinstance(source, ArrivingRows)]
