"""What a run remembers of its rounds, and the reasons for which it ends early."""

from array import array
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pdsgd.emulation.method import Method
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import NodeOverflowError, NotFiniteError

DIVERGED = 1e12  # times the first error: it will not recover
GROWN = 1e4  # times the first error: a slot that overflows now does so because of divergence


class Stop(NamedTuple):
    reason: str
    detail: str = ""


class History:
    """Four numbers a round. Everything else streams to disk."""

    def __init__(self, method: Method, states: Floats, nodes: list[int] | None = None):
        self.nodes = nodes or list(range(len(states)))  # those whose states are known here
        self._rows: list[int] | slice = nodes or slice(None)
        self.states = states.copy()  # as they were after the last whole round
        self.first_error = method.error(states[self._rows])
        self.errors, self.times_s, self.energies_j = array("d"), array("d"), array("d")
        self.excess_losses = array("d")  # the worst node's; empty if too slow to compute
        self._method = method
        loss, models = method.learning.loss, len(self.nodes) * method.scenario.rounds
        self._loss = loss if loss and loss.is_cheap(models) else None
        self._live_states, self._first_states = states, states.copy()

    def __len__(self) -> int:
        return len(self.errors)

    @property
    def judged(self) -> list[int]:
        """Those of its nodes that hold a model, or all of them if none does."""
        return self.nodes if isinstance(self._rows, slice) else self._rows

    @property
    def error(self) -> float:
        return self.errors[-1] if self.errors else self.first_error

    @property
    def excess_loss(self) -> float | None:
        return self.excess_losses[-1] if self.excess_losses else None

    @property
    def diverged(self) -> bool:
        return self.error > DIVERGED * (1 + self.first_error)

    def add(
        self, time_s: float, energy_j: float, updated: Mapping[int, Floats] | None = None
    ) -> None:
        """`updated`: the states that the round gave, if some nodes may be past it by now."""
        if updated is None:
            np.copyto(self.states, self._live_states)
        else:
            for node, state in updated.items():
                self.states[node] = state
        if not self._method.is_iterative:
            has_model = (self.states != self._first_states).any(axis=1)
            self._rows = [node for node in self.nodes if has_model[node]] or self.nodes
        self.errors.append(self._method.error(self.states[self._rows]))
        self.times_s.append(time_s)
        self.energies_j.append(energy_j)
        if loss := self._loss:
            excess = loss.excess(float(loss.of_each(self.states[self._rows]).max()))
            self.excess_losses.extend([] if excess is None else [excess])

    def stopped(self, reason: str) -> Stop:
        too_few = "no two neighbours" if self._method.is_iterative else "no node"
        done = f"{len(self)} {self._method.round_word()}s"
        details = {
            "battery": f"After {done}, {too_few} had charge left.",
            "interrupted": f"Interrupted after {done}, which are kept.",
        }
        return self._divergence() if reason == "diverged" else Stop(reason, details.get(reason, ""))

    def _divergence(self) -> Stop:
        failing = [c for c in self._method.conditions() if not c.holds and c.on_stability]
        causes = [f"{c.name} fails, as {c.finding}. Set {c.cure}." for c in failing]
        cause = " ".join(causes) or self._method.smaller_steps
        growth = f"The error went from {self.first_error:.3g} to {self.error:.3g}"
        return Stop("diverged", f"{growth} in {len(self)} rounds. {cause}")

    def overflow(self, error: NodeOverflowError) -> Stop:
        node_id = self._method.learning.graph.node_ids[error.node]
        event = f"Node {node_id!r} stopped in round {error.round_number}: {error}."
        if self.error > GROWN * (1 + self.first_error):
            return Stop("diverged", f"{event} {self._divergence().detail}")
        if isinstance(error.cause, NotFiniteError):
            return Stop("diverged", f"{event} Check the gradient. {self._method.smaller_steps}")
        return Stop("overflow", f"{event} Raise crypto.state_bits or algorithm.delta.")
