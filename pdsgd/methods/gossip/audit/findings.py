"""Each attack's target on gossip, and the wording of its result."""

from collections.abc import Mapping, Sequence

from pdsgd.methods.findings import NEAR, Wording, judge
from pdsgd.records.audit import Attack, Metric, SeriesPoint

_RATE: Metric = "success_rate"
_ERROR: Metric = "median_relative_error"
_COALITION = "all neighbours, with Paillier broken"
_WORDING = {
    "eavesdropper": Wording(
        "an eavesdropper or the broker",
        "weight",
        _RATE,
        "Trying every weight on real Paillier ciphertexts gets {} of them right",
    ),
    "eavesdropper-control": Wording(
        "an eavesdropper, if replies had no fresh randomness",
        "weight",
        _RATE,
        "If replies had no fresh randomness, the same search would get {} right",
        control=True,
    ),
    "neighbour-gcd": Wording(
        "one neighbour",
        "weight",
        _RATE,
        "A neighbour that takes a greatest common divisor gets {} of weights exactly",
    ),
    "neighbour-statistics": Wording(
        "one neighbour",
        "weight",
        _ERROR,
        "A neighbour that combines many rounds statistically finds a weight to within {}",
    ),
    "neighbour-state": Wording(
        "one neighbour",
        "early state",
        _ERROR,
        "It then finds the victim's early states to within {} of their distance from its own",
    ),
    "neighbour-probe": Wording(
        "one neighbour that cheats",
        "early state",
        _ERROR,
        "One that sends a huge state reads them from a reply or two, to within {}",
    ),
    "colluding-neighbours": Wording(
        _COALITION,
        "one gradient",
        _ERROR,
        "All neighbours together, with Paillier broken, find a late round's gradient to within {}",
    ),
    "colluding-sign": Wording(
        _COALITION, "gradient's sign", _RATE, "They get {} of a late gradient's signs right"
    ),
    "colluding-average": Wording(
        _COALITION,
        "mean gradient",
        _ERROR,
        "They find the mean gradient of the run's second half to within {}",
    ),
    "colluding-curvature": Wording(
        _COALITION,
        "curvature",
        _ERROR,
        "They find its Hessian, which for data gives the features' covariance, to within {}",
    ),
    "colluding-totals": Wording(
        "all neighbours, from the totals alone",
        "mean gradient",
        _ERROR,
        "With Paillier unbroken, the running totals alone give them that mean to within {}",
    ),
    "colluding-some-partners": Wording(
        "all neighbours, and all partners but one",
        "mean gradient",
        _ERROR,
        "Joined by all the victim's partners but one, they find it to within {}",
    ),
    "colluding-all-partners": Wording(
        "all neighbours and all partners",
        "mean gradient",
        _ERROR,
        "Joined by all its partners, they find it to within {}",
    ),
    "no-offsets": Wording(
        "all neighbours, if there were no offsets",
        "mean gradient",
        _ERROR,
        "Without offsets, the neighbours would find the mean gradient to within {}",
        control=True,
    ),
    "conventional": Wording(
        "an eavesdropper on the conventional algorithm",
        "one gradient",
        _ERROR,
        "In the conventional algorithm, an eavesdropper finds a late gradient to within {}",
        control=True,
    ),
}
ON_SEALS = {
    "eavesdropper": Wording(
        "an eavesdropper or the broker",
        "state",
        _RATE,
        "Parsing really encrypted requests as if they were plain gets {} of states right",
    ),
    "eavesdropper-control": Wording(
        "an eavesdropper, if link keys hid nothing",
        "state",
        _RATE,
        "If the link keys hid nothing, the same parsing would get {} right",
        control=True,
    ),
}


def describe(
    name: str,
    score: float | None,
    blind_score: float | None,
    samples: int,
    series: Sequence[SeriesPoint] = (),
    wordings: Mapping[str, Wording] = _WORDING,
) -> Attack:
    attack = judge(wordings[name], score, blind_score, samples, series)
    if score is not None and blind_score is not None and "gradient" in attack["target"]:
        error = score if attack["metric"] == _ERROR else 2 * (1 - score)  # 1 for a blind guess
        if error <= NEAR:
            attack["verdict"] = "exposed"  # even if the colluders' own gradients gave it away
    return attack


def renamed(name: str, attack: Attack) -> Attack:
    """The same scores, as another adversary's."""
    return describe(
        name, attack["score"], attack["blind_score"], attack["samples"], attack["series"]
    )
