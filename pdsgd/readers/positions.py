"""Node positions, in metres or degrees, with or without a header."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pdsgd.readers.degrees import to_metres
from pdsgd.readers.fixed_columns import NODE, has_no_values, read_ids, read_records
from pdsgd.readers.names import Spellings, fold, quote
from pdsgd.readers.numbers import read_plain
from pdsgd.readers.sheet import filled
from pdsgd.readers.table import Table
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError, Notice

_ID = f"{NODE}(id|name)?|id|name"
_METRES = {
    "id": _ID,
    **{axis: f"(pos|loc)?{axis}(pos|position|loc|location|coord)?m?" for axis in "xy"},
}
_AFTER = "(gps|dd|deg|degrees?|dec|decimal|wgs84)*[ne]?"
_LATITUDE = f".*(lat|latitude?|latitudine|breite|breitengrad){_AFTER}"
_LONGITUDE = f".*(lon|lng|long|longitude?|longitudine|länge|längengrad){_AFTER}"
_OTHER_IDS = (".*(site|label|eui)(id|name)?", "")
_DEGREES_LAYOUTS = [{"id": ids, "lat": _LATITUDE, "lon": _LONGITUDE} for ids in (_ID, *_OTHER_IDS)]
_NOT_METRES = r"(.*[\W_])?(lat(itude)?|lon(g|gitude)?|lng)([\W_].*)?"
_NOT_METRES += r"|[xy][\W_]*(mm|cm|km|ft|feet|in|px|deg)\W*"
_CURE = 'set topology.coordinates = "lat-lon" or "lon-lat"'
_WIDEST_SITE_M = 1_000_000  # the plane shortens no distance by over 1.3% within this
_NARROWEST_SITE_M = 1.0


class Positions(NamedTuple):
    places_m: dict[str, tuple[float, float]]  # in file order
    notices: list[Notice]


def read_positions(path: Path, coordinates: str | None = None) -> Positions:
    """`coordinates` is topology.coordinates. A header that names latitude and longitude wins."""
    in_degrees = coordinates in ("lat-lon", "lon-lat")
    layouts = [*_DEGREES_LAYOUTS, _METRES] if in_degrees else [_METRES, *_DEGREES_LAYOUTS]
    records = read_records(path, layouts, has_no_values, unnamed=_METRES)
    table, (ids, *axes) = records.table, records.columns
    if records.layout is not _METRES:
        if coordinates == "metres":
            raise InputError(
                f'{path} has latitude and longitude, but topology.coordinates is "metres". '
                "Remove that key."
            )
        in_degrees = True
    elif coordinates == "lon-lat":
        axes.reverse()
    for line, cells in records.above[-1:] if not in_degrees else ():
        for cell in filled(cells) if len(filled(cells)) == 3 else ():
            if re.fullmatch(_NOT_METRES, fold(cell)):
                raise InputError(
                    f"{path}, line {line}: {quote(cell)} cannot be used. Give positions in metres, "
                    f"under id, x, y. For degrees, head them id, lat, lon, or {_CURE}."
                )
    cure = "Write it in decimal degrees, such as -33.87." if in_degrees else "Write it in metres."
    xs, ys = (read_plain(table, axis, cure) for axis in axes)
    rows: dict[str, int] = {}
    for row, node in enumerate(read_ids(table, ids, Spellings())):
        if np.isnan(xs[row] + ys[row]):
            raise InputError(f"{table.describe(row, ids)} has no position. Give both x and y.")
        first = rows.setdefault(node, row)
        if (xs[first], ys[first]) != (xs[row], ys[row]):
            raise InputError(f"{table.describe(row, ids)} has a second position. Keep one.")
    if in_degrees:
        xs, ys = _projected(table, ids, axes, xs, ys)
    places_m = {node: (float(xs[row]), float(ys[row])) for node, row in rows.items()}
    if in_degrees:
        message = (
            f"{path.name} is in degrees. Its positions became metres east and north of their "
            f"middle, over {np.ptp(xs):,.0f} by {np.ptp(ys):,.0f} m."
        )
        return Positions(places_m, [Notice("degrees", message)])
    return Positions(places_m, [] if coordinates else _doubts(path, xs, ys))


def _projected(
    table: Table, ids: int, axes: list[int], latitudes: Floats, longitudes: Floats
) -> tuple[Floats, Floats]:
    for axis, values, most in zip(axes, (latitudes, longitudes), (90, 360), strict=True):
        if (is_outside := np.abs(values) > most).any():
            raise InputError(
                f"{table.describe(int(is_outside.argmax()), axis)} is past {most} degrees. Use "
                "decimal degrees, and check which of latitude and longitude comes first."
            )
    with np.errstate(invalid="ignore"):
        offsets_m = np.array(to_metres(latitudes, longitudes))
    distances_m = np.linalg.norm(offsets_m, axis=0)
    if not distances_m.max() <= _WIDEST_SITE_M:
        raise InputError(
            f"{table.describe(int(distances_m.argmax()), ids)} is over {_WIDEST_SITE_M // 1000:,} "
            "km from the middle of the site. Check its position: a GPS with no fix writes 0, 0."
        )
    return offsets_m[0], offsets_m[1]


def _doubts(path: Path, xs: Floats, ys: Floats) -> list[Notice]:
    """A site in degrees is tiny when read as metres, and far from the origin for its size."""
    across_m, out_m = max(np.ptp(xs), np.ptp(ys)), max(np.abs(xs).max(), np.abs(ys).max())
    if across_m >= _NARROWEST_SITE_M and not 10 * across_m < min(out_m, 50) <= out_m <= 180:
        return []
    message = (
        f"Read as metres, the site in {path.name} is only {100 * across_m:.3g} cm across. If these "
        f'are degrees, {_CURE}, in the order of the columns. If not, set it to "metres".'
    )
    return [Notice("tiny-site", message)]
