"""Holding out each node's last rows as a test set."""

from dataclasses import replace

import numpy as np

from pdsgd.readers.readings import Readings
from pdsgd.scenario.keys.problem import Problem
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError


def rows_to_learn_from(rows: int, problem: Problem) -> int:
    """A forecast stops `ahead` rows sooner, since their targets lie among the held-out rows."""
    kept = round(problem.holdout * rows)
    return max(1, rows - kept - problem.ahead * bool(problem.holdout))


def split_readings(readings: Readings, problem: Problem) -> tuple[Readings, Readings | None]:
    """The rows to learn from, at least one per node, and the held-out rows."""
    if not problem.holdout:
        return readings, None
    sizes = [len(targets) for targets in readings.targets]
    cuts = [rows_to_learn_from(size, problem) for size in sizes]
    share = f"problem.holdout is {problem.holdout:g}"
    if all(cut + problem.ahead >= size for cut, size in zip(cuts, sizes, strict=True)):
        raise InputError(
            f"{share}, which holds out no row, as no node has more than {max(sizes):,}."
            " Raise it, or set it to 0."
        )
    learnt = _rows(readings, [slice(cut) for cut in cuts])
    columns = np.column_stack([np.concatenate(learnt.features), np.concatenate(learnt.targets)])
    for name, column in zip([*readings.feature_names, problem.target], columns.T, strict=True):
        if column.min() == column.max():
            raise InputError(
                f"{share}, and {name!r} never changes in the rows of {readings.files[0]} that are"
                " left to learn from. Lower problem.holdout, or use other columns."
            )
    return learnt, _rows(readings, [slice(cut + problem.ahead, None) for cut in cuts])


def _rows(readings: Readings, parts: list[slice]) -> Readings:
    def cut(by_node: list[Floats]) -> list[Floats]:
        return [rows[part] for rows, part in zip(by_node, parts, strict=True)]

    return replace(
        readings,
        features=cut(readings.features),
        targets=cut(readings.targets),
        last_values=readings.last_values and cut(readings.last_values),
    )
