"""Warnings about nodes that were gone by the end."""

from collections.abc import Iterator

from pdsgd.readers.names import listing
from pdsgd.records.emulated import EmulatedFigures
from pdsgd_core.errors import Notice, Obstacle


def on_survivors(summary: EmulatedFigures, node_count: int) -> Iterator[Notice]:
    """`node_count` includes the real nodes of a hybrid run, whose fate is not known here."""
    survivors = summary["survivors"]
    groups = survivors["groups"] if survivors else []
    alone = [group["nodes"][0] for group in groups if len(group["nodes"]) == 1]
    if survivors and len(alone) == len(groups):
        if summary["messages"]["delivered"] and summary["stop_reason"] != "battery":
            yield Obstacle(
                "network-dead",
                "By the end no two neighbours could reach each other, and the idle rounds make"
                " the mean time and energy per round too low.",
            )
        return
    deaths = list(summary["progress"]["deaths"])
    if 2 * (lost := len(deaths) + len(alone)) > node_count:
        fates = [
            f"{fate}: {listing(who, 5)}"
            for fate, who in (("gone", deaths), ("cut off", alone))
            if who
        ]
        yield Obstacle(
            "nodes-lost",
            f"By the end {lost:,} of the {node_count:,} nodes are lost ({'; '.join(fates)}), so the"
            " model lacks most of the data. Fix what stops them, or plan without them.",
        )
    if not survivors:
        return
    gone = f"Gone at the end: {listing(survivors['gone'], 5)}. " if survivors["gone"] else ""
    gone += f"Left with no neighbour: {listing(alone, 5)}. " if alone and deaths else ""
    whose = "their own data" if len(groups) == 1 else f"each of {len(groups)} separate groups' data"
    yield Notice(
        "survivors",
        f"{gone}The nodes that still run converge to the optimum of {whose}, not the whole"
        f" network's. Their error against that is {survivors['error']:.3g}.",
    )
