"""Warnings about nodes that were gone by the end."""

from collections.abc import Iterator

from pdsgd.readers.names import listing
from pdsgd.records.emulated import EmulatedFigures
from pdsgd_core.errors import Notice, Obstacle


def on_survivors(summary: EmulatedFigures) -> Iterator[Notice]:
    if not (survivors := summary["survivors"]):
        return
    if all(len(group["nodes"]) < 2 for group in survivors["groups"]):
        if summary["messages"]["delivered"] and summary["stop_reason"] != "battery":
            yield Obstacle(
                "network-dead",
                "By the end no two neighbours could reach each other, and the idle rounds make"
                " the means for a round too low.",
            )
        return
    gone = f"Gone at the end: {listing(survivors['gone'], 5)}. " if survivors["gone"] else ""
    groups = len(survivors["groups"])
    whose = "their own data" if groups == 1 else f"each of {groups} separate groups' data"
    yield Notice(
        "survivors",
        f"{gone}The nodes that still run converge to the optimum of {whose}, not the whole"
        f" network's. Their error against that is {survivors['error']:.3g}.",
    )
