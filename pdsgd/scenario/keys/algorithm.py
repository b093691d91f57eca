"""The keys under [algorithm] and [crypto]."""

from typing import Annotated, Literal

from pydantic import (
    Field,
)

from pdsgd.scenario.keys.section import Name, Section
from pdsgd_core.algorithm import ExchangeKind, MaskRule, Variant, WeightRule
from pdsgd_core.cipher import Scheme

# The names in pdsgd.methods.METHODS.
UpdateRule = Literal["sgd", "primal-dual", "sums", "upload", "alone"]


Keepers = Annotated[int, Field(ge=0)] | list[Name]


class ScheduleConstants(Section):
    """λ_k = step / (1 + (k − 1) / step_rounds)^step_exponent, and γ_k = 1 / (1 + attenuation_rate ·
    k^attenuation_exponent). Unset constants come from "auto"."""

    step: float | None = Field(default=None, gt=0, le=1e12)
    """The initial stepsize."""
    step_rounds: float | None = Field(default=None, ge=1e-3, le=1e12)
    """The time scale of its decay."""
    step_exponent: float | None = Field(default=None, ge=0, le=5)
    """The power of its decay."""
    attenuation_rate: float | None = Field(default=None, ge=0, le=1e6)
    """How soon the coupling between neighbours weakens."""
    attenuation_exponent: float | None = Field(default=None, ge=0, le=5)
    """How fast it then weakens."""


class AlgorithmSettings(Section):
    """docs/internals/algorithm.md says why the "paper" values are not the defaults."""

    variant: Variant = "private"
    """The paper's algorithm, or one of its baselines. "conventional" encrypts nothing."""
    update: UpdateRule = "sgd"
    """"sgd" is the paper's. "primal-dual" needs far fewer rounds, and ignores `schedule` and
    `mask`. "sums" uses only `variant` and its own keys. The baselines "upload" and "alone" use only
    `retention`."""
    exchange: ExchangeKind = "settled"
    """"settled": one Paillier exchange per edge, with a running total. "sealed": the same with link
    encryption only. "paper": one Paillier exchange each way."""
    schedule: Literal["auto", "paper"] | ScheduleConstants = "auto"
    """How stepsize and attenuation decay: a name, or a table of constants."""
    weights: WeightRule = "stable"
    """Cap the private weights by node degree, or at 1."""
    mask: MaskRule = "persistent"
    """Whether the stepsize's randomness persists or fades."""
    dither: bool = True
    """Add private uniform noise, so that a neighbour's gcd reveals no weight."""
    delta: float | None = Field(default=None, ge=1e-9, le=1)
    """The states' quantisation step. Unset: 0.001, or 0.1 with the paper's weights."""
    offset: float | None = Field(default=None, ge=0, le=1e12)
    """For primal-dual: the spread of the secret offsets that hide gradients, in scaled units.
    Unset: five times the largest local gradient at the optimum. 0: no offsets."""
    penalty: float | None = Field(default=None, ge=1e-12, le=1e12)
    """For primal-dual: the consensus penalty ρ. Unset: from the Hessian and graph."""
    local_steps: int | None = Field(default=None, ge=1, le=10_000)
    """For primal-dual: passes over local data per round. Unset: from the Hessian."""
    gone_after_rounds: int = Field(default=30, ge=2, le=100_000_000)
    """For primal-dual: silent rounds before a neighbour's totals and shares are withdrawn until it
    returns. Links with past long gaps get longer."""
    keepers: Keepers = 3
    """For sums: how many nodes are keepers, or their ids. Other ids are wired keepers."""
    spares: Keepers | None = None
    """For sums: standby keepers, given likewise. Unset: one node, if any is left."""
    min_group: int | None = Field(default=None, ge=2)
    """For sums: the fewest nodes in an opened sum. Unset: over half, and at least 3."""
    retention: float = Field(default=0.95, gt=0, le=1)
    """For streaming sums: the forgetting factor. 0.95 halves a sum's weight after 14 more."""


class Crypto(Section):
    """Paillier encryption."""

    mode: Literal["real", "modelled"] = "real"
    """"modelled" skips the cryptography on the host, and gives the same results sooner."""
    key_bits: int = Field(default=2048, ge=256, le=8192, multiple_of=8)
    """The modulus size. Under 2048 draws a warning."""
    scheme: Scheme = "djn"
    """The randomiser: a short exponent with tables, the full r^n, or a hidden subgroup (fastest,
    but an extra assumption)."""
    state_bits: int = Field(default=32, ge=4, le=40)
    """The signed width of a quantised state. Overflow stops the run."""
    table_memory_mb: int = Field(default=512, ge=1, le=1_000_000)
    """For real mode: the host's memory limit for tables."""
    cores: int | None = Field(default=None, ge=1, le=2)
    """For real mode: host cores to use. Results do not change. Unset: two if available, but one in
    sweeps or under 1024 bits. Windows always uses one."""
