"""Set the 802.15.4 model beside ns-3's results for the same bursts, and print the differences.

    python tools/validate_contention.py ns3-802154.csv

Each row of the file has `pattern`, `nodes`, `stagger_s`, `mac`, `layout`, `delivery` and
`latency_p50_ms`. Nothing in the model was fitted to them.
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


def table(comparisons: list[Comparison]) -> str:
    lines = [
        "| Layout | `mac` | Nodes | Stagger | Delivered: ns-3 | Model | Median: ns-3 | Model |",
        "|---|---|---:|---:|---:|---:|---:|---:|",
    ]
    for row in sorted(comparisons, key=lambda row: (row.layout != "ring", *row[:4])):
        cells = [row.layout, row.mac, str(row.nodes), f"{row.stagger_s:g} s"]
        cells += [f"{row.their_delivery:.1%}", f"{row.our_delivery:.1%}"]
        cells += [f"{1e3 * row.their_latency_s:.0f} ms", f"{1e3 * row.our_latency_s:.0f} ms"]
        lines.append(f"| {' | '.join(cells)} |")
    points = [abs(row.points) for row in comparisons]
    latency = max(abs(row.latency_error) for row in comparisons if row.their_delivery > 0.5)
    return "\n".join(
        [
            *lines,
            "",
            f"Delivery differs by {fmean(points):.1f} points on average and {max(points):.1f} at"
            " worst. Where over half",
            f"arrive, the median latency differs by {latency:.0%} at worst.",
        ]
    )


if __name__ == "__main__":
    print(table(compare(Path(sys.argv[1]))))
