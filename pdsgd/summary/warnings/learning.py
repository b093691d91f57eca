"""Warnings about what was learnt."""

import math
from collections.abc import Iterator

from pdsgd.emulation.method import Method
from pdsgd.readers.names import listing
from pdsgd.records.emulated import Figures
from pdsgd.records.traffic import Tallied
from pdsgd.summary.warnings.accuracy import on_accuracy
from pdsgd.summary.warnings.progress import on_progress
from pdsgd_core.errors import Notice, Obstacle


def on_learning(method: Method, summary: Figures, messages: Tallied) -> Iterator[Notice]:
    known = {node["id"] for node in summary["nodes"]}  # a hybrid run sees no outside node's work
    edges = [edge for edge in summary["edges"] if known.intersection(edge["nodes"])]
    if messages["sent"] and not messages["delivered"]:
        reasons = messages["dropped_by_reason"]
        commonest = max(reasons, key=reasons.__getitem__).replace("_", " ")
        yield Obstacle(
            "nothing-delivered",
            f"All {messages['dropped']:,} messages due were lost ({commonest} most of all),"
            " so no node learnt from another.",
        )
    elif idle := [" and ".join(e["nodes"]) for e in edges if not any(e["terms"])]:
        none = f"No exchange completes between {listing(idle, 3)}"
        if len(idle) == len(edges) and summary["rounds"]:
            yield Obstacle("no-exchange", f"{none}, so no node learns from another.")
        else:
            yield Notice("idle-edges", f"{none}.")
    if (
        method.is_iterative
        and summary["stop_reason"] == "finished"
        and summary["error"] > summary["first_error"]
    ):
        yield Notice("not-converged", "The nodes ended further from the optimum than they began.")
    if method.is_iterative:
        yield from on_progress(method, summary, messages)
    yield from method.on_learnt(summary)
    yield from on_accuracy(method, summary)
    if method.is_biased_by_loss:
        yield from _on_bias(summary)


def _on_bias(summary: Figures) -> Iterator[Notice]:
    lopsided = [edge for edge in summary["edges"] if _clearly_differ(*edge["terms"])]
    if lopsided:
        worst = min(lopsided, key=lambda edge: min(edge["terms"]) / max(edge["terms"]))
        (one, other), (ours, theirs) = worst["nodes"], worst["terms"]
        yield Notice(
            "biased",
            f"The answer is biased: on {len(lopsided)} of the edges the two ends got their terms"
            f" at different rates, such as {ours:,} for {one!r} and {theirs:,} for {other!r}."
            ' The private variant with algorithm.exchange = "settled" avoids that.',
        )


def _clearly_differ(one: int, other: int) -> bool:
    """By a tenth, and by more than chance would explain."""
    return abs(one - other) > max(0.1 * max(one, other), 3.5 * math.sqrt(one + other))
