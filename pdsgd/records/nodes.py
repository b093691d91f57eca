"""Each node's hardware, route and costs. These are also the columns of nodes.csv."""

from typing import NotRequired, TypedDict

from pdsgd.plan.objectives import Coefficients
from pdsgd.plan.own_models import OwnModel


class NodeMemory(TypedDict):
    fits: bool
    ram_bytes: int
    flash_bytes: int
    application_bytes: int
    shortfall_bytes: int
    table_window: int | None
    """The window of any fixed-base tables"""


class NodeFlash(TypedDict):
    saves: int
    record_bytes: int
    log_bytes: int
    lifetime_days: float | None


class NodeFirmware(TypedDict):
    core: str
    compiler: str
    cycles: dict[str, int]
    """Counted cycles, by task. `silicon_gap` is the real cycles priced for each"""
    silicon_gap: dict[str, float]
    cipher_bytes: int
    """Bytes that the host sealed and opened for it, priced per byte"""
    flash_bytes: int
    """Its image, without cipher or network stack. `ram_bytes` covers its variables and deepest
    stack"""
    ram_bytes: int


class NodeRecord(TypedDict):
    id: str
    state: list[float]
    board: str
    library: str
    radio: str
    listening: str
    wake_interval_s: float | None
    transport: str
    battery: str
    charge_j: float | None
    """Initial usable energy, or `null` on mains"""
    lifetime_days: float | None
    """When its battery ran out, or would at `power_w`, its mean power while on"""
    power_w: float
    total_energy_j: float
    energy_j: dict[str, float]
    """By [activity](#activities). It sums to `total_energy_j`, which includes set-up and
    `retry_energy_j`"""
    retry_energy_j: float
    time_s: dict[str, dict[str, float]]
    """For the `processor` and `radio`, by state"""
    memory: NodeMemory
    """Whether it `fits`: the `ram_bytes` and `flash_bytes` needed, the `application_bytes`
    available, and any `shortfall_bytes`"""
    flash: NodeFlash
    """Its `saves` of `record_bytes` each, spread over `log_bytes`, and the resulting
    `lifetime_days`"""
    position_m: list[float] | None
    gateway: NotRequired[int]
    hops: int | None
    """To its `gateway` (numbered from 0), through `relay` first. `null` without a route"""
    relay: str | None
    packets: int
    """Packets to and from the gateway, including `packets_lost`"""
    packets_lost: int
    missed_deadlines: int
    """Rounds that timed out"""
    skipped_rounds: int
    """Rounds with no step, as it heard nobody or was catching up"""
    firmware: NotRequired[NodeFirmware]
    """If it [ran the C node](firmware.md#firmware-in-the-loop): the `core` and `compiler`"""
    loss: NotRequired[float | None]
    """Its `model`'s loss on all nodes' data, if scored"""
    model: NotRequired[Coefficients]
    """Its copy of the shared `intercept` and `coefficients`"""
    own_model: NotRequired[OwnModel]
    """Its [blended](../internals/accuracy.md) `intercept` and `coefficients`. The shared slopes
    count as `strength_rows` rows"""
