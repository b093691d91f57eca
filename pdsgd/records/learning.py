"""What was learnt, and with which settings."""

from typing import NotRequired, TypedDict

from pdsgd.records.accuracy import Accuracy
from pdsgd.records.model import DataRead, Model
from pdsgd.records.protection import Protection
from pdsgd.records.verdict import Stopped


class ProblemSettings(TypedDict):
    kind: str
    dimension: int


class ScheduleSettings(TypedDict):
    step: float
    step_rounds: float
    step_exponent: float
    attenuation_rate: float
    attenuation_exponent: float


class PrimalDualSettings(TypedDict):
    penalty: float
    local_steps: int
    offset: float


class AlgorithmSettings(TypedDict):
    variant: str
    update: NotRequired[str]
    exchange: str | None
    delta: float | None
    schedule: ScheduleSettings | None
    """SGD's `step`, `step_rounds`, `step_exponent`, `attenuation_rate` and
    `attenuation_exponent`"""
    primal_dual: NotRequired[PrimalDualSettings | None]
    """Primal-dual's `penalty`, `local_steps` and `offset`"""


class CryptoSettings(TypedDict):
    mode: str
    scheme: str | None
    key_bits: int
    ciphertexts_per_message: int


class Learnt(Stopped):
    seed: int
    rounds: int
    """Rounds completed, with the given `seed`"""
    problem: ProblemSettings
    """Its `kind`, and the state's `dimension`"""
    algorithm: AlgorithmSettings
    """The `variant` and `update`, and for gossip the `exchange` and `delta`"""
    crypto: CryptoSettings
    """The `mode`, `scheme` (`null` without Paillier), `key_bits` and `ciphertexts_per_message`"""
    protection: NotRequired[Protection]
    """Whom the settings [protect against](../internals/privacy.md#the-line-on-each-screen), as
    `text` and in `short`"""
    optimum: list[float]
    r"""The central solution x\*. For data, it is scaled, with the intercept first"""
    first_error: float
    error: float
    r"""Σ‖xᵢ − x\*‖² at the end. `first_error` is its initial value"""
    accuracy: Accuracy | None
    """`null` for a custom gradient, which has no loss"""
    data: NotRequired[DataRead]
    """`rows_read`, `rows_dropped`, and whether they were `made_up`"""
    model: NotRequired[Model]
    """The nodes' mean model of `target`, which no node holds: `intercept`, `coefficients` and
    `loss`"""
