"""One owner's readings, as the columns that its job has."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pdsgd.jobs.kit.allowances import refuse_unless
from pdsgd.jobs.kit.unlike_readings import UNLIKE, Sample, against_ranges, against_sample
from pdsgd.plan.holdout import rows_to_learn_from
from pdsgd.plan.objectives import request_of
from pdsgd.readers.data_files import PATH_BASES, read_tables
from pdsgd.readers.growing import GrowingRequest
from pdsgd.readers.readings import read_own_readings
from pdsgd.readers.request import Request
from pdsgd.scenario.keys.problem import Problem
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError, Notice


@contextmanager
def naming_the_flag() -> Iterator[None]:
    """An owner has no scenario, so the readers' errors must name --data and not problem.data."""
    try:
        yield
    except InputError as error:
        text = str(error).replace(PATH_BASES, "")
        raise InputError(text.replace("problem.data", "--data")) from None


@dataclass(frozen=True)
class OwnReadings:
    """Each table has the features, and then the target."""

    problem: Problem
    features: Sequence[str]
    node_id: str
    classes: list[str] | None
    warn: Callable[[Notice], None]
    is_growing: bool = False

    @property
    def span_rows(self) -> int:
        """The readings that one row is made of."""
        return 1 + self.problem.ahead + max(map(max, self.problem.lags.values()), default=0)

    def read(self, path: Path) -> Floats:
        table, notices = self._read(path, self._request)
        for notice in notices:
            self.warn(notice)
        return table if self.is_growing else table[: rows_to_learn_from(len(table), self.problem)]

    def checked(self, path: Path, sample: Sample | None, allowed: Collection[str]) -> Floats:
        """Sums have no `sample`, and round to the ranges instead."""
        problem, names = self.problem, [*self.features, str(self.problem.target)]
        if problem.valid:
            whole, _ = self._read(path, replace(self._request, valid={}))
            self._judge([*against_ranges(path, whole, names, problem, sample is None)], allowed)
        table = self.read(path)
        if sample:
            self._judge([*against_sample(path, table, names, problem, sample)], allowed)
        return table

    def has_columns(self, path: Path) -> bool:
        try:
            return bool(read_tables(path, replace(self._request, node_column=None)))
        except InputError:
            return False

    @property
    def _request(self) -> Request:
        request = request_of(self.problem)
        request = replace(request, features=request.columns_among(self.features))
        return GrowingRequest(**vars(request)) if self.is_growing else request

    def _read(self, path: Path, request: Request) -> tuple[Floats, list[Notice]]:
        with naming_the_flag():
            features, targets, notices = read_own_readings(
                path, request, self.node_id, self.classes
            )
        return np.column_stack([*(features[name] for name in self.features), targets]), notices

    def _judge(self, findings: list[Notice], allowed: Collection[str]) -> None:
        if unlike := [each.message for each in findings if each.code == UNLIKE]:
            refuse_unless(allowed, Notice(UNLIKE, "\n".join(unlike)))
        for finding in findings:
            self.warn(finding)
