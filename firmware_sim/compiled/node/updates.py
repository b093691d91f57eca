"""What each update adds to a C node's settings, memory and saved record."""

import struct
from dataclasses import asdict
from typing import ClassVar, Protocol

from firmware_sim.compiled.node.literals import Value
from pdsgd_core.algorithm import Algorithm
from pdsgd_core.node import Node
from pdsgd_core.primal_dual.constants import PrimalDual
from pdsgd_core.primal_dual.exchange import AnchoredExchange
from pdsgd_core.primal_dual.standing import Standing

Arrays = dict[str, tuple[str, int]]  # by name, the C type and the length

_STANDING = struct.Struct("<IIIHH")
_MOST_PATIENCE = 2**30 - 1


class CUpdate(Protocol):
    whole_batch: ClassVar[bool]
    working_vectors: ClassVar[int]

    def config(self) -> dict[str, Value]:
        """Its fields of `pdsgd_config`."""

    def saved_arrays(self, dimension: int, degree: int) -> Arrays:
        """Those at the end of the record."""

    def first_saved(self, state: bytes, degree: int) -> bytes:
        """What they hold before the first round."""

    def show(self, record: bytes, node: Node) -> None:
        """Copy from them the fields of a Python node that the summary reads."""


class CGradientStep:
    whole_batch: ClassVar[bool] = False
    working_vectors: ClassVar[int] = 1

    def __init__(self, algorithm: Algorithm) -> None:
        self._algorithm = algorithm

    def config(self) -> dict[str, Value]:
        algorithm = self._algorithm
        schedule = asdict(algorithm.schedule) | {"paper_mask": algorithm.mask == "paper"}
        if algorithm.variant != "private":
            schedule["attenuation_rate"] = 0
        return {"schedule": schedule}

    def saved_arrays(self, dimension: int, degree: int) -> Arrays:
        return {}

    def first_saved(self, state: bytes, degree: int) -> bytes:
        return b""

    def show(self, record: bytes, node: Node) -> None:
        return


class CLocalSolve:
    whole_batch: ClassVar[bool] = True
    working_vectors: ClassVar[int] = 4

    def __init__(self, constants: PrimalDual) -> None:
        self._constants = constants

    def config(self) -> dict[str, Value]:
        constants = self._constants
        return {
            "primal_dual": {
                "penalty": constants.penalty,
                "dual_step": constants.dual_step,
                "stepsize": constants.local_stepsize,
                "momentum": constants.momentum,
                "local_steps": constants.local_steps,
            }
        }

    def saved_arrays(self, dimension: int, degree: int) -> Arrays:
        return {"anchors": ("double", degree * dimension), "standings": ("pdsgd_standing", degree)}

    def first_saved(self, state: bytes, degree: int) -> bytes:
        patience = min(self._constants.gone_after_rounds, _MOST_PATIENCE)
        return state * degree + _STANDING.pack(0, 0, patience, 0, 0) * degree

    def show(self, record: bytes, node: Node) -> None:
        exchange = node.exchange
        assert isinstance(exchange, AnchoredExchange)
        rows = _STANDING.iter_unpack(record[-_STANDING.size * len(exchange.edges) :])
        exchange.standings = {
            peer: Standing(patience, silent, idle, bool(gone), news)
            for peer, (silent, idle, patience, gone, news) in zip(exchange.edges, rows, strict=True)
        }
        exchange.note_shown_shares()
