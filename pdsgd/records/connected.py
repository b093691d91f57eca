"""The summaries of runs on a real broker: live, hybrid, and one node by itself."""

from typing import Literal, NotRequired, TypedDict

from pdsgd.plan.objectives import Coefficients
from pdsgd.plan.own_models import OwnModel
from pdsgd.records.emulated import Emulated, Figures, Judged, RunSummary, Versioned
from pdsgd.records.host import HybridHost, LiveHost
from pdsgd.records.traffic import LiveMessages, LoneMessages
from pdsgd.records.verdict import Ending


class Probe(TypedDict):
    sent: int
    bytes: int
    payload_bytes: int


class LiveSummary(Figures, Judged):
    kind: Literal["live"]
    """The command"""
    messages: LiveMessages
    """Message counts"""
    probe: Probe
    """The broker test before the first round, which `messages` omits: `sent`, `bytes` and
    `payload_bytes`"""
    host: LiveHost
    """Everything that may differ between runs of one seed"""


class HybridSummary(Emulated):
    kind: Literal["hybrid"]
    """The command"""
    privacy_price: None
    """Always `null`"""
    outside: list[str]
    """The real nodes, which the figures omit"""
    host: HybridHost
    """Everything that may differ between runs of one seed"""


class NodeSummary(Versioned, Ending):
    kind: Literal["node"]
    """The command"""
    id: str
    """The party's name. Its `role` is `node` (even if also a keeper), `keeper` or `collector`"""
    role: NotRequired[Literal["node", "keeper", "collector"]]
    rounds: int
    """The last round completed"""
    state: list[float]
    """As in `nodes[]`, as are `missed_deadlines` and `skipped_rounds`. Under sums it is in the
    data's units"""
    missed_deadlines: int
    skipped_rounds: int
    messages: LoneMessages
    """Its own counts: `sent`, `ignored`, `reconnects`, `repeats` and `payload_bytes`"""
    model: NotRequired[Coefficients]
    """Its `intercept` and `coefficients`. Likewise `own_model`, with `strength_rows`"""
    own_model: NotRequired[OwnModel]


AnyRunSummary = RunSummary | LiveSummary | HybridSummary
