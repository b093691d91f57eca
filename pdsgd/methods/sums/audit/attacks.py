"""The scenario's own run, the runs that are disrupted, and who attacks each of them."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pdsgd.emulation.deployment import deploy
from pdsgd.emulation.history import Stop
from pdsgd.emulation.interrupts import deferred_interrupt
from pdsgd.methods.sums.audit.disruptions import Disruption, DropOut, KeepersReplaced, LateNode
from pdsgd.methods.sums.audit.recording import Recording, record
from pdsgd.methods.sums.audit.scoring import Score, opened_sets, score
from pdsgd.methods.sums.audit.view import View
from pdsgd.methods.sums.audit.wording import describe, notes, on_attacks
from pdsgd.methods.sums.method import MaskedSums
from pdsgd.plan.c_nodes import on_unused_firmware
from pdsgd.records.audit import Findings
from pdsgd.records.verdict import as_warnings
from pdsgd.stages import Counting, announce
from pdsgd_core.sums.messages import Request, SumKind
from pdsgd_core.sums.roster import Roster
from pdsgd_core.sums.seal import Message

Attacker = Callable[[Recording], Score | None]


class _Rerun(NamedTuple):
    method: MaskedSums
    disruption: Disruption | None
    attackers: Mapping[str, Attacker]


def attack_sums(method: MaskedSums, progress: Counting | None) -> Findings:
    roster, rounds, deployment = method.roster, method.scenario.rounds, deploy(method)
    rng = np.random.default_rng(method.scenario.seed)
    coalition = _coalition(roster, rng)
    with deferred_interrupt() as interrupt:
        announce("recording the scenario's run")
        own = record(method, deployment, rounds)
        scores = {name: attacker(own) for name, attacker in _attackers(roster, coalition).items()}
        first_sum, victim = _first_sum_and_victim(own, rng)
        reruns, most_sums = _reruns(method, coalition, victim), min(rounds, first_sum + 1)
        scores |= {name: None for rerun in reruns for name in rerun.attackers}
        stop, planned = own.stop, own.sums + most_sums * len(reruns)
        for done, (other, disruption, attackers) in enumerate(reruns):
            run = None if interrupt.is_set() else record(other, deployment, most_sums, disruption)
            if not run or run.stop.reason == "interrupted":
                kept = f"{1 + done} of {1 + len(reruns)} runs. The other attacks are untested."
                stop = Stop("interrupted", f"Interrupted after {kept}")
                break
            scores |= {name: attacker(run) for name, attacker in attackers.items()}
            if progress:
                progress(own.sums + most_sums * (done + 1), planned)
    described = {name: describe(name, each) for name, each in scores.items()}
    attacks = dict(sorted(described.items(), key=lambda each: each[1]["control"]))
    notices = [*method.notices(), *on_unused_firmware(method), *on_attacks(attacks)]
    return {
        "rounds": own.sums,
        "stop_reason": stop.reason,
        "stop_detail": stop.detail,
        "node_count": roster.nodes,
        "variant": method.describe_algorithm()["variant"],
        "update": method.name,
        "victims": method.party_ids[: roster.nodes],
        "attacks": attacks,
        "notes": notes(roster, sum(party < roster.nodes for party in coalition)),
        "warnings": as_warnings(notices),
    }


def _coalition(roster: Roster, rng: np.random.Generator) -> set[int]:
    """The last keeper and the spares stay honest. Keepers that are nodes count as of the third."""
    keepers = roster.members(roster.first_committee)[:-1]
    others = [node for node in rng.permutation(roster.nodes).tolist() if node not in roster.pool]
    more = max(0, roster.nodes // 3 - sum(keeper < roster.nodes for keeper in keepers))
    return {roster.collector, *keepers, *others[:more]}


def _attackers(roster: Roster, coalition: set[int]) -> dict[str, Attacker]:
    """Of the scenario's own run."""
    colluders: dict[str, set[int]] = {"broker": set(), "collector": {roster.collector}}
    if keepers := roster.members(roster.first_committee):
        colluders |= {"coalition": coalition, "all-keepers": {roster.collector, *keepers}}
    return {name: partial(_listen, parties) for name, parties in colluders.items()}


def _first_sum_and_victim(run: Recording, rng: np.random.Generator) -> tuple[int, int]:
    """The first that keepers were asked about, and a node in it with as small a role as any."""
    roster, requests = run.roster, run.view([run.roster.collector]).requests
    first_sum, nodes = 1, list(range(roster.nodes))
    if requests:
        (first_sum, _), request = next(iter(requests.items()))
        nodes = list(request.salts)
    keepers = roster.members(roster.first_committee)
    nodes = rng.permutation(nodes).tolist()
    return first_sum, min(nodes, key=lambda node: (node in keepers, node in roster.pool))


def _reruns(method: MaskedSums, coalition: set[int], victim: int) -> list[_Rerun]:
    if not (roster := method.roster).pool:
        return []
    ask_again = partial(_ask_again, victim, True)
    dropping = {"drop-out": ask_again, "no-one-set-rule": partial(_ask_again, victim, False)}
    reruns = [_Rerun(method, DropOut(victim), dropping)]
    if roster.min_group < roster.nodes:  # or else the collector waits for every node
        reruns.append(_Rerun(method, LateNode(victim), {"late-node": ask_again}))
    keepers, spares = roster.pool[: roster.committee_size], roster.pool[roster.committee_size :]
    if spares:
        replacing = {
            "keeper-replaced": partial(_compare_committees, coalition, keepers),
            "colluding-spare": partial(_compare_committees, {*coalition, *spares}, keepers[-1:]),
        }
        reruns.append(
            _Rerun(method, KeepersReplaced(keepers[-1], keepers[0], spares[0]), replacing)
        )
    unmasked = replace(method, roster=replace(roster, pool=(), committee_size=0))
    return [*reruns, _Rerun(unmasked, None, {"no-masks": partial(_listen, ())})]


def _listen(colluders: Collection[int], run: Recording) -> Score | None:
    if run.roster.pool:
        opened = opened_sets(run.view([run.roster.collector]))
    else:
        opened = {version: by_node.keys() for version, by_node in run.truths.items()}
    return score(run.view(colluders), run.truths, opened)


def _compare_committees(
    colluders: Collection[int], keepers: Collection[int], run: Recording
) -> Score | None:
    """None unless one of those keepers was replaced."""
    view, wanted = run.view(colluders), run.roster.committee_of(keepers)
    if all(given.committee & wanted == wanted for *_, given in view.contributions):
        return None
    return score(view, run.truths, opened_sets(view))


def _ask_again(victim: int, has_rule: bool, run: Recording) -> Score | None:
    """The collector repeats each request, and then makes it for a set that differs by one node."""
    roster, view = run.roster, run.view([run.roster.collector])
    others = []
    for (number, _), request in list(view.requests.items()):
        other = _other_set(view, number, request, victim)
        if other and (has_rule or len(other.salts) >= roster.min_group):
            others.append(other)
            for each in request, other:
                message = Message(SumKind.REQUEST, number, each.pack(roster))
                view.note(roster.collector, message)
                for keeper in roster.members(each.committee):
                    view.note(keeper, run.ask(keeper, message, has_rule))
    return score(view, run.truths, opened_sets(view)) if others else None


def _other_set(view: View, number: int, request: Request, victim: int) -> Request | None:
    """Without the victim, or with it if it was left out and its contribution is to hand."""
    if victim in request.salts:
        return request._replace(salts={n: s for n, s in request.salts.items() if n != victim})
    for sum_number, node, given in view.contributions:
        if (sum_number, node, given.committee) == (number, victim, request.committee):
            return request._replace(salts={**request.salts, victim: given.salt})
    return None
