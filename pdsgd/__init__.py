"""What private, decentralised learning costs on battery-powered sensor networks.

Only the names here are public. They load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pdsgd_core.errors import InputError, RunError

if TYPE_CHECKING:
    from pdsgd.api import (
        AuditResult,
        Broker,
        CompareResult,
        PredictResult,
        Result,
        SweepResult,
        TrialsResult,
        audit,
        compare,
        live,
        predict,
        run,
        sweep,
        trials,
    )

__all__ = [
    "AuditResult",
    "Broker",
    "CompareResult",
    "InputError",
    "PredictResult",
    "Result",
    "RunError",
    "SweepResult",
    "TrialsResult",
    "audit",
    "compare",
    "live",
    "predict",
    "run",
    "sweep",
    "trials",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("pdsgd")
    if name in __all__:
        return getattr(import_module("pdsgd.api"), name)
    raise AttributeError(f"module 'pdsgd' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
