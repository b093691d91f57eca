"""The keys under [hardware]."""

from typing import Annotated, Literal

from pydantic import (
    BeforeValidator,
    Field,
)

from firmware_sim.hardware.radios import RADIOS
from pdsgd.scenario.keys.section import Chance, Name, Names, Section, number_as_text

RadioName = Annotated[Literal[*RADIOS], BeforeValidator(number_as_text)]  # type: ignore[valid-type]
FlashBytes = Annotated[int, Field(ge=0, le=2**44)]


class NodeHardware(Section):
    """One node's own hardware. Unset keys come from [hardware]. With `firmware = true`, it runs the
    compiled C node on an emulated Cortex-M, which needs the `firmware` extra and arm-none-eabi-gcc.
    """

    board: str | None = None
    library: str | None = None
    radio: RadioName | None = None
    battery: Name | None = None
    charge: Chance | None = None
    application_bytes: FlashBytes | None = None
    storage_bytes: FlashBytes | None = None
    firmware: bool | None = None


class Hardware(Section):
    """`pdsgd hardware` lists the boards and batteries."""

    board: str = "nrf52840"
    """Every node's board."""
    library: str | None = None
    """The big-number library, such as `pdsgd`, the C node's own. Unset: the board's usual one."""
    private_calls: bool = False
    """Price as if firmware could call its library's private Montgomery product, and checked no
    gcd. Boards whose usual library is `pdsgd` then have `mbedtls`."""
    radio: RadioName | None = None
    """Unset: the board's usual one."""
    battery: Name | None = None
    """Unset: the board's usual one."""
    charge: Chance = 1.0
    """The share of the battery that is left at the start."""
    application_bytes: FlashBytes | None = None
    """The flash slot for code, keys, tables and readings. Unset: that of the board's usual SDK."""
    storage_bytes: FlashBytes | None = None
    """The flash partition for the saved state. Unset: that of the board's usual SDK. With 0 there
    are no partitions, and the state has all the flash that the application leaves."""
    profiles: Names = []
    """Files that describe your own boards and batteries."""
    node: dict[str, NodeHardware] = {}
    """A table for each node that differs, by its id."""
