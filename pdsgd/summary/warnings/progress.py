"""Warnings that exchanges were not completed, or that the learning got nowhere."""

from collections.abc import Iterator

from pdsgd.emulation.gaps import HARDLY_ANY, LEAST_GAIN, MOSTLY, unaided_gap
from pdsgd.emulation.method import Method
from pdsgd.records.emulated import Figures
from pdsgd.records.progress import Gaps
from pdsgd.records.traffic import Tallied
from pdsgd.summary.warnings.causes import after_deaths, cure_for_losses
from pdsgd.text import counted, excess, lifetime, share
from pdsgd_core.errors import Notice, Obstacle

_FEW = 0.5  # of the exchanges
_AMPLE_GAIN = 0.9  # of the lossless baseline's
_CHANCE = 0.25  # of that baseline's gap: what another seed alone could add
_LITTLE = 0.1  # of a first gap
_FEWEST_ROUNDS_TO_JUDGE = 20


def on_progress(method: Method, summary: Figures, messages: Tallied) -> Iterator[Notice]:
    progress, gap = summary["progress"], summary["progress"]["gap"]
    completed = progress["completed_share"]
    possible = progress["possible_share"]
    only_deaths = progress["deaths"] and possible == 1
    if possible and not only_deaths:  # none at all has a warning of its own
        yield from _on_exchanges(summary, possible, cure_for_losses(summary, messages))
    if completed is not None and completed < MOSTLY and progress["work_skipped"]:
        yield from _on_skipped_work(summary, completed)
    can_judge = (
        summary["stop_reason"] == "finished" and summary["rounds"] >= _FEWEST_ROUNDS_TO_JUDGE
    )
    if can_judge and completed != 0 and (only_deaths or not _is_starved(gap)) and _is_stuck(gap):
        yield Obstacle(
            "no-progress",
            f"The nodes have learnt next to nothing in {counted(summary['rounds'], 'round')}: the"
            f" worst ends at {_shown(summary, gap['last'])}{_basis(summary)}."
            f"{after_deaths(summary)} {method.more_rounds(summary['algorithm'])}"
            f" If you set {method.step_key}, unset it.",
        )


def _is_stuck(gap: Gaps) -> bool:
    """The worst node is hardly better than it began, or the nodes have only come to agree."""
    change = abs(gap["last_of_mean"] - gap["first_of_mean"])
    only_agreed = (
        gap["last_of_mean"] > gap["negligible"] and change < _LITTLE * gap["first_of_mean"]
    )
    return only_agreed or _is_no_better(gap)


def _is_no_better(gap: Gaps) -> bool:
    return gap["last"] > max(gap["negligible"], (1 - _LITTLE) * gap["first"])


def _on_exchanges(summary: Figures, completed: float, cure: str) -> Iterator[Notice]:
    progress, gap = summary["progress"], summary["progress"]["gap"]
    harmed = _shortfall(gap) > (gap["lossless"] or 0) + gap["negligible"]
    cut_off = progress["loneliest_share"] < HARDLY_ANY and not _has_gained(gap)
    between = " between living nodes" * bool(progress["deaths"])
    found = f"{share(completed)} of the exchanges{between} were completed."
    if gap["lossless"] is not None and gap["alone"] is not None:
        found += (
            f" The worst node ends at {_shown(summary, gap['last'])}{_basis(summary)}; with nothing"
            f" lost it would be {_shown(summary, gap['lossless'])}, and learning alone"
            f" {_shown(summary, gap['alone'])}."
        )
    if _is_starved(gap):
        yield Obstacle(
            "starved",
            f"Lost messages cost the nodes much of the gain from sharing. {found} {cure}",
        )
    elif completed < HARDLY_ANY and not _has_gained(gap):
        yield Obstacle("few-exchanges", f"The network hardly works. {found} {cure}")
    elif cut_off and (harmed or _is_no_better(gap)):
        yield Obstacle(
            "cut-off",
            f"Node {progress['loneliest_node']!r} took part in {share(progress['loneliest_share'])}"
            f" of its exchanges. Overall, {found} Fix its link, or leave it out.",
        )
    elif completed < _FEW or harmed:
        yield Notice("few-exchanges", f"{found} {cure}")


def _shortfall(gap: Gaps) -> float:
    return 0.0 if gap["lossless"] is None else gap["last"] - gap["lossless"]


def _is_starved(gap: Gaps) -> bool:
    if gap["lossless"] is None:
        return False
    tolerated = (1 - LEAST_GAIN) * (unaided_gap(gap) - gap["lossless"])
    return _shortfall(gap) > max(tolerated, gap["negligible"] + _CHANCE * gap["lossless"])


def _has_gained(gap: Gaps) -> bool:
    """Whether the exchanges, however few, gave nearly all the gain of a lossless run."""
    if gap["lossless"] is None:
        return False
    gain = unaided_gap(gap) - gap["lossless"]
    return gain > gap["negligible"] and _shortfall(gap) <= (1 - _AMPLE_GAIN) * gain


def _on_skipped_work(summary: Figures, completed: float) -> Iterator[Notice]:
    days = summary["battery"]["lifetime_days"]
    if sound_days := summary["progress"]["lifetime_with_all_work_days"]:
        yield Notice(
            "work-skipped",
            f"The work of {share(1 - completed)} of the exchanges was skipped, which overstates the"
            f" battery life as {lifetime(days)}. With all of it, that is {lifetime(sound_days)}.",
        )
    else:
        yield Notice(
            "work-skipped",
            f"The energy and the battery life leave out the work of {share(1 - completed)} of the"
            " exchanges, which were not completed. A network that completes them may cost more.",
        )


def _shown(summary: Figures, gap: float) -> str:
    accuracy = summary["accuracy"]
    central_loss = summary["progress"]["gap"]["central_loss"]
    if central_loss and accuracy and accuracy["excess_loss"] is not None:
        return excess(gap / central_loss)
    return f"{gap:.3g}"


def _basis(summary: Figures) -> str:
    return " over the central loss" if summary["accuracy"] else " in squared distance"
