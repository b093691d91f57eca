"""The paper's update: a gradient step with a private stepsize."""

from dataclasses import dataclass

from pdsgd_core import kernels
from pdsgd_core.algorithm import Algorithm
from pdsgd_core.arrays import Floats
from pdsgd_core.exchange import Exchange, PaperExchange, PlainExchange, SettledExchange
from pdsgd_core.node import Node, Parts
from pdsgd_core.objectives import GradientSource
from pdsgd_core.randomness import Draws, Purpose


@dataclass(frozen=True)
class SgdAlgorithm(Algorithm):
    update = "sgd"

    def build(self, parts: Parts) -> Node:
        edges, codec, cipher, draws, objective, state = parts
        exchange: Exchange
        if self.plain:
            exchange = PlainExchange(self, edges, codec)
        else:
            kind = SettledExchange if self.settled else PaperExchange
            exchange = kind(self, edges, codec, cipher, draws)
        return Node(state, exchange, GradientStep(self, objective, exchange, draws), codec)


class GradientStep:
    """x += the consensus step − Λ g."""

    def __init__(
        self, algorithm: Algorithm, objective: GradientSource, exchange: Exchange, draws: Draws
    ) -> None:
        self._algorithm = algorithm
        self._objective = objective
        self._exchange = exchange
        self._draws = draws

    def apply(self, round_number: int, state: Floats) -> bool:
        batch = self._draws.uniforms(Purpose.BATCH, round_number, self._objective.batch_size)
        least_step, step_spread = self._algorithm.step_range(round_number)
        exchange, gradient = self._exchange, self._objective.gradient(state, batch)
        scale = exchange.owed_scale(round_number)
        if tap := exchange.tap:
            tap.note("states", round_number, state)
            tap.note("gradients", round_number, gradient)
            tap.note("pulls", round_number, exchange.owed * scale)
        mask = self._draws.uniforms(Purpose.MASK, round_number, state.size)
        return kernels.update(state, exchange.owed, scale, gradient, least_step, step_spread, mask)
