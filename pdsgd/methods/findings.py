"""An attack's result in one shape, with a verdict and a sentence, whichever method it is on."""

from collections.abc import Sequence
from math import sqrt
from typing import NamedTuple

from pdsgd.records.audit import Attack, AttackVerdict, Metric, SeriesPoint

NEAR = 0.1  # of the way from a perfect score to the blind guess's: within this, it is exposed
_FAR = 0.75  # of the blind guess's error: past this, the attack has gained little


class Wording(NamedTuple):
    adversary: str
    target: str
    metric: Metric
    finding: str  # with {} for the score
    control: bool = False


def judge(
    wording: Wording,
    score: float | None,
    blind_score: float | None,
    samples: int,
    series: Sequence[SeriesPoint] = (),
) -> Attack:
    adversary, target, metric, sentence, control = wording
    verdict: AttackVerdict = "untested"
    finding = "The run gave this attack nothing to work on."
    if score is not None and blind_score is not None:
        verdict = _verdict(metric, score, blind_score, samples)
        finding = f"{sentence.format(percent(score))} (a blind guess: {percent(blind_score)})."
    attack: Attack = {
        "adversary": adversary,
        "target": target,
        "control": control,
        "verdict": verdict,
        "finding": finding,
        "metric": metric,
        "score": score,
        "blind_score": blind_score,
        "samples": samples,
        "series": list(series),
    }
    attack[metric] = score
    return attack


def percent(share: float | None) -> str:
    if share is None:
        return "n/a"
    return f"{share:.1%}" if 0 < share < 0.1 or 0.99 < share < 1 else f"{share:,.0%}"


def _verdict(metric: Metric, score: float, blind_score: float, samples: int) -> AttackVerdict:
    if metric == "success_rate":
        if score - blind_score <= 2 * sqrt(blind_score * (1 - blind_score) / samples):
            return "resisted"  # within two standard errors of chance
        return "exposed" if 1 - score <= NEAR * (1 - blind_score) else "leaks"
    if score <= NEAR * blind_score:
        return "exposed"
    return "leaks" if score < _FAR * blind_score else "resisted"
