"""Outliers: values far from the rest of their column, such as a sensor's error code.

A heavy tail thins out step by step, so what counts is an empty stretch, and not the distance from
the mean.
"""

import json
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from pdsgd.readers.names import as_key, listing, quote
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import Notice

# A gap sets values apart if it is this many times the range of the rest. Few values leave wide
# gaps by chance, so it is listed by the least number of different values that it needs.
_GAP_RATIOS = {20: 1.0, 10: 2.0, 6: 4.0, 3: 10.0}
_SURE_GAP_RATIO = 2.5  # under this, the values must also widen the column's spread
_WIDENING = 1.05
_NEIGHBOURS = 10
_LEAST_ROWS, _NEARLY_ALL = 3, 0.8  # to show that a node has a level of its own


def far_value_notices(
    name: str, by_node: Mapping[str, Floats], missing: Sequence[str] = ()
) -> list[Notice]:
    """`missing` is what problem.missing lists already, which the cure must keep."""
    fixed = all(own.size >= _LEAST_ROWS and own.min() == own.max() for own in by_node.values())
    apart, strays = {}, []
    with np.errstate(all="ignore"):  # numbers too large to square are refused later
        low, high = usual_range(np.concatenate([*by_node.values()]))
        for node, own in by_node.items():
            least, most = low, high
            if level := _own_level(own, low, high, fixed):
                least, most = apart[node] = level
            strays.append(own[(own < least) | (own > most)])
    if (far := np.concatenate(strays)).size:
        return [_on_far(name, far, low, high, missing)]
    if not apart:
        return []
    message = (
        f"{quote(name)} stays between {np.min([*apart.values()]):g} and "
        f"{np.max([*apart.values()]):g} at {listing(apart, 5)}, and between {low:g} and {high:g} "
        "at the other nodes. If all use one unit, they merely differ, and nothing needs mending."
    )
    return [Notice("nodes-differ", message)]


def _own_level(own: Floats, low: float, high: float, fixed: bool) -> tuple[float, float] | None:
    """The usual range of a node that is always above or below the others, such as a freezer.

    One that never varies is stuck, unless the column is `fixed` at every node, as a height is.
    """
    if own.size < _LEAST_ROWS or max((own < low).mean(), (own > high).mean()) < _NEARLY_ALL:
        return None
    least, most = usual_range(own)
    return (least, most) if (most < low or least > high) and (least < most or fixed) else None


def _on_far(name: str, far: Floats, low: float, high: float, missing: Sequence[str]) -> Notice:
    codes = [f"{code:.12g}" for code in np.unique(far)[:4]]
    is_code = len(codes) < 4
    what = " or ".join(codes) if is_code else f"between {far.min():g} and {far.max():g}"
    listed = json.dumps([*missing, *codes], ensure_ascii=False)
    cure = f" Or set problem.missing = {listed}, which holds for every column."
    message = (
        f"{quote(name)} is {what} in {far.size:,} row{'s' * (far.size > 1)}, far from its other "
        f"values ({low:g} to {high:g}). That was used as a reading, and may decide the model. If "
        f"it is none, give the sensor's range as problem.valid.{as_key(name)} = [low, high]."
        f"{cure * is_code}"
    )
    return Notice("possible-sentinel" if is_code else "far-values", message)


def usual_range(values: Floats) -> tuple[float, float]:
    """The least and the greatest value that is no outlier."""
    levels, counts = np.unique(values, return_counts=True)
    first, last = 0, len(levels) - 1
    if ratio := next((r for least, r in _GAP_RATIOS.items() if len(levels) >= least), None):
        low, high = _unbroken(levels, ratio)
        rest = values[(values >= levels[low]) & (values <= levels[high])]
        matters = not values.std() < _WIDENING * rest.std()
        first, last = (low, high) if matters else _unbroken(levels, max(ratio, _SURE_GAP_RATIO))
    kept = slice(first, last + 1)
    first += _is_spike(levels[kept], counts[kept])
    last -= _is_spike(-levels[kept][::-1], counts[kept][::-1])
    return float(levels[first]), float(levels[last])


def _unbroken(levels: Floats, ratio: float) -> tuple[int, int]:
    """Grow outwards from the middle, so that one outlier cannot mask another."""
    gaps = np.diff(levels)
    low = min((len(levels) + 2) // 4, len(levels) - 2)
    high = len(levels) - 1 - low
    if high <= low:  # of three values, start from the closer two
        low = int(gaps.argmin())
        high = low + 1
    while True:
        above = np.flatnonzero(gaps[high:] > ratio * (levels[high:-1] - levels[low]))
        top = high + int(above[0]) if above.size else len(levels) - 1
        below = np.flatnonzero(gaps[:low] > ratio * (levels[top] - levels[1 : low + 1]))
        bottom = int(below[-1]) + 1 if below.size else 0
        if (bottom, top) == (low, high):
            return low, high
        low, high = bottom, top


def _is_spike(levels: Floats, counts: NDArray[np.intp]) -> bool:
    """Whether the least value recurs, and stands well clear of where the others end abruptly."""
    if len(levels) < 2 * _NEIGHBOURS or counts[0] < 3 * np.median(counts[1:_NEIGHBOURS]):
        return False
    gap = levels[1] - levels[0]
    return bool(gap > (levels[-1] - levels[1]) / 10 and gap > 2 * (levels[_NEIGHBOURS] - levels[1]))
