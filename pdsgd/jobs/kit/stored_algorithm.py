"""The public settings as bundle.json holds them. Their fields tell which update they are for."""

from typing import Annotated

from pydantic import BeforeValidator, Discriminator, Tag

from pdsgd_core.primal_dual.algorithm import PrimalDualAlgorithm
from pdsgd_core.sgd import SgdAlgorithm


def _without_nulls(stored: object) -> object:
    """A bundle may name another update's constants, as null."""
    if not isinstance(stored, dict):
        return stored
    return {key: value for key, value in stored.items() if value is not None}


def _update_of(stored: object) -> str:
    fields = stored if isinstance(stored, dict) else getattr(stored, "__dict__", {})
    return PrimalDualAlgorithm.update if fields.get("primal_dual") else SgdAlgorithm.update


StoredAlgorithm = Annotated[
    Annotated[SgdAlgorithm, Tag(SgdAlgorithm.update)]
    | Annotated[PrimalDualAlgorithm, Tag(PrimalDualAlgorithm.update)],
    Discriminator(_update_of),
    BeforeValidator(_without_nulls),
]
