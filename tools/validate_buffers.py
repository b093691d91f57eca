"""Set the model beside OpenThread's results for bursts to sleepy children, and print both.

    python tools/validate_buffers.py openthread-down.csv

Each row of the file has `children`, `datagrams_each`, `buffers`, `delivery` and `latency_mean_ms`.
"""

import csv
import sys
from pathlib import Path
from typing import NamedTuple

from pdsgd.jobs.burst import measure_bursts

PAYLOAD_BYTES = 556
BURSTS = 40  # for each row


class Comparison(NamedTuple):
    children: int
    each: int
    buffers: int
    their_delivery: float
    our_delivery: float
    their_latency_ms: float
    our_latency_ms: float


def compare(path: Path) -> list[Comparison]:
    comparisons = []
    with path.open(newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            nodes, each, buffers = (int(row[k]) for k in ("children", "datagrams_each", "buffers"))
            ours = measure_bursts(
                nodes, PAYLOAD_BYTES, 0, "thread", BURSTS, 1, each=each, down=True, buffers=buffers
            )
            deliveries = float(row["delivery"]), ours["delivery"]
            latencies_ms = float(row["latency_mean_ms"]), 1e3 * (ours["latency_mean_s"] or 0)
            comparisons.append(Comparison(nodes, each, buffers, *deliveries, *latencies_ms))
    return comparisons


def table(comparisons: list[Comparison]) -> str:
    """A row that only repeats the one before it, with more buffers to spare, is left out."""
    lines = [
        "| Children | Each | Buffers | Delivered: OpenThread | Model | Mean: OpenThread | Model |",
        "|---:|---:|---:|---:|---:|---:|---:|",
    ]
    for before, row in zip([None, *comparisons], comparisons, strict=False):
        if row._replace(buffers=0) != (before and before._replace(buffers=0)):
            cells = [f"{count:,}" for count in row[:3]]
            cells += [f"{row.their_delivery:.1%}", f"{row.our_delivery:.1%}"]
            cells += [f"{row.their_latency_ms:,.0f} ms", f"{row.our_latency_ms:,.0f} ms"]
            lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(table(compare(Path(sys.argv[1]))))
