"""What one node is made of. Everything here is already checked and complete."""

from dataclasses import dataclass, replace

from firmware_sim.hardware import Battery, Board, PriceList, Transceiver
from firmware_sim.hardware.radios import Listening, Radio, Transport
from pdsgd_broker.model.session import SessionRules


@dataclass(frozen=True)
class LinkSpec:
    """The path between one node and the broker."""

    delay_s: float = 0.0
    jitter_s: float = 0.0
    drop_up: float = 0.0
    drop_down: float = 0.0
    burst: float | None = None
    frame_loss: float = 0.0
    drop_replies: float = 0.0

    @property
    def is_dead(self) -> bool:
        """Whether it loses every packet in at least one direction."""
        return max(self.drop_up, self.drop_down, self.frame_loss) == 1


@dataclass(frozen=True)
class DeviceSpec:
    board: Board
    prices: PriceList
    battery: Battery
    charge: float  # the share of the battery that is left before set-up
    radio: Radio
    listening: Listening
    gateway: int
    transport: Transport
    session: SessionRules
    link: LinkSpec
    deep_sleep: bool = False  # between rounds; `listening` then holds while it is awake
    boot_s: float = 0.0
    join_s: float = 0.0
    tls: bool = False
    radio_off: bool = False  # permanently, so it never joins, connects or listens

    def with_radio_off(self) -> "DeviceSpec":
        usual = self.radio.sleepy_listening()
        silent = replace(usual, name="off", wake=type(usual.wake)(*[0] * len(usual.wake)))
        return replace(self, listening=silent, tls=False, radio_off=True)

    @property
    def transceiver(self) -> Transceiver:
        return self.board.radios[self.radio.name]

    @property
    def charge_j(self) -> float:
        """What the battery can give, before set-up."""
        return self.charge * self.battery.usable_j(self.board)
