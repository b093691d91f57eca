"""Attacks on a scenario's run, its controls and its baselines. See docs/internals/privacy.md."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

from pdsgd.emulation.history import Stop
from pdsgd.emulation.interrupts import deferred_interrupt
from pdsgd.emulation.rounds import Watcher
from pdsgd.methods.gossip.audit.bench import FEWEST_ROUNDS, AttackedRun, Bench
from pdsgd.methods.gossip.audit.comparison import (
    Setup,
    compare,
    controls,
    paillier_adds,
    setups_for,
)
from pdsgd.methods.gossip.audit.transcripts import MOST_COORDINATES, recorded_coordinates
from pdsgd.methods.gossip.method import Gossip
from pdsgd.plan.c_nodes import on_unused_firmware
from pdsgd.records.audit import Findings
from pdsgd.records.verdict import as_warnings
from pdsgd.scenario.schema import Scenario
from pdsgd.stages import Counting
from pdsgd_core.errors import InputError, Notice, RunError

_ENOUGH_ROUNDS = 100
_MOST_VICTIMS, _MOST_PAIRS = 12, 24
_MOST_EDGE_ROUNDS = 1_000_000  # recorded, which take up to about 1 GB, or 2 for long states
_Item = TypeVar("_Item")


def attack_setups(method: Gossip, scenario: Scenario, progress: Counting | None) -> Findings:
    if scenario.rounds < FEWEST_ROUNDS:
        raise InputError(f"An audit compares rounds. Set rounds to {FEWEST_ROUNDS} or more.")
    rng = np.random.default_rng(scenario.seed)
    victims = _choose_victims(method, rng)
    pairs = [(victim, edge.peer) for victim in victims for edge in method.edges[victim]]
    bench = Bench(victims, _sample(pairs, _MOST_PAIRS, rng))
    own, *others = setups = setups_for(scenario)

    def watcher(setup: Setup) -> Watcher:
        done, planned = setups.index(setup) * scenario.rounds, len(setups) * scenario.rounds
        return lambda finished, _: progress(done + finished.number, planned) if progress else None

    with deferred_interrupt() as interrupt:
        audited = bench.attack(method, watcher(own), thorough=True)
        if audited.rounds < FEWEST_ROUNDS:
            if interrupt.is_set():
                raise KeyboardInterrupt
            raise RunError(f"too few rounds ran to audit. {audited.stop.detail}")
        runs, stop = {own: audited}, audited.stop
        for setup in others:
            if not interrupt.is_set():
                run = bench.attack_with(setup.applied(scenario), method, watcher(setup))
                runs |= {} if run.stop.reason == "interrupted" else {setup: run}
        if len(runs) < len(setups) and stop.reason in ("finished", "battery"):
            kept = f"{len(runs)} of {len(setups)} runs, which are kept"
            stop = Stop("interrupted", f"Interrupted after {kept}. The first is the scenario's.")
        return _summarise(method, victims, runs, stop)


def _summarise(
    method: Gossip,
    victims: Sequence[int],
    runs: dict[Setup, AttackedRun],
    stop: Stop,
) -> Findings:
    own, audited = next(iter(runs.items()))
    attacks = audited.attacks | controls(own, runs)
    notices = [*method.notices(), *on_unused_firmware(method), *_notices(own, runs)]
    node_ids = method.learning.graph.node_ids
    return {
        "rounds": audited.rounds,
        "stop_reason": stop.reason,
        "stop_detail": stop.detail,
        "node_count": len(node_ids),
        "variant": method.algorithm.variant,
        "victims": [node_ids[victim] for victim in victims],
        "attacks": attacks,
        "comparison": compare(own, runs),
        "paillier_adds": paillier_adds(runs),
        "notes": _notes(method),
        "warnings": as_warnings(notices),
    }


def _choose_victims(method: Gossip, rng: np.random.Generator) -> list[int]:
    edges, rounds = method.edges, method.scenario.rounds
    victims = _sample(range(len(edges)), _MOST_VICTIMS, rng)
    while rounds * sum(len(edges[victim]) for victim in victims) > _MOST_EDGE_ROUNDS:
        most_rounds = _MOST_EDGE_ROUNDS // len(edges[victims.pop()])
        if not victims:
            raise InputError(f"That is too much to record. Set rounds to {most_rounds:,} or fewer.")
    return victims


def _sample(items: Sequence[_Item], most: int, rng: np.random.Generator) -> list[_Item]:
    return [items[index] for index in sorted(rng.permutation(len(items))[:most])]


def _notices(own: Setup, runs: dict[Setup, AttackedRun]) -> Iterator[Notice]:
    audited = runs[own]
    if audited.rounds < _ENOUGH_ROUNDS:
        short = f"In {audited.rounds} rounds the statistical attacks get little to work on"
        advice = f"so a longer run leaks more. Audit at least {_ENOUGH_ROUNDS} rounds."
        yield Notice("short-audit", f"{short}, {advice}")
    if own.offsets and not (
        audited.to_answer and 2 * audited.to_answer["rounds"] <= audited.rounds
    ):
        yield Notice(
            "unsettled-audit",
            "The nodes were still far from the answer in the run's second half. There a gradient"
            " mostly follows from the curvature, which offsets do not hide. Raise rounds.",
        )
    for setup, run in runs.items():
        if setup != own and run.stop.detail:
            yield Notice("control", f"The run of {setup.title!r} fell short. {run.stop.detail}")


def _notes(method: Gossip) -> list[str]:
    algorithm, crypto = method.algorithm, method.scenario.crypto
    notes = [
        "Errors are medians. A better attack may learn more: resisting these proves nothing."
        " Joules are the model's estimates for the whole network, set-up included."
    ]
    if algorithm.paillier:
        notes.append(
            "The run models Paillier, which gives the same numbers. The eavesdropper gets its"
            f" exchanges encrypted for real, with a {crypto.key_bits}-bit {crypto.scheme} key,"
            " which it does not try to factor."
        )
        notes.append(
            "A broken Paillier would give the colluders each state. Where neighbour-state is"
            " exposed, they can work that out without breaking anything."
        )
    notes.append(
        "The colluders' blind guess uses their own data: all nodes' gradients add up to zero at the"
        " answer. The fewer nodes stay honest, the better it is, and no protocol can hide that."
    )
    if method.scenario.problem.kind == "logistic":
        notes.append(
            "The attack on curvature fits a quadratic, which a logistic loss is not, so it"
            " understates what leaks. Nothing in the protocol hides curvature."
        )
    if algorithm.dimension > MOST_COORDINATES:
        notes.append(
            f"The attacks see the first {recorded_coordinates(algorithm)} coordinates of each"
            " state, so curvature is untested. It is no better hidden than in a shorter state."
        )
    return notes
