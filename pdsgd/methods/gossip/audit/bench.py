"""One run and every attack on it. All of an audit's runs have the same victims."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pdsgd.emulation.history import Stop
from pdsgd.emulation.rounds import Watcher
from pdsgd.methods import gossip_method
from pdsgd.methods.gossip.audit.eavesdropper import Wiretap
from pdsgd.methods.gossip.audit.findings import renamed
from pdsgd.methods.gossip.audit.recording import Pairs, Recording, record
from pdsgd.methods.gossip.audit.scoring.coalitions import score_coalitions
from pdsgd.methods.gossip.audit.scoring.eavesdroppers import (
    score_broadcasts,
    score_ciphertexts,
    score_seals,
)
from pdsgd.methods.gossip.audit.scoring.neighbours import score_neighbours
from pdsgd.methods.gossip.audit.transcripts import recorded_coordinates
from pdsgd.methods.gossip.method import Gossip
from pdsgd.records.accuracy import ToAnswer
from pdsgd.records.audit import Attack
from pdsgd.scenario.schema import Scenario
from pdsgd_core.errors import InputError

FEWEST_ROUNDS = 2


class AttackedRun(NamedTuple):
    rounds: int
    stop: Stop
    to_answer: ToAnswer | None
    attacks: dict[str, Attack]


class Bench:
    def __init__(self, victims: Sequence[int], pairs: Pairs) -> None:
        self._victims, self._pairs = victims, pairs
        self._tap: Wiretap | None = None  # its key takes a while to make, so the runs share it

    def attack_with(self, scenario: Scenario, audited: Gossip, watch: Watcher) -> AttackedRun:
        """Other settings on the audited problem. The scenario may rule them out."""
        try:
            other = gossip_method(scenario.algorithm.update).plan(scenario, audited.learning)
            return self.attack(other, watch, thorough=False)
        except InputError as error:
            return AttackedRun(0, Stop("refused", f"It cannot run: {error}"), None, {})

    def attack(self, method: Gossip, watch: Watcher | None, thorough: bool) -> AttackedRun:
        """`thorough` adds the eavesdropper's control, and a neighbour's roles apart."""
        run, attacks = record(method, self._victims, watch), {}
        if run.rounds >= FEWEST_ROUNDS and (thorough or run.stop.reason != "interrupted"):
            with np.errstate(over="ignore", invalid="ignore"):  # the run may have diverged
                attacks = self._score(run, thorough)
        return AttackedRun(run.rounds, run.stop, run.to_answer, attacks)

    def _score(self, run: Recording, thorough: bool) -> dict[str, Attack]:
        algorithm, attacks = run.method.algorithm, {}
        if algorithm.encrypted:
            attacks["eavesdropper"] = self._eavesdrop(run, control=False)
            if thorough:
                attacks["eavesdropper-control"] = self._eavesdrop(run, control=True)
        attacks |= score_neighbours(run, self._pairs, thorough) | score_coalitions(run)
        if algorithm.plain:
            attacks["conventional"] = score_broadcasts(run)
        elif not algorithm.encrypted:  # whoever listens has all that the neighbours have
            attacks["conventional"] = renamed("conventional", attacks["colluding-neighbours"])
        return attacks

    def _eavesdrop(self, run: Recording, control: bool) -> Attack:
        algorithm, scheme = run.method.algorithm, run.method.scenario.crypto.scheme
        if not algorithm.paillier:
            return score_seals(run, self._pairs, control)
        self._tap = self._tap or Wiretap(algorithm, scheme, recorded_coordinates(algorithm))
        return score_ciphertexts(run, self._pairs, self._tap, control)
