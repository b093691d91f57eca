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
    """Overrides [hardware] for one node. `firmware = true` runs the C node on an emulated Cortex-M,
    which needs the `firmware` extra and arm-none-eabi-gcc."""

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
    """The big-number library; `pdsgd` is the C node's. Unset: the board's default."""
    private_calls: bool = False
    """Price as if firmware called its library's private Montgomery product and skipped gcd checks.
    Boards then default to `mbedtls` instead of `pdsgd`."""
    radio: RadioName | None = None
    """Unset: the board's default."""
    battery: Name | None = None
    """Unset: the board's default."""
    charge: Chance = 1.0
    """The battery's initial state of charge."""
    application_bytes: FlashBytes | None = None
    """The flash slot for code, keys, tables and readings. Unset: the SDK's default."""
    storage_bytes: FlashBytes | None = None
    """The flash partition for saved state. Unset: the SDK's default. 0: all that the application
    leaves."""
    profiles: Names = []
    """Files that describe your own boards and batteries."""
    node: dict[str, NodeHardware] = {}
    """A table for each node that differs, by its id."""
