"""Reading a result folder back. A report knows nothing that is not in these files."""

import csv
import json
from itertools import chain
from pathlib import Path

import numpy as np

from pdsgd.jobs.sweep.records import SweepSummary
from pdsgd.records.audit import AuditSummary
from pdsgd.records.comparison import CompareSummary
from pdsgd.records.connected import AnyRunSummary
from pdsgd.report.figures.first_round import Span
from pdsgd.results.folder import ROUNDS, SUMMARY, TIMELINE
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError

Reportable = AnyRunSummary | SweepSummary | AuditSummary | CompareSummary
# The newest that is known.
_FORMATS = {"run": 1, "live": 1, "hybrid": 1, "sweep": 1, "audit": 1, "compare": 1}


def read_summary(folder: Path) -> Reportable:
    path = folder / SUMMARY
    if not path.is_file():
        raise InputError(
            f"{folder} is not a folder with a {SUMMARY}. Name the folder that a run, a sweep, an"
            " audit or a comparison wrote."
        )
    try:
        summary: Reportable = json.loads(path.read_bytes())
        kind, is_newer = summary["kind"], summary["format"] > _FORMATS.get(summary["kind"], 1)
    except (ValueError, TypeError, KeyError):
        raise InputError(f"{path} is damaged, or pdsgd did not write it. Run again.") from None
    if is_newer:
        raise InputError(f"{path} has format {summary['format']}, a newer one. Upgrade pdsgd.")
    if kind not in _FORMATS:
        raise InputError(
            f"{folder} holds a result of kind {kind!r}, which has no report. Name the folder of a"
            " run, a sweep, an audit or a comparison."
        )
    return summary


def read_rounds(folder: Path, count: int) -> dict[str, Floats]:
    """Those columns of rounds.csv that the charts use. A live run has no times or energies."""
    with (folder / ROUNDS).open(encoding="utf-8-sig") as file:
        header = file.readline().strip().split(",")
        names: list[str] = [
            name for name in ("error", "start_s", "time_s", "energy_j") if name in header
        ]
        first = file.readline()
        if dict(zip(header, first.strip().split(","), strict=False)).get("excess_loss"):
            names.append("excess_loss")
        columns = [*map(header.index, names)]
        table = np.loadtxt(chain([first], file), delimiter=",", usecols=columns, ndmin=2)
    if len(table) != count:
        raise ValueError(f"{ROUNDS} has {len(table):,} of {count:,} rounds")
    return dict(zip(names, table.T, strict=True))


def read_timeline(folder: Path, node_ids: list[str]) -> list[Span]:
    """In the order of the nodes. Empty if none was recorded."""
    if not (folder / TIMELINE).is_file():
        return []
    # A name that looks like a formula was given an apostrophe.
    places = {f"{mark}{name}": place for mark in ("'", "") for place, name in enumerate(node_ids)}
    with (folder / TIMELINE).open(encoding="utf-8-sig", newline="") as file:
        rows = sorted(csv.DictReader(file), key=lambda row: places[row["node"]])
    return [
        Span(node_ids[places[r["node"]]], r["activity"], float(r["start_s"]), float(r["end_s"]))
        for r in rows
    ]
