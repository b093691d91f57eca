"""Warnings about a job of masked sums."""

from collections.abc import Iterator

from pdsgd.methods.sums.absences import absences_text
from pdsgd.readers.names import listing
from pdsgd.records.emulated import Figures
from pdsgd.records.sums import Sums
from pdsgd.text import counted
from pdsgd_core.errors import Notice, Obstacle
from pdsgd_core.sums.roster import WIDEST_READING

_MORE_TIME = "Fix their links, or lengthen timing.deadline_s"
_FAILURES = {
    "unheard": "no message reached the collector, or it was down",
    "too_few": f"fewer nodes than algorithm.min_group were heard. {_MORE_TIME}",
    "set_incomplete": "a node whose rows had been summed before was missing, and the same rows are"
    " never opened for another set",
    "keepers_silent": "too few keepers answered. Raise algorithm.spares, or name wired keepers",
    "other_roster": "a keeper has another roster",
    "refused": "a keeper refused, as it had been asked about other nodes for the same rows",
    "implausible": "the result was not a valid sum of moments, so some party is faulty",
}
_NOTABLE = 0.02  # of the sums, or of the contributions, where each has rows of its own


def on_sums(summary: Figures) -> Iterator[Notice]:
    sums, rounds = summary["sums"], summary["rounds"]
    rows_keep_coming = sums["rows_keep_coming"]
    tolerated = _NOTABLE * rounds * rows_keep_coming
    opened = sums["outcomes"].get("opened", 0)
    failures = {why: count for why, count in sums["outcomes"].items() if why != "opened"}
    cut_short = summary["stop_reason"] != "finished"  # then the last sum may be unfinished
    if (unheard := rounds - sum(sums["outcomes"].values())) > cut_short:
        failures["unheard"] = unheard
    cause = _FAILURES[max(failures, key=failures.__getitem__, default="unheard")]
    if not opened and rounds:
        yield Obstacle("no-sum", f"No sum could be opened, so there is no model: {cause}.")
    elif sum(failures.values()) > tolerated:
        failed = counted(sum(failures.values()), "sum")
        is_stale = 2 * opened < rounds and (rows_keep_coming or not sums["converged"])
        kind = Obstacle if is_stale else Notice
        yield kind("sums-failed", f"{failed} of {rounds:,} failed: {cause}.")
    if opened and not sums["converged"] and not cut_short:
        yield Notice(
            "newton-unfinished",
            "Newton's steps ended while the loss was still falling."
            + " Raise rounds." * (not failures),
        )
    yield from _on_absences(summary, opened, tolerated)
    if (silent := sums["silent_keepers"]) and not rows_keep_coming:
        spare = " A spare took over, and every node sent its moments again." * bool(opened)
        yield Notice("keeper-silent", f"No answer came from keeper {listing(silent, 4)}.{spare}")
    yield from _on_columns(sums)


def _on_absences(summary: Figures, opened: int, tolerated: float) -> Iterator[Notice]:
    """With rows that keep coming, a rare loss or a node that has come back is nothing to act on."""
    sums, deaths = summary["sums"], summary["progress"]["deaths"]
    node_count = len(summary["nodes"])
    notable = [
        each
        for each in sums["left_out"]
        if each["why"] != "no_rows"
        and (
            each["id"] in deaths
            or not tolerated
            or (each["why"] != "down" and each["sums"] > tolerated)
        )
    ]
    if notable:
        whose = f" The last sum is of {len(sums['counted']):,} nodes' rows." * bool(opened)
        is_lost = any(each["why"] in ("unheard", "incomplete", "late") for each in notable)
        cure = f" {_MORE_TIME}." * is_lost
        yield Notice("left-out", f"Left out: {absences_text(notable)}.{whose}{cure}")
    if opened and 2 * len({*deaths, *sums["without_model"]}) > node_count:
        yield Obstacle(
            "nodes-lost",
            f"Over half of the {node_count:,} nodes are gone by the end, or did not get the last"
            " model. Fix what stops them, or plan without them.",
        )
    if behind := sums["without_model"]:
        yield Notice(
            "no-model", f"The last model did not reach {listing(behind, 5)}. {_MORE_TIME}."
        )


def _on_columns(sums: Sums) -> Iterator[Notice]:
    if clipped := sums["clipped"]:
        counts = ", ".join(f"{count:,} in {name!r}" for name, count in clipped.items())
        yield Notice(
            "clipped",
            f"Readings outside their range were clipped, which shifts the model: {counts}. A column"
            f" with no range takes up to ±{WIDEST_READING:.2g}. Give its own in problem.valid.",
        )
    yield from on_fit(sums["undetermined"], sums["coarse"])


def on_fit(undetermined: list[str], coarse: list[str]) -> Iterator[Notice]:
    if undetermined:
        yield Notice(
            "collinear",
            f"The effects of {listing(undetermined, 8)} cannot be told apart: they are constant or"
            " collinear, at least at the precision with which they are sent. The model has the"
            " smallest coefficients that fit. Drop one of them, or narrow problem.valid.",
        )
    if coarse:
        yield Notice(
            "coarse-range",
            f"The readings of {listing(coarse, 8)} fill so little of their range that rounding"
            " shifts the model. Give a narrower one in problem.valid.",
        )
