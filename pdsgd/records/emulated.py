"""An emulated run's summary, in the order in which it is worked out."""

from typing import Literal, NotRequired, TypedDict

from pdsgd.records.accuracy import ToAnswer
from pdsgd.records.advice import TriedAdvice
from pdsgd.records.assumptions import Assumption
from pdsgd.records.costs import Costs
from pdsgd.records.host import RunHost
from pdsgd.records.learning import Learnt
from pdsgd.records.nodes import NodeRecord
from pdsgd.records.over_time import OverTime
from pdsgd.records.privacy_price import PrivacyPrice
from pdsgd.records.progress import Progress
from pdsgd.records.sums import Sums
from pdsgd.records.survivors import Survivors
from pdsgd.records.traffic import EdgeRecord, Messages
from pdsgd.records.upload import Uploads
from pdsgd.records.verdict import Verdict, Warned


class Versioned(TypedDict):
    format: int
    """The version of this layout: 1"""


class MethodFigures(TypedDict):
    sums: NotRequired[Sums]
    """For [masked sums](../internals/sums.md): who was counted, and who kept the masks"""
    upload: NotRequired[Uploads]
    """For [uploading](../guides/comparing.md#uploading): what reached the server"""
    over_time: NotRequired[OverTime]
    """With `problem.sample_interval_s`: each reading, scored before it was learnt"""


class Figures(Versioned, Learnt, Costs, MethodFigures):
    """What every run has, be it emulated, live or hybrid."""

    progress: Progress
    """What [the verdict](../internals/accuracy.md#the-verdict) on learning rests on"""
    gateways: NotRequired[int]
    """[How many](../internals/networks.md#gateways) the nodes are shared among"""
    nodes: list[NodeRecord]
    """Each node"""
    edges: list[EdgeRecord]
    """Each pair of neighbours. Masked sums have none"""
    assumptions: list[Assumption]
    """Every hardware figure used"""


class EmulatedFigures(Figures):
    """What the warnings and the verdict are drawn from."""

    messages: Messages
    """What became of the messages"""
    to_answer: ToAnswer | None
    """What it took to bring the worst node within 1% of the central loss, if that is known"""
    survivors: Survivors | None
    """What is left, if the network ends broken"""


class Judged(Warned):
    verdict: Verdict
    """Whether the deployment would work"""


class Emulated(EmulatedFigures, Judged):
    """All that follows from one emulation."""


class RunSummary(Emulated):
    kind: Literal["run"]
    """The command"""
    privacy_price: PrivacyPrice | None
    """See [below](#the-price-of-privacy)"""
    tried_advice: list[TriedAdvice] | None
    """[Settings that gain](../guides/pricing.md), best first. `null` if none was tried"""
    host: RunHost
    """All that may differ between two runs of one seed"""
