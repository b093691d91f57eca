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
    """λ_k = step / (1 + (k − 1) / step_rounds)^step_exponent, and
    γ_k = 1 / (1 + attenuation_rate · k^attenuation_exponent). Unset constants are "auto"'s."""

    step: float | None = Field(default=None, gt=0, le=1e12)
    """The first round's stepsize."""
    step_rounds: float | None = Field(default=None, ge=1e-3, le=1e12)
    """Rounds before the stepsize begins to fall in earnest."""
    step_exponent: float | None = Field(default=None, ge=0, le=5)
    """How fast it then falls."""
    attenuation_rate: float | None = Field(default=None, ge=0, le=1e6)
    """How soon the neighbours' pull weakens."""
    attenuation_exponent: float | None = Field(default=None, ge=0, le=5)
    """How fast it then weakens."""


class AlgorithmSettings(Section):
    """The "paper" values keep the paper's behaviour; docs/internals/algorithm.md says why they are
    not the defaults."""

    variant: Variant = "private"
    """The paper's algorithm, or one of its two baselines. "conventional" encrypts nothing."""
    update: UpdateRule = "sgd"
    """The paper's gradient step; a local solve that needs far fewer rounds, and uses neither
    `schedule` nor `mask`; or masked sums, which use only `variant` and their own keys. "upload"
    and "alone" are the baselines of `pdsgd compare`, and use only `retention`."""
    exchange: ExchangeKind = "settled"
    """One Paillier exchange an edge and a running total; the same under the link keys alone, with
    no Paillier; or one Paillier exchange in each direction."""
    schedule: Literal["auto", "paper"] | ScheduleConstants = "auto"
    """How stepsize and attenuation shrink: a name, or a table of constants."""
    weights: WeightRule = "stable"
    """Private weights capped by the nodes' degrees, or anywhere up to 1."""
    mask: MaskRule = "persistent"
    """A random stepsize that stays random, or one that fades."""
    dither: bool = True
    """Add private uniform noise to all that a neighbour sees, so that a gcd finds no weight."""
    delta: float | None = Field(default=None, ge=1e-9, le=1)
    """The grid that states are rounded to. Unset: 0.001, or 0.1 with the paper's weights."""
    offset: float | None = Field(default=None, ge=0, le=1e12)
    """For primal-dual: the spread of the secret offsets that hide a node's gradient, in scaled
    units. Unset: five times the largest node's gradient at the optimum. 0: none."""
    penalty: float | None = Field(default=None, ge=1e-12, le=1e12)
    """For primal-dual: ρ, the pull towards the neighbours. Unset: from the curvature and graph."""
    local_steps: int | None = Field(default=None, ge=1, le=10_000)
    """For primal-dual: passes over a node's data in each round. Unset: from the curvature."""
    gone_after_rounds: int = Field(default=30, ge=2, le=100_000_000)
    """For primal-dual: rounds of silence after which a neighbour's totals and shares are withdrawn,
    until it is back. A node waits longer on a link that has shown long gaps."""
    keepers: Keepers = 3
    """For sums: how many nodes are keepers, or a list of ids. An id that is no node's is a wired
    keeper."""
    spares: Keepers | None = None
    """For sums: likewise, stand-ins for a silent keeper. Unset: one node, if any is left."""
    min_group: int | None = Field(default=None, ge=2)
    """For sums: the fewest nodes in a sum that may be opened. Unset: over half, and at least 3."""
    retention: float = Field(default=0.95, gt=0, le=1)
    """For sums of rows that keep coming: the share of the total that each new sum keeps. 0.95
    halves a sum's weight after 14 more, and 1 never forgets."""


class Crypto(Section):
    """Paillier encryption."""

    mode: Literal["real", "modelled"] = "real"
    """"modelled" gives the same results sooner: the host skips exponentiations and seals."""
    key_bits: int = Field(default=2048, ge=256, le=8192, multiple_of=8)
    """The size of each node's modulus. Under 2048 draws a warning."""
    scheme: Scheme = "djn"
    """How ciphertexts are randomised: from tables with a short exponent, by the full r^n, or
    within a hidden subgroup, which is quickest, assumes most and draws a warning."""
    state_bits: int = Field(default=32, ge=4, le=40)
    """The signed width of a rounded state. A state that outgrows it stops the run."""
    table_memory_mb: int = Field(default=512, ge=1, le=1_000_000)
    """For real mode: the most host memory for tables. Devices size their own."""
    cores: int | None = Field(default=None, ge=1, le=2)
    """For real mode: the host's cores to use. Results are the same. Unset: two if there are two,
    but one in a sweep or with keys under 1024 bits. Windows always uses one."""
