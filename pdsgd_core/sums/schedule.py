"""When sums start, with no clock in common. The collector keeps the time, and nodes follow it."""

from math import inf, nan

from pdsgd_core.pacing import Rules
from pdsgd_core.sums.party import window_s

_TOLERANCE = 2.0  # in units of `repeat_s`: a model may take this long to arrive


def period_s(rules: Rules) -> float:
    return rules.period_s or rules.deadline_s


class Schedule:
    """The collector's schedule. It is not saved, so a restart follows the earliest node."""

    def __init__(self, rules: Rules, origin_s: float | None) -> None:
        """`origin_s`: when sum 1 began, if that is known."""
        self._period_s, self._window_s = period_s(rules), window_s(rules)
        self._origin_s = inf if origin_s is None else origin_s
        self._sums_begun = 0
        self._is_settled = False

    def start_s(self, number: int) -> float:
        return self._origin_s + (number - 1) * self._period_s

    def age_s(self, number: int, now_s: float) -> float:
        return nan if self._origin_s == inf else now_s - self.start_s(number)

    def is_too_early(self, number: int, now_s: float) -> bool:
        """Keeps a node with a fast clock from ending a sum that the others are still in."""
        return self._is_settled and self.age_s(number, now_s) < -self._window_s

    def begin(self, number: int, began_by_s: float) -> None:
        self._sums_begun += 1
        if not self._is_settled:
            self._origin_s = min(self._origin_s, began_by_s - (number - 1) * self._period_s)

    def note_opened(self) -> None:
        """Fix the origin, except by the first sum after a restart, which may have begun earlier."""
        self._is_settled |= self._sums_begun > 1


def corrected_start_s(own_s: float, told_s: float, rules: Rules) -> float:
    """Latency makes `told_s` late, so correct backwards at once, and forwards by bounded steps."""
    most_s = window_s(rules) / 2
    ahead_s = told_s - own_s - min(_TOLERANCE * rules.repeat_s, most_s)
    return min(told_s, own_s + min(max(0.0, ahead_s), most_s))
