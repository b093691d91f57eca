"""A whole way of learning: mix with the neighbours, then go part of the way to one's own fit."""

from dataclasses import dataclass

import numpy as np

from pdsgd.methods.gossip.method import Gossip
from pdsgd.methods.gossip.settings import common_settings
from pdsgd_core.algorithm import Algorithm
from pdsgd_core.exchange import SettledExchange
from pdsgd_core.node import Node


class NewtonStep:
    def __init__(self, objective, exchange):
        self.objective, self.exchange = objective, exchange

    def apply(self, round_number, state):
        state += self.exchange.owed * self.exchange.owed_scale(round_number)
        self.exchange.owed[:] = 0
        if hasattr(self.objective, "hessian"):  # a rehearsal's stand-in has none
            slope = self.objective.full_gradient(state)
            state -= np.linalg.solve(self.objective.hessian(state), slope) / round_number
        return True


@dataclass(frozen=True)
class NewtonAlgorithm(Algorithm):
    update = "newton"

    def build(self, parts):
        exchange = SettledExchange(self, parts.edges, parts.codec, parts.cipher, parts.draws)
        return Node(parts.state, exchange, NewtonStep(parts.objective, exchange), parts.codec)


class Newton(Gossip):
    name, title, round_name = "newton", "Newton", "Newton round"
    smaller_steps, step_key = "Add a penalty.", "problem.regularization"
    multiply_adds = 1_000_000

    @classmethod
    def choose(cls, scenario, learning):
        return scenario, NewtonAlgorithm(**common_settings(scenario, learning))

    def learning_parts(self, node):
        return {"multiply_add": self.multiply_adds}
