"""The columns of a data set, and which of its rows can be used."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

import numpy as np

from pdsgd.readers.clock import read_times
from pdsgd.readers.data_files import file_notices, read_tables
from pdsgd.readers.far_values import far_value_notices
from pdsgd.readers.features import read_named
from pdsgd.readers.forecast import Examples, as_forecast, with_time_of_day
from pdsgd.readers.labels import Categories
from pdsgd.readers.layouts.joining import Indices
from pdsgd.readers.nodes import Mask, tally
from pdsgd.readers.numbers import Missing, NumberReader
from pdsgd.readers.request import Request
from pdsgd.readers.table import Table
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError, Notice

_DECIMAL_CURE = 'Set problem.decimal to the file\'s decimal mark, "." or ",".'
_JOIN_CURE = (
    " Readings on separate rows are joined only by their times (problem.time_column), and within"
    " problem.time_tolerance_s."
)
_ROTATION = Notice(
    "rotation-loses-rows",
    "Each row is built from several lines of one file. When the log is rotated or a new file is"
    " begun, a row with readings on both sides of the change is lost. To lose fewer, rotate less"
    " often.",
)


class Source:
    """The files of one pattern, and the warnings about them."""

    def __init__(self, pattern: Path, request: Request, opened: list[Table] | None = None) -> None:
        self._pattern, self._request = pattern, request
        self.tables = read_tables(pattern, request, opened)
        self.notices = file_notices(self.tables, request)
        if request.is_growing and self._rows_span_lines():
            self.notices.append(_ROTATION)
        self.absent = Missing(request.missing)
        self.readers = [
            NumberReader(table, self.absent, request.decimal, _DECIMAL_CURE)
            for table in self.tables
        ]
        self.target_columns = [
            (t, t.require(request.target, "problem.target")) for t in self.tables
        ]
        is_timed = request.ahead or request.built_features
        self._times = read_times(self.tables, request, self.absent) if is_timed else None

    def _rows_span_lines(self) -> bool:
        """Whether rows are built from several lines of a file that is read on its own."""
        is_joined = any(notice.code in ("joined", "pivoted") for notice in self.notices)
        is_stacked = any(table.parts for table in self.tables)
        return bool(is_joined or self._request.ahead or self._request.lags) and not is_stacked

    def spoken_for(self) -> list[str]:
        """The columns that have another role, and so are not features by default."""
        request = self._request
        return [
            *(name for name, _ in request.roles),
            *(name for name, lags in request.lags.items() if 0 in lags),
            *request.built_features,
            *(self._times.columns if self._times else ()),
        ]

    def features(self) -> dict[str, Floats]:
        names = self._request.features or ()
        return {name: read_named(self.readers, name, "problem.features") for name in names}

    def examples(
        self, targets: Floats, columns: dict[str, Floats], owners: Categories | None
    ) -> Examples:
        """With the lags and the time of day, and with the target taken from ahead."""
        request, table = self._request, self.tables[0]
        examples = Examples(targets, columns, self._times.times_s if self._times else None)
        if request.ahead or request.lags:
            own = [name for name in request.lags if table.find(name) == table.find(request.target)]
            lagged = {
                name: targets if name in own else read_named(self.readers, name, "problem.lags")
                for name in request.lags
            }
            codes = owners.codes if owners else np.zeros(len(targets), np.int32)
            target_lag = min((lag for name in own for lag in request.lags[name]), default=None)
            examples = as_forecast(
                self._pattern, request, examples, lagged, codes, self.invalid, target_lag
            )
            self.notices += examples.notices
        if request.time_of_day:
            examples = with_time_of_day(self._pattern, examples, self._times)
        return examples

    def gaps(self, examples: Examples) -> dict[str, Mask]:
        """By name, the rows that lack a value."""
        target, ahead = self._request.target, self._request.ahead
        columns = {f"{target}[+{ahead}]" if ahead else target: examples.targets} | examples.features
        return {name: np.isnan(values) for name, values in columns.items()}

    @cached_property
    def outside(self) -> dict[str, Mask]:
        """By column, the rows outside problem.valid. Only learning needs all those columns."""
        request, outside = self._request, {}
        for name, (low, high) in request.valid.items():
            if request.is_for_learning or all(t.find(name) is not None for t in self.tables):
                values = read_named(self.readers, name, "problem.valid")
                outside[name] = (values < low) | (values > high)
        return outside

    @property
    def invalid(self) -> Mask:
        """The rows in which any column is outside problem.valid."""
        none = np.zeros(sum(map(len, self.tables)), bool)
        rows: Mask = np.logical_or.reduce([none, *self.outside.values()])
        return rows

    def usable_rows(self, gaps: dict[str, Mask], out_of_reach: Mask | None) -> Mask:
        """Those with no gap, and nothing outside problem.valid."""
        keep: Mask = ~np.logical_or.reduce(list(gaps.values()))
        in_reach = np.ones_like(keep) if out_of_reach is None else ~out_of_reach
        gaps = {name: gap & in_reach for name, gap in gaps.items()}
        is_mostly_lost = 2 * keep.sum() < in_reach.sum()
        may_be_apart = not keep.any() or any(table.is_mixed for table in self.tables)
        cure = _JOIN_CURE if is_mostly_lost and may_be_apart else ""
        if not keep.any():
            raise InputError(
                f"{self._pattern}: all {keep.size:,} rows have missing values: {tally(gaps)}. "
                "Leave the emptiest columns out of problem.features, or check problem.missing."
                + cure
            )
        self._note_dropped("rows-dropped", in_reach & ~keep, f"missing values: {tally(gaps)}", cure)
        outside = {name: keep & rows for name, rows in self.outside.items()}
        invalid = keep & self.invalid
        if (invalid == keep).all():
            raise InputError(
                f"{self._pattern}: every complete row has a value outside its range: "
                f"{tally(outside)}. Widen problem.valid, which is in the data's own units."
            )
        self._note_dropped(
            "rows-invalid", invalid, f"values outside problem.valid: {tally(outside)}"
        )
        keep[invalid] = False
        return keep

    def question(self, columns: dict[str, Floats], rows: Mapping[str, Indices]) -> None:
        """Warn of outliers, unless problem.valid gives the column's range. `rows` are by node."""
        table, built = self.tables[0], self._request.built_features
        vouched = {table.find(name) for name in self._request.valid}
        for feature, values in columns.items():
            name = built.get(feature, feature)
            if name and table.find(name) not in vouched:
                by_node = {node: values[own] for node, own in rows.items()}
                if found := far_value_notices(name, by_node, self._request.missing):
                    vouched.add(table.find(name))  # its other lags would say the same
                self.notices += found

    def _note_dropped(self, code: str, rows: Mask, why: str, cure: str = "") -> None:
        if count := int(rows.sum()):
            message = f"Dropped {count:,} of {rows.size:,} rows for {why}.{cure}"
            self.notices.append(Notice(code, message))
