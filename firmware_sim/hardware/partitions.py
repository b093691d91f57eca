"""How a board's flash is divided between the application's slot and the saved state's partition."""

from collections.abc import Collection, Mapping

from firmware_sim.hardware.figures import GRADES, Figure

SLOT, STORAGE = PARTITIONS = "application_bytes", "storage_bytes"


def divided(
    figures: Mapping[str, Figure], given: Collection[str], inherit: bool = True
) -> dict[str, Figure]:
    """Both sizes. One that is not given shrinks to make room for the other.

    Without `inherit`, only those that are given count.
    With no storage partition, the saved state lies in what the application leaves of its slot.
    Raises ValueError if those that are given do not fit.
    """
    flash_bytes, slot, storage = figures["flash_bytes"].value, figures[SLOT], figures[STORAGE]
    if (asked_bytes := sum(figures[k].value for k in PARTITIONS if k in given)) > flash_bytes:
        raise ValueError(
            f"asks for partitions of {asked_bytes:,.0f} bytes in {flash_bytes:,.0f} bytes of flash."
            f" Lower {SLOT} or {STORAGE}."
        )
    if STORAGE not in given and not inherit:
        storage = _assumed(STORAGE, 0, "No partition is given")
    if SLOT not in given:
        rest_bytes = flash_bytes - storage.value
        is_undivided = STORAGE in given and not storage.value
        if is_undivided or not inherit or slot.value > rest_bytes:
            slot = _assumed(SLOT, rest_bytes, "All the flash outside the storage partition")
    elif STORAGE not in given and storage.value > flash_bytes - slot.value:
        storage = _assumed(STORAGE, flash_bytes - slot.value, "All the flash outside the slot")
    return {SLOT: slot, STORAGE: storage}


def _assumed(name: str, size_bytes: float, reason: str) -> Figure:
    return Figure(name, size_bytes, "assumed", reason, GRADES["assumed"])
