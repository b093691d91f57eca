"""What a scenario asks of its readings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from pdsgd.readers.limits import DAMAGED_SHARE

TIME_OF_DAY = "sin(time of day)", "cos(time of day)"


def lag_name(column: str, lag: int) -> str:
    return f"{column}[{-lag}]"


@dataclass(frozen=True)
class Request:
    """Each field is the key of that name under [problem], where it is explained."""

    is_growing: ClassVar[bool] = False  # a logger may be halfway through the last line
    is_for_learning: ClassVar[bool] = True  # or else for applying what was learnt

    target: str
    features: Sequence[str] | None = None
    node_column: str | None = None
    missing: Sequence[str] = ()
    decimal: str | None = None
    encoding: str | None = None
    columns: Sequence[str] | None = None
    valid: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    max_damaged: float = DAMAGED_SHARE
    min_rows: int | None = None
    name_column: str | None = None
    value_column: str | None = None
    time_column: str | None = None
    time_tolerance_s: float | None = None
    ahead: int = 0
    lags: Mapping[str, Sequence[int]] = field(default_factory=dict)
    time_of_day: bool = False

    @property
    def built_features(self) -> dict[str, str | None]:
        """The derived features, each with the column that it is a lag of, if any."""
        lagged = {lag_name(name, lag): name for name, lags in self.lags.items() for lag in lags}
        return {**lagged, **dict.fromkeys(TIME_OF_DAY if self.time_of_day else ())}

    def columns_among(self, features: Sequence[str]) -> list[str]:
        """What problem.features must be, for a model to have these features."""
        built = self.built_features
        return [name for name in features if name not in built]

    @property
    def roles(self) -> list[tuple[str, str]]:
        """Each column that has a part in the model, and the key that names it."""
        node = [(self.node_column, "problem.node_column")] if self.node_column else []
        features = [(name, "problem.features") for name in self.features or ()]
        return [(self.target, "problem.target"), *node, *features]

    @property
    def quantities(self) -> list[str]:
        """The names of what was measured, with the target first."""
        return [self.target, *(self.features or ()), *self.lags, *self.valid]

    @property
    def names(self) -> list[str]:
        """Every name that a header may be known by."""
        others = self.node_column, self.name_column, self.value_column, self.time_column
        return [*self.quantities, *filter(None, others)]
