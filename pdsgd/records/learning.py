"""What was learnt, and with which settings."""

from typing import NotRequired, TypedDict

from pdsgd.records.accuracy import Accuracy
from pdsgd.records.model import DataRead, Model
from pdsgd.records.protection import Protection
from pdsgd.records.verdict import Stopped


class ProblemSettings(TypedDict):
    kind: str
    """As in the scenario"""
    dimension: int
    """Numbers in a node's state"""


class ScheduleSettings(TypedDict):
    step: float
    """The first stepsize"""
    step_rounds: float
    """The scale of its decay, in rounds"""
    step_exponent: float
    """The power of its decay"""
    attenuation_rate: float
    """The scale of the attenuation's decay"""
    attenuation_exponent: float
    """The power of that decay"""


class PrimalDualSettings(TypedDict):
    penalty: float
    """ρ, the pull towards the neighbours"""
    local_steps: int
    """Passes over a node's data in each round"""
    offset: float
    """The spread of the secret offsets, or 0"""


class AlgorithmSettings(TypedDict):
    variant: str
    """As in the scenario"""
    update: NotRequired[str]
    """As in the scenario"""
    exchange: str | None
    """As in the scenario. Under masked sums, this and the next two are `null`"""
    delta: float | None
    """The step to which states are rounded"""
    schedule: ScheduleSettings | None
    """SGD's schedule"""
    primal_dual: NotRequired[PrimalDualSettings | None]
    """The primal-dual update's constants, or `null` under another"""


class CryptoSettings(TypedDict):
    mode: str
    """`real` or `modelled`"""
    scheme: str | None
    """As in the scenario, or `null` without Paillier"""
    key_bits: int
    """The length of a Paillier key"""
    ciphertexts_per_message: int
    """How many a state is packed into"""


class Learnt(Stopped):
    seed: int
    """The seed of every draw"""
    rounds: int
    """Rounds completed"""
    problem: ProblemSettings
    """The main settings of the problem"""
    algorithm: AlgorithmSettings
    """The main settings of the algorithm"""
    crypto: CryptoSettings
    """The main settings of the encryption"""
    protection: NotRequired[Protection]
    """Whom these settings [protect against](../internals/privacy.md#the-line-on-each-screen)"""
    optimum: list[float]
    r"""The central solution x\*. For data, x is the scaled model with its intercept first"""
    first_error: float
    r"""Σ‖xᵢ − x\*‖² before the first round"""
    error: float
    """The same after the last"""
    accuracy: Accuracy | None
    """How good the nodes' models are. `null` for a user's gradient, which has no loss"""
    data: NotRequired[DataRead]
    """For data: how much of it there was"""
    model: NotRequired[Model]
    """For data: the nodes' mean model, which no node holds, and how the models compare"""
