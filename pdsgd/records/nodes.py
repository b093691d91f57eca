"""Each node's hardware, route and costs. These are also the columns of nodes.csv."""

from typing import NotRequired, TypedDict

from pdsgd.plan.objectives import Coefficients
from pdsgd.plan.own_models import OwnModel


class NodeMemory(TypedDict):
    fits: bool
    """Whether the board has room"""
    ram_bytes: int
    """RAM needed"""
    flash_bytes: int
    """Flash needed"""
    application_bytes: int
    """The flash slot that it must fit"""
    shortfall_bytes: int
    """RAM and flash that the board lacks"""
    table_window: int | None
    """The window of its fixed-base tables, if it has any"""


class NodeFlash(TypedDict):
    saves: int
    """Times that it saved its state"""
    record_bytes: int
    """The size of each save"""
    log_bytes: int
    """The storage that the saves are spread over"""
    lifetime_days: float | None
    """When that would wear out at this rate, or `null` with no saves, as in lockstep"""


class NodeFirmware(TypedDict):
    core: str
    """The core that was emulated"""
    compiler: str
    """What built its image"""
    cycles: dict[str, int]
    """Counted over the run, by task: `encrypt`, `reply`, `decrypt`, `learn`, `receive`, `pacing`"""
    silicon_gap: dict[str, float]
    """By task, the real cycles that each counted one is priced as"""
    cipher_bytes: int
    """What the host sealed and opened for it, which is priced by the byte"""
    flash_bytes: int
    """Its image, with tables and data, but with no cipher or network stack"""
    ram_bytes: int
    """That image's variables and deepest stack"""


class NodeRecord(TypedDict):
    id: str
    """Its name"""
    state: list[float]
    """Its x after the last round"""
    board: str
    """Its board"""
    library: str
    """Its big-number library"""
    radio: str
    """Its radio"""
    listening: str
    """How its radio waits for messages"""
    wake_interval_s: float | None
    """How often it wakes to listen"""
    transport: str
    """What carries its MQTT"""
    battery: str
    """Its battery"""
    charge_j: float | None
    """The usable energy that it starts with, or `null` on mains"""
    lifetime_days: float | None
    """When its battery ran out, or else when it would at this power"""
    power_w: float
    """Its mean power while it was on"""
    total_energy_j: float
    """All that it spent, set-up included"""
    energy_j: dict[str, float]
    """By [activity](#activities). It adds up to `total_energy_j`"""
    retry_energy_j: float
    """The part that went on retries"""
    time_s: dict[str, dict[str, float]]
    """For the `processor` and the `radio`, by state"""
    memory: NodeMemory
    """Its memory"""
    flash: NodeFlash
    """The wear on its flash"""
    position_m: list[float] | None
    """Where it stands, if that is known"""
    gateway: NotRequired[int]
    """The number of the gateway that serves it, from 0"""
    hops: int | None
    """To the gateway, or `null` without a route"""
    relay: str | None
    """The next node on that route, unless that is the gateway"""
    packets: int
    """Packets between it and the gateway"""
    packets_lost: int
    """Those that were lost"""
    missed_deadlines: int
    """Rounds in which it waited in vain"""
    skipped_rounds: int
    """Rounds in which it took no step, as it heard nobody or had to catch up"""
    firmware: NotRequired[NodeFirmware]
    """For a node that [ran the C node](firmware.md#firmware-in-the-loop)"""
    loss: NotRequired[float | None]
    """The loss of its copy of the shared model on all nodes' data. `null` if it was not scored"""
    model: NotRequired[Coefficients]
    """For data: its copy of the shared model"""
    own_model: NotRequired[OwnModel]
    """For linear: that, [blended with its rows](../internals/accuracy.md)"""
