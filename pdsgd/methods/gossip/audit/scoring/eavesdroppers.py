"""Attacks from outside: on ciphertexts, on sealed messages and on plain ones."""

import numpy as np

from pdsgd.methods.gossip.audit.coalition import late_rounds
from pdsgd.methods.gossip.audit.eavesdropper import (
    Wiretap,
    gradients_from_wire,
    request_from_wire,
    sealed_view,
    weight_from_wire,
)
from pdsgd.methods.gossip.audit.findings import ON_SEALS, describe
from pdsgd.methods.gossip.audit.recording import Pairs, Recording
from pdsgd.methods.gossip.audit.scoring.measures import describe_errors, mean, relative_errors
from pdsgd.methods.gossip.audit.views import blind_weight
from pdsgd.records.audit import Attack


def score_ciphertexts(run: Recording, pairs: Pairs, tap: Wiretap, control: bool) -> Attack:
    tapped = [
        (exchange, run.truth(victim).weights[asker], run.neighbour_view(victim, asker).weight_range)
        for victim, asker in pairs
        if (exchange := run.first_exchange(victim, asker))
    ]
    blind = [blind_weight(limits) == weight for _, weight, limits in tapped]
    hits = [weight_from_wire(tap.view(*each, control)) == each[1] for each in tapped]
    return describe("eavesdropper" + "-control" * control, mean(hits), mean(blind), len(hits))


def score_seals(run: Recording, pairs: Pairs, control: bool) -> Attack:
    algorithm, name = run.method.algorithm, "eavesdropper" + "-control" * control
    asked = [exchange[0] for pair in pairs if (exchange := run.first_exchange(*pair))]
    hits = [request_from_wire(sealed_view(algorithm, each, control)) == each for each in asked]
    blind = [not any(each) for each in asked]
    return describe(name, mean(hits), mean(blind), len(hits), wordings=ON_SEALS)


def score_broadcasts(run: Recording) -> Attack:
    """`run` is of conventional SGD."""
    found = np.array([gradients_from_wire(run.listener_view(victim)) for victim in run.victims])
    errors = relative_errors(found, run.true_gradients())
    return describe_errors("conventional", errors, late_rounds(run.rounds))
