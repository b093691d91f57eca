"""What an owner gives `join` to learn from, checked against the roster."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pdsgd.jobs.kit.following import is_topic, newest_with_rows, on_backlog, parse_topic
from pdsgd.jobs.kit.own_readings import OwnReadings
from pdsgd.jobs.kit.roster import RosterFile, Seat
from pdsgd.jobs.kit.sums_bundle import SumsBundle
from pdsgd.jobs.kit.sums_unpacking import own_rows
from pdsgd.jobs.kit.unlike_readings import Sample
from pdsgd.plan.objectives import estimation_objectives
from pdsgd.scenario.keys.problem import Problem
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError, Notice
from pdsgd_core.objectives import Estimation

_NEEDS_DATA = "Give this node's readings with --data."


class Rows(NamedTuple):
    problem: Problem  # as this owner's files need it
    stored: Floats | None = None  # with the target last
    follows: str | None = None


@dataclass
class Given:
    roster: RosterFile
    seat: Seat
    data: str | None
    allowed: list[str]
    notices: list[Notice]
    text: str = field(default="None", init=False)  # for the screen

    def for_sums(self, folder: Path, earlier: SumsBundle | None, is_on_board: bool) -> Rows:
        roster, seat = self.roster, self.seat
        assert roster.sums
        is_streamed = roster.sums.retention is not None
        if not seat.has_readings:
            return Rows(roster.problem)
        if is_streamed and is_on_board and not self.data:
            self.text = "Those that the application gives to pdsgd_node_add_reading"
            return Rows(roster.problem)
        if earlier and not self.data:
            self.text = "As before"
            return Rows(
                earlier.problem, None if is_streamed else own_rows(folder, earlier), earlier.follows
            )
        if roster.problem.kind == "estimation":
            made_up = self.made_up()
            return Rows(
                roster.problem,
                np.column_stack([made_up.sensing, made_up.measurements.mean(axis=0)]),
            )
        if not (self.data or is_on_board) and seat.number in roster.sums.pool:
            only = "With no --data, this node is only a keeper. Join again to give it readings."
            self.notices.append(Notice("no-readings", only))
            return Rows(roster.problem)
        features = [column.name for column in roster.sums.columns[:-1]]
        if is_streamed:
            return self._followed(features, roster.sums.weight_bits)
        return Rows(*self.stored(features))

    def stored(self, features: list[str]) -> tuple[Problem, Floats]:
        if not self.data:
            raise InputError(_NEEDS_DATA)
        if is_topic(self.data):
            raise InputError(
                "This job learns once, from stored rows, so --data must be a file. To follow a"
                " topic, ask the organiser for sums with problem.sample_interval_s."
            )
        path, gossip = Path(self.data), self.roster.gossip
        readings = self._readings(features, is_growing=False)
        sample = None
        if gossip and gossip.sample:
            sample = Sample(gossip.sample, gossip.algorithm.scaling_tolerance)
        table = readings.checked(path, sample, self.allowed)
        self.text = f"{len(table):,} rows of {path}, copied into this folder"
        if "no-node-column" in dict(self.notices):  # so that its model does not ask for one
            return readings.problem.model_copy(update={"node_column": None}), table
        return readings.problem, table

    def _followed(self, features: list[str], weight_bits: int) -> Rows:
        if not self.data:
            raise InputError(_NEEDS_DATA)
        readings = self._readings(features, is_growing=True)
        if is_topic(self.data):
            endpoint, topic = parse_topic(self.data)
            self.text = f"The messages on {topic} at {endpoint}, as they come"
            return Rows(readings.problem, follows=self.data)
        self.text = f"{self.data}, followed as it grows"
        if path := newest_with_rows(Path(self.data), readings):
            rows = len(readings.checked(path, None, self.allowed))
            self.text += f". {path.name} has {rows:,} rows now"
            self.notices += on_backlog(rows, weight_bits)
        return Rows(readings.problem, follows=str(Path(self.data).absolute()))

    def _readings(self, features: list[str], is_growing: bool) -> OwnReadings:
        roster, warn = self.roster, self.notices.append
        return OwnReadings(roster.problem, features, self.seat.id, roster.classes, warn, is_growing)

    def made_up(self) -> Estimation:
        roster, node = self.roster, self.seat.number
        self.text = "The paper's made-up ones, which follow from the roster's seed"
        return estimation_objectives(roster.problem, node + 1, roster.seed)[node]
