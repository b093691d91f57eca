"""An emulated run's summary, in the order in which it is computed."""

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
    """The layout's version: 1"""


class MethodFigures(TypedDict):
    sums: NotRequired[Sums]
    """For [masked sums](../internals/sums.md): the `min_group`, and the initial `keepers` and
    `spares`"""
    upload: NotRequired[Uploads]
    """For [uploading](../guides/comparing.md#uploading): `rows_read` by nodes, `rows_received` by
    the server, and a packed row's `row_bits`"""
    over_time: NotRequired[OverTime]
    """With streaming rows (`problem.sample_interval_s`): each is scored before it is learnt, under
    the given `retention`"""


class Figures(Versioned, Learnt, Costs, MethodFigures):
    """The keys common to emulated, live and hybrid runs."""

    progress: Progress
    """The basis of [the verdict](../internals/accuracy.md#the-verdict) on learning"""
    gateways: NotRequired[int]
    """The number of [gateways](../internals/networks.md#gateways)"""
    nodes: list[NodeRecord]
    """Each node's `id`, final `state`, `position_m`, `board`, `library`, `radio`, `listening`,
    `wake_interval_s`, `transport` and `battery`"""
    edges: list[EdgeRecord]
    """For gossip: each edge's two `nodes`, the `terms` that each computed, and messages `delivered`
    and `dropped`"""
    assumptions: list[Assumption]
    """Each hardware figure used: what it is `of`, its `name`, `value`, `source` and
    [`grade`](../internals/cost-model.md#sources)"""


class EmulatedFigures(Figures):
    """The input to the warnings and the verdict."""

    messages: Messages
    """Message counts"""
    to_answer: ToAnswer | None
    """The `rounds` until the worst node stays within 1% of the central loss, if it does"""
    survivors: Survivors | None
    """If the network ends broken: the nodes `gone`, the largest group's `optimum`, and the groups'
    total `error`"""


class Judged(Warned):
    verdict: Verdict
    """Whether the deployment is `feasible`. If not, `text` says why"""


class Emulated(EmulatedFigures, Judged):
    """Everything computed from one emulation."""


class RunSummary(Emulated):
    kind: Literal["run"]
    """The command"""
    privacy_price: PrivacyPrice | None
    """[The comparison](#the-price-of-privacy) with an unencrypted run, up to `target_error`"""
    tried_advice: list[TriedAdvice] | None
    """[Tested settings](../guides/pricing.md) that help towards a `goal`, best first. `null` if
    none was tried"""
    host: RunHost
    """Everything that may differ between runs of one seed"""
