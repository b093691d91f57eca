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
    """Its messages"""
    bytes: int
    """Their PUBLISH packets"""
    payload_bytes: int
    """Their payloads alone"""


class LiveSummary(Figures, Judged):
    kind: Literal["live"]
    """The command"""
    messages: LiveMessages
    """What became of the messages"""
    probe: Probe
    """The test of the broker before the first round, which `messages` leaves out"""
    host: LiveHost
    """All that may differ between two runs of one seed"""


class HybridSummary(Emulated):
    kind: Literal["hybrid"]
    """The command"""
    privacy_price: None
    """Always `null`"""
    outside: list[str]
    """The real nodes, which the figures leave out"""
    host: HybridHost
    """All that may differ between two runs of one seed"""


class NodeSummary(Versioned, Ending):
    kind: Literal["node"]
    """The command"""
    id: str
    """The party's name"""
    role: NotRequired[Literal["node", "keeper", "collector"]]
    """A node that also keeps masks is a `"node"`"""
    rounds: int
    """The last round that it completed"""
    state: list[float]
    """Its x after that round. Under sums, any model that it has, in the data's units"""
    missed_deadlines: int
    """Rounds that it left incomplete"""
    skipped_rounds: int
    """Rounds in which it took no step, as it heard nobody or had to catch up"""
    messages: LoneMessages
    """Its own messages"""
    model: NotRequired[Coefficients]
    """For data: its copy of the shared model"""
    own_model: NotRequired[OwnModel]
    """For linear: that, [blended with its rows](../internals/accuracy.md)"""


AnyRunSummary = RunSummary | LiveSummary | HybridSummary
