"""K7 connectivity traces: a line of JSON, then one measurement of a directed link on each row."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pdsgd.readers.formats.delimited import text_sheet
from pdsgd.readers.labels import read_categories
from pdsgd.readers.layouts import read_table
from pdsgd.readers.limits import MAX_NODE_IDS
from pdsgd.readers.names import natural_key, quote
from pdsgd.readers.numbers import Missing, read_plain, read_probabilities
from pdsgd.readers.table import Table
from pdsgd.readers.text import read_text
from pdsgd.readers.times import timestamp_s
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError

_COLUMNS = ("datetime", "src", "dst", "channel", "pdr")
_TIME_CURE = "Write times as 2018-01-11 16:32:22."
_ALL_CHANNELS = -1

Series = tuple[Floats, Floats]  # seconds from the trace's start, ascending; delivery ratios


@dataclass(frozen=True)
class Trace:
    node_ids: list[str]
    channels: list[int]
    duration_s: float
    links: dict[tuple[str, str], dict[int | None, Series]]  # by channel; None means all of them


def read_k7(path: Path) -> Trace:
    """Read a trace, leaving out rows that lack a ratio or are not about one link."""
    header, table = _read_parts(path)
    time, src, dst, channel, pdr = (table.require(name, "K7 format") for name in _COLUMNS)
    excess = f"That is over the limit of {MAX_NODE_IDS:,} ids. Use a smaller trace."
    ids, codes = read_categories([(table, src), (table, dst)], Missing(), MAX_NODE_IDS, excess)
    senders, receivers = np.split(codes, 2)
    ratios = read_probabilities(table, pdr)
    channels = _read_channels(table, channel)
    times_s = _read_times(table, time)
    is_link = (senders >= 0) & (receivers >= 0) & (senders != receivers)
    rows = np.flatnonzero(is_link & ~np.isnan(ratios))
    if not rows.size:
        raise InputError(f"{path} has no row with a src, a dst and a pdr. Use a trace of links.")

    start_s = min([times_s.min(), *_stated_time(path, header, "start_date")])
    stop_s = max([times_s.max(), *_stated_time(path, header, "stop_date")])
    keys = np.stack([channels, receivers, senders])
    rows = rows[np.lexsort((times_s[rows], *keys[:, rows]))]
    links: dict[tuple[str, str], dict[int | None, Series]] = {}
    for group in np.split(rows, np.flatnonzero(np.diff(keys[:, rows]).any(axis=0)) + 1):
        number, receiver, sender = map(int, keys[:, group[0]])
        by_channel = links.setdefault((ids[sender], ids[receiver]), {})
        series = times_s[group] - start_s, ratios[group]
        by_channel[None if number == _ALL_CHANNELS else number] = series
    measured = {number for link in links.values() for number in link if number is not None}
    return Trace(
        node_ids=sorted({node for link in links for node in link}, key=natural_key),
        channels=sorted(measured or _stated_channels(header)),
        duration_s=float(stop_s - start_s),
        links=links,
    )


def _read_parts(path: Path) -> tuple[dict[str, Any], Table]:
    text = read_text(path)
    start = len(text) - len(text.lstrip())
    try:
        header, end = json.JSONDecoder().raw_decode(text, start)
    except (ValueError, RecursionError):
        header = None
    if not isinstance(header, dict):
        line = text.count("\n", 0, start) + 1
        first = text[start : start + 100].partition("\n")[0]
        raise InputError(
            f"{path}, line {line}: {quote(first)} is not the JSON object that opens a K7 trace. "
            "Restore it, or add a first line of {}."
        )
    body = "\n" * text.count("\n", 0, end) + text[end:]  # keeps the line numbers
    return header, read_table(text_sheet(path, body), _COLUMNS)


def _read_channels(table: Table, column: int) -> Floats:
    cure = "Give one channel number, or leave it empty for all channels."
    values = read_plain(table, column, cure)
    if (is_wrong := (values < 0) | (values % 1 > 0)).any():
        place = table.describe(int(is_wrong.argmax()), column)
        raise InputError(f"{place} is not a channel. {cure}")
    return np.nan_to_num(values, nan=_ALL_CHANNELS)


def _read_times(table: Table, column: int) -> Floats:
    times_s = np.empty(len(table))
    for row, cell in enumerate(table.cells(column)):
        try:
            times_s[row] = timestamp_s(cell)
        except ValueError:
            raise InputError(f"{table.describe(row, column)} is not a time. {_TIME_CURE}") from None
    return times_s


def _stated_time(path: Path, header: dict[str, Any], key: str) -> list[float]:
    if (text := str(header.get(key))) in Missing():
        return []
    try:
        return [timestamp_s(text.strip())]
    except ValueError:
        raise InputError(f"{path}: its {key}, {quote(text)}, is not a time. {_TIME_CURE}") from None


def _stated_channels(header: dict[str, Any]) -> set[int]:
    stated = header.get("channels")
    return {c for c in stated if isinstance(c, int)} if isinstance(stated, list) else set()
