"""The risks that an owner must accept explicitly, with `--allow`."""

from collections.abc import Collection

from pdsgd_core.errors import InputError, Notice

ALLOWANCES = (
    "few-keepers",
    "small-group",
    "no-encryption",
    "unlike-readings",
    "same-rows",
    "new-job",
)


def refuse_unless(allowed: Collection[str], risk: Notice) -> Notice:
    """Its code is the allowance. Once allowed, it is still a warning."""
    assert risk.code in ALLOWANCES
    if risk.code not in allowed:
        raise InputError(f"{risk.message} To go on as it is, add --allow {risk.code}.")
    return risk
