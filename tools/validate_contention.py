"""Compare the 802.15.4 model with ns-3's results for the same bursts.

    python tools/validate_contention.py ns3-802154.csv

Each row of the file has `pattern`, `nodes`, `stagger_s`, `mac`, `layout`, `delivery` and
`latency_p50_ms`. Nothing in the model was fitted to them.
This writes both sides to a CSV beside docs/internals/validation.md, and prints that page's summary.
"""

import csv
import sys
from dataclasses import replace
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from firmware_sim.network.csma.burst import play_bursts
from firmware_sim.network.csma.layout import Layout, ring

EVERY_ROW = Path(__file__).parents[1] / "docs/internals/validation-contention.csv"
PAYLOAD_BYTES = 556
DATAGRAMS = 5000  # for each row
HIDDEN_BEYOND_M = 14.2


class Comparison(NamedTuple):
    layout: str
    mac: str
    nodes: int
    stagger_s: float
    their_delivery: float
    our_delivery: float
    their_latency_s: float
    our_latency_s: float

    @property
    def points(self) -> float:
        return 100 * (self.our_delivery - self.their_delivery)

    @property
    def latency_error(self) -> float:
        return self.our_latency_s / self.their_latency_s - 1


def lay_out(name: str, nodes: int) -> Layout:
    """A ring of 10 m; a disc of 1 to 10 m; or the ring with nothing heard across it."""
    layout = ring(nodes)
    if name == "disc":
        shrunk = np.append(np.random.default_rng(1).uniform(0.1, 1, nodes), 0)
        return replace(layout, places_m=layout.places_m * shrunk[:, None])
    if name == "hidden":
        apart_m = np.linalg.norm(layout.places_m[:, None] - layout.places_m, axis=2)
        margins_db = {
            ends: 10 * layout.path_loss_exponent * np.log10(layout.ranges_m[0] / distance_m)
            for ends, distance_m in np.ndenumerate(apart_m)
            if 0 < distance_m <= HIDDEN_BEYOND_M
        }
        return replace(layout, margins_db=margins_db)
    return layout


def compare(path: Path, datagrams: int = DATAGRAMS) -> list[Comparison]:
    with path.open(newline="", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["pattern"] == "uplink"]
    comparisons = []
    for row in rows:
        if (mac := row["mac"]) not in ("standard", "thread"):
            continue
        nodes, stagger_s = int(row["nodes"]), float(row["stagger_s"])
        bursts, layout = datagrams // nodes, lay_out(row["layout"], nodes)
        ours = play_bursts(mac, layout, PAYLOAD_BYTES, stagger_s, bursts, 1)
        deliveries = float(row["delivery"]), len(ours.latencies_s) / (bursts * nodes)
        latencies_s = float(row["latency_p50_ms"]) / 1e3, median(ours.latencies_s)
        comparisons.append(
            Comparison(row["layout"], mac, nodes, stagger_s, *deliveries, *latencies_s)
        )
    return comparisons


def every_row(comparisons: list[Comparison]) -> str:
    lines = ["layout,mac,nodes,stagger_s,ns3_delivery,model_delivery,ns3_median_s,model_median_s"]
    for row in sorted(comparisons, key=lambda row: (row.layout != "ring", *row[:4])):
        lines.append("{},{},{},{:g},{:.4f},{:.4f},{:.4f},{:.4f}".format(*row))
    return "\n".join([*lines, ""])


def summary(comparisons: list[Comparison]) -> str:
    points = {row: abs(row.points) for row in comparisons}
    in_range = max(points[row] for row in comparisons if row.layout != "hidden")
    latency = max(abs(row.latency_error) for row in comparisons if row.their_delivery > 0.5)
    return (
        f"Over {len(comparisons)} cases, delivery differs by {fmean(points.values()):.1f} points on"
        f" average and {max(points.values()):.1f} at worst, or {in_range:.1f} without hidden nodes."
        f"\nWhere over half arrive, the median latency differs by {latency:.0%} at worst."
    )


if __name__ == "__main__":
    rows = compare(Path(sys.argv[1]))
    EVERY_ROW.write_text(every_row(rows), encoding="utf-8")
    print(summary(rows))
