"""Each attack's result in one shape, with a verdict and a sentence."""

from collections.abc import Mapping, Sequence
from math import sqrt
from typing import NamedTuple

from pdsgd.records.audit import Attack, AttackVerdict, Metric, SeriesPoint

_RATE: Metric = "success_rate"
_ERROR: Metric = "median_relative_error"
_NEAR = 0.1  # of the way from a perfect score to the blind guess's: the secret is out
_FAR = 0.75  # of the blind guess's error: past this, the attack has gained little


class _Wording(NamedTuple):
    adversary: str
    target: str
    metric: Metric
    finding: str


_COALITION = "all neighbours, with Paillier broken"
_WORDING = {
    "eavesdropper": _Wording(
        "an eavesdropper or the broker",
        "weight",
        _RATE,
        "Trying every weight on real Paillier ciphertexts gets {} of them right",
    ),
    "eavesdropper-control": _Wording(
        "an eavesdropper, if replies had no fresh randomness",
        "weight",
        _RATE,
        "If replies had no fresh randomness, the same search would get {} right",
    ),
    "neighbour-gcd": _Wording(
        "one neighbour",
        "weight",
        _RATE,
        "A neighbour that takes a greatest common divisor gets {} of weights exactly",
    ),
    "neighbour-statistics": _Wording(
        "one neighbour",
        "weight",
        _ERROR,
        "A neighbour that weighs the evidence of many rounds finds a weight to within {}",
    ),
    "neighbour-state": _Wording(
        "one neighbour",
        "early state",
        _ERROR,
        "It then finds the victim's early states to within {} of their distance from its own",
    ),
    "neighbour-probe": _Wording(
        "one neighbour that cheats",
        "early state",
        _ERROR,
        "One that asks with a huge state reads them from a reply or two, to within {}",
    ),
    "colluding-neighbours": _Wording(
        _COALITION,
        "one gradient",
        _ERROR,
        "All neighbours together, with Paillier broken, find a late round's gradient to within {}",
    ),
    "colluding-sign": _Wording(
        _COALITION, "gradient's sign", _RATE, "They get {} of a late gradient's signs right"
    ),
    "colluding-average": _Wording(
        _COALITION,
        "mean gradient",
        _ERROR,
        "They find the mean gradient of the run's second half to within {}",
    ),
    "colluding-curvature": _Wording(
        _COALITION,
        "curvature",
        _ERROR,
        "They find its curvature, which for data gives the features' moments, to within {}",
    ),
    "colluding-totals": _Wording(
        "all neighbours, from the totals alone",
        "mean gradient",
        _ERROR,
        "With Paillier unbroken, the running totals alone give them that mean to within {}",
    ),
    "colluding-some-partners": _Wording(
        "all neighbours, and all partners but one",
        "mean gradient",
        _ERROR,
        "Joined by all the victim's partners but one, they find it to within {}",
    ),
    "colluding-all-partners": _Wording(
        "all neighbours and all partners",
        "mean gradient",
        _ERROR,
        "Joined by all its partners, they find it to within {}",
    ),
    "no-offsets": _Wording(
        "all neighbours, if there were no offsets",
        "mean gradient",
        _ERROR,
        "Without offsets, the neighbours would find the mean gradient to within {}",
    ),
    "conventional": _Wording(
        "an eavesdropper on the conventional algorithm",
        "one gradient",
        _ERROR,
        "In the conventional algorithm, an eavesdropper finds a late gradient to within {}",
    ),
}
ON_SEALS = {
    "eavesdropper": _Wording(
        "an eavesdropper or the broker",
        "state",
        _RATE,
        "Reading really sealed requests as the specification lays them out gets {} of states right",
    ),
    "eavesdropper-control": _Wording(
        "an eavesdropper, if link keys hid nothing",
        "state",
        _RATE,
        "If the link keys hid nothing, the same reading would get {} right",
    ),
}
_CONTROLS = "eavesdropper-control", "no-offsets", "conventional"


def describe(
    name: str,
    score: float | None,
    blind_score: float | None,
    samples: int,
    series: Sequence[SeriesPoint] = (),
    wordings: Mapping[str, _Wording] = _WORDING,
) -> Attack:
    adversary, target, metric, sentence = wordings[name]
    verdict: AttackVerdict = "untested"
    finding = "The run gave this attack nothing to work on."
    if score is not None and blind_score is not None:
        verdict = _verdict(metric, score, blind_score, samples)
        misses = score if metric == _ERROR else 2 * (1 - score)  # a coin or a zero would make 1
        if "gradient" in target and misses <= _NEAR:
            verdict = "exposed"  # even where the colluders' own gradients had given it away
        finding = f"{sentence.format(percent(score))} (a blind guess: {percent(blind_score)})."
    attack: Attack = {
        "adversary": adversary,
        "target": target,
        "control": name in _CONTROLS,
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


def renamed(name: str, attack: Attack) -> Attack:
    """The same scores, as another adversary's."""
    return describe(
        name, attack["score"], attack["blind_score"], attack["samples"], attack["series"]
    )


def percent(share: float | None) -> str:
    if share is None:
        return "n/a"
    return f"{share:.1%}" if 0 < share < 0.1 or 0.99 < share < 1 else f"{share:,.0%}"


def _verdict(metric: Metric, score: float, blind_score: float, samples: int) -> AttackVerdict:
    if metric == _RATE:
        if score - blind_score <= 2 * sqrt(blind_score * (1 - blind_score) / samples):
            return "resisted"  # within luck
        return "exposed" if 1 - score <= _NEAR * (1 - blind_score) else "leaks"
    if score <= _NEAR * blind_score:
        return "exposed"
    return "leaks" if score < _FAR * blind_score else "resisted"
