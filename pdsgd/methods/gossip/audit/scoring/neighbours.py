"""Attacks by one neighbour."""

from collections.abc import Callable
from typing import get_args

import numpy as np

from pdsgd.methods.gossip.audit.coalition import late_rounds
from pdsgd.methods.gossip.audit.findings import describe
from pdsgd.methods.gossip.audit.neighbour import (
    Role,
    states_by_probe,
    states_from,
    weight_by_gcd,
    weight_by_likelihood,
)
from pdsgd.methods.gossip.audit.recording import Pairs, Recording
from pdsgd.methods.gossip.audit.scoring.measures import (
    describe_errors,
    mean,
    median,
    relative_errors,
)
from pdsgd.methods.gossip.audit.views import NeighbourView, blind_weight
from pdsgd.records.audit import Attack
from pdsgd_core.arrays import Floats

EARLY_ROUNDS = 10  # before consensus makes a neighbour's own state a good guess


def score_neighbours(run: Recording, pairs: Pairs, by_role: bool) -> dict[str, Attack]:
    algorithm, views = run.method.algorithm, [run.neighbour_view(*pair) for pair in pairs]
    weights = np.array([run.truth(victim).weights[curious] for victim, curious in pairs])
    blind = np.array([blind_weight(view.weight_range) for view in views])
    roles = get_args(Role) if algorithm.settled else ("asker", "both")
    states = np.array([run.truth(victim).states for victim, _ in pairs])
    own = np.array([view.states for view in views])

    def guesses(attack: Callable[[NeighbourView, Role], int]) -> dict[str, Floats]:
        wanted = roles if by_role else roles[-1:]
        return {role: np.array([attack(view, role) for view in views]) for role in wanted}

    def on_states(name: str, found: list[Floats]) -> Attack:
        """In the rounds that it heard something."""
        state_errors = relative_errors(np.array(found) - own, states - own)
        return describe_errors(name, state_errors, slice(EARLY_ROUNDS))

    hits = {role: mean(guess == weights) for role, guess in guesses(weight_by_gcd).items()}
    gcd = describe("neighbour-gcd", hits.pop("both"), mean(blind == weights), len(views))
    if algorithm.plain:
        attacks = {"neighbour-gcd": gcd | {"finding": "The conventional weights are public."}}
        likely = {"both": weights}
    else:
        likely = guesses(weight_by_likelihood)
        errors = {role: median(np.abs(guess / weights - 1)) for role, guess in likely.items()}
        blind_error = median(np.abs(blind / weights - 1))
        statistics = describe("neighbour-statistics", errors.pop("both"), blind_error, len(views))
        attacks = {
            "neighbour-gcd": gcd | {"by_role": hits},
            "neighbour-statistics": statistics | {"by_role": errors},
        }
    found = [states_from(*each) for each in zip(views, likely["both"], strict=True)]
    late_gap = median(np.linalg.norm(states - own, axis=2)[:, late_rounds(run.rounds)])
    attacks["neighbour-state"] = on_states("neighbour-state", found) | {"late_distance": late_gap}
    if algorithm.paillier:
        probed = [
            states_by_probe(view, *run.probe_replies(*pair))
            for view, pair in zip(views, pairs, strict=True)
        ]
        attacks["neighbour-probe"] = on_states("neighbour-probe", probed)
    return attacks
