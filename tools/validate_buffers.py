"""Compare the model with OpenThread's results for bursts to sleepy children.

    python tools/validate_buffers.py openthread-down.csv

Each row of the file has `children`, `datagrams_each`, `buffers`, `delivery` and `latency_mean_ms`.
This writes both sides to a CSV beside docs/internals/validation.md, and prints that page's summary.
"""

import csv
import sys
from pathlib import Path
from typing import NamedTuple

from pdsgd.jobs.burst import measure_bursts

EVERY_ROW = Path(__file__).parents[1] / "docs/internals/validation-parents.csv"
USUAL_BUFFERS = 44, 256  # OpenThread's defaults for a relay and a border router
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


def every_row(comparisons: list[Comparison]) -> str:
    lines = [
        "children,each,buffers,openthread_delivery,model_delivery,openthread_mean_ms,model_mean_ms"
    ]
    lines += ["{},{},{},{:.3f},{:.3f},{:.0f},{:.0f}".format(*row) for row in comparisons]
    return "\n".join([*lines, ""])


def summary(comparisons: list[Comparison]) -> str:
    points = {row: 100 * abs(row.our_delivery - row.their_delivery) for row in comparisons}
    usual = max(points[row] for row in comparisons if row.buffers in USUAL_BUFFERS)
    errors = [row.our_latency_ms / row.their_latency_ms - 1 for row in comparisons]
    return (
        f"Delivery differs by {usual:.1f} points at worst with OpenThread's usual buffers, and by"
        f" {max(points.values()):.1f} over all {len(comparisons)} cases.\n"
        f"The error in mean latency is {min(errors):+.0%} to {max(errors):+.0%}."
    )


if __name__ == "__main__":
    rows = compare(Path(sys.argv[1]))
    EVERY_ROW.write_text(every_row(rows), encoding="utf-8")
    print(summary(rows))
