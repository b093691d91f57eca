"""What an audit's summary holds. docs/internals/privacy.md describes each key."""

from typing import Literal, NotRequired, TypedDict

from pdsgd.records.accuracy import ToAnswer
from pdsgd.records.emulated import Versioned
from pdsgd.records.verdict import Ending
from pdsgd.results.stopwatch import Host

Metric = Literal["success_rate", "median_relative_error", "worst_node_error"]
AttackVerdict = Literal["exposed", "leaks", "resisted", "untested"]
Encryption = Literal["unencrypted", "sealed", "Paillier"]


class SeriesPoint(TypedDict):
    round: int
    score: float | None


class Attack(TypedDict):
    adversary: str
    target: str
    control: bool
    """True for a positive control: an attack that should succeed"""
    verdict: AttackVerdict
    finding: str
    metric: Metric
    score: float | None
    blind_score: float | None
    samples: int
    series: list[SeriesPoint]
    success_rate: NotRequired[float | None]
    median_relative_error: NotRequired[float | None]
    worst_node_error: NotRequired[float | None]
    """The score again, under the name of its metric"""
    by_role: NotRequired[dict[str, float | None]]
    late_distance: NotRequired[float | None]


class Outcome(TypedDict):
    attack: str
    verdict: AttackVerdict
    score: float | None
    blind_score: float | None


class Compared(TypedDict):
    method: NotRequired[str | None]
    """Its name in `pdsgd compare`. None for a control"""
    update: str
    encryption: Encryption
    offsets: bool
    audited: bool
    """True for the scenario's own settings"""
    rounds: int
    trouble: str
    """Why it ended early or could not run, if so"""
    to_answer: ToAnswer | None
    learns: dict[str, Outcome]
    """By adversary"""


class Findings(Ending):
    """What a method's own attacks found."""

    rounds: int
    node_count: int
    variant: str
    update: NotRequired[str]
    """Present only when there is no `comparison`"""
    victims: list[str]
    attacks: dict[str, Attack]
    comparison: NotRequired[list[Compared]]
    paillier_adds: NotRequired[list[str]]
    """What the comparison says of Paillier over link encryption: a sentence or two per update"""
    notes: list[str]


class AuditSummary(Versioned, Findings):
    kind: Literal["audit"]
    host: Host
