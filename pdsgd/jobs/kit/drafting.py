"""From a method on its hardware, and its parties' public keys, to their roster."""

import os
from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from typing import cast

import numpy as np

from firmware_sim.testbed.pace import LEAST_PATIENCE_S
from pdsgd.emulation.deployment import Deployment
from pdsgd.jobs.connected.broker_access import node_labels
from pdsgd.jobs.connected.round_budget import modelled_budgets
from pdsgd.jobs.kit.c_sources import target_of
from pdsgd.jobs.kit.cards import PublicKeys
from pdsgd.jobs.kit.roster import (
    MOST_SEATS,
    UNENDING,
    GossipTerms,
    RosterFile,
    Seat,
    SumsTerms,
    Times,
)
from pdsgd.jobs.kit.stored_algorithm import StoredAlgorithm
from pdsgd.jobs.kit.unlike_readings import spans_of
from pdsgd.methods.gossip.method import Gossip
from pdsgd.methods.sums.method import MaskedSums
from pdsgd.scenario.keys.problem import Problem
from pdsgd.scenario.schema import Scenario
from pdsgd_core.errors import InputError
from pdsgd_core.sums.party import window_s
from pdsgd_core.sums.roster import Roster
from pdsgd_core.wire import RUN_ID_BYTES

_GROWTH = 4  # seats per node, unless that would make messages longer than was priced
_NEW_JOB = "Leave out --extend to begin a new job."


def draft_roster(
    asked: Scenario,
    deployment: Deployment,
    keys: Mapping[str, PublicKeys],
    firmware: bool,
    seats: int | None = None,
    earlier: RosterFile | None = None,
) -> RosterFile:
    """Its parties are in the method's order. `seats` and `earlier` are for sums."""
    method, learning = deployment.method, deployment.method.learning
    try:
        method.check_firmware()
        no_firmware = None
    except InputError as error:
        no_firmware = str(error)
    parties, rounds = (
        _parties(deployment, keys, firmware and not no_firmware),
        method.scenario.rounds,
    )
    gossip = sums = None
    if isinstance(method, MaskedSums):
        sums, parties = _sums_terms(method, deployment, parties, seats, earlier)
        is_limited = method.renews_each_round and "rounds" in asked.model_fields_set
        rounds = asked.rounds if is_limited else UNENDING
    else:
        assert isinstance(method, Gossip)
        gossip = _gossip_terms(method)
    names = learning.scaling.feature_names if learning.scaling else None
    public = {"data": None, "dimension": method.dimension, "features": names}
    roster = RosterFile.model_construct(  # ids from the data need not be valid on a card
        job=earlier.job if earlier else os.urandom(RUN_ID_BYTES),
        edition=earlier.edition + 1 if earlier else 1,
        seed=method.scenario.seed,
        rounds=rounds,
        times=earlier.times if earlier else _times(deployment),
        mqtt=earlier.mqtt if earlier else deployment.scenario.mqtt,
        problem=method.scenario.problem.model_copy(update=public),
        classes=learning.readings.classes if learning.readings else None,
        no_firmware=no_firmware,
        gossip=gossip,
        sums=sums,
        parties=parties,
    )
    if earlier:
        _check_same_job(roster, earlier)
    return roster


def folder_names(party_ids: list[str], nodes: int | None = None) -> list[str]:
    """After that many nodes come the collector and the wired keepers."""
    node_ids = party_ids[:nodes]
    wired = party_ids[len(node_ids) :]
    keepers = [f"keeper-{label}" for label in node_labels(wired[1:])]
    return [*(f"node-{label}" for label in node_labels(node_ids)), *wired[:1], *keepers]


def _parties(deployment: Deployment, keys: Mapping[str, PublicKeys], firmware: bool) -> list[Seat]:
    method, devices = deployment.method, deployment.site.devices
    ids, budgets = method.party_ids, modelled_budgets(deployment)
    users, message_bytes = folder_names(ids, len(devices)), method.largest_message_bytes
    return [
        Seat.model_construct(
            id=name,
            has_readings=(is_node := number < len(devices)),
            link_public_key=keys[name].link_public_key,
            paillier_public_key=keys[name].paillier_public_key if method.uses_paillier else None,
            number=number,
            user=user,
            transport=devices[number].transport if is_node else None,
            target=target_of(devices[number], message_bytes) if is_node and firmware else None,
            budget=budgets[number] if is_node else None,
        )
        for number, (name, user) in enumerate(zip(ids, users, strict=True))
    ]


def _times(deployment: Deployment) -> Times:
    """A deadline far too short for the modelled board must be meant for a faster one."""
    pace, timing = deployment.pace, deployment.method.scenario.timing
    if isinstance(deployment.method, MaskedSums):
        stage_s = window_s(pace.rules)
        repeat_s = stage_s / 6 if stage_s < 2 * pace.repeat_s else pace.repeat_s
    else:
        repeat_s = pace.deadline_s / 2 if 2 * pace.deadline_s < pace.repeat_s else pace.repeat_s
        if not timing.period_s:  # a neighbour is then silent only while a modelled board computes
            patience_s = timing.deadline_s or max(LEAST_PATIENCE_S, pace.period_s)
            return Times(
                period_s=None,
                deadline_s=None,
                stagger_s=0,
                repeat_s=repeat_s,
                patience_s=patience_s,
            )
    return Times(
        period_s=pace.period_s,
        deadline_s=pace.deadline_s,
        stagger_s=pace.stagger_s,
        repeat_s=repeat_s,
        patience_s=pace.rules.patience_s,
    )


def _gossip_terms(method: Gossip) -> GossipTerms:
    scaling, readings, sample = method.learning.scaling, method.learning.readings, None
    if scaling and readings:
        by_node = zip(readings.features, readings.targets, strict=True)
        sample = spans_of(scaling, [*map(np.column_stack, by_node)])
    return GossipTerms(
        algorithm=cast(StoredAlgorithm, method.algorithm),
        neighbours=method.learning.graph.neighbours,
        scaling=scaling.constants() if scaling else None,
        sample=sample,
    )


def _sums_terms(
    method: MaskedSums,
    deployment: Deployment,
    parties: list[Seat],
    seats: int | None,
    earlier: RosterFile | None,
) -> tuple[SumsTerms, list[Seat]]:
    """With the parties under the numbers that they keep from edition to edition."""
    planned, former = method.roster, earlier.sums if earlier else None
    seats = former.seats if former else seats or _usual_seats(planned)
    if not planned.nodes <= seats <= MOST_SEATS:
        cure = _NEW_JOB if earlier else f"Give --seats from there to {MOST_SEATS:,}."
        raise InputError(
            f"The job has room for {seats:,} nodes, and there are {planned.nodes:,}. {cure}"
        )
    before = {seat.link_public_key: seat for seat in earlier.parties} if earlier else {}
    taken = {before[p.link_public_key].number for p in parties if p.link_public_key in before}
    free = {
        is_node: (number for number in count(0 if is_node else seats + 1) if number not in taken)
        for is_node in (True, False)
    }
    wirings, numbered = method.wirings(deployment.site.devices, None), []
    down_bytes = wirings[planned.collector].packet_bytes
    for party, wiring in zip(parties, wirings, strict=True):
        kept: dict[str, object] = {"number": seats}
        if old := before.get(party.link_public_key):
            kept = {"number": old.number, "user": old.user}
        elif party.number != planned.collector:
            number = next(free[party.has_readings])
            is_numbered = party.user != f"{party.user.partition('-')[0]}-{party.id}"
            kept = {"number": number} | (
                {"user": f"party-{number}"} if earlier and is_numbered else {}
            )
        up_bytes = max(wiring.packet_bytes.values())
        sizes = {"up_bytes": up_bytes, "down_bytes": down_bytes.get(party.number, up_bytes)}
        numbered.append(party.model_copy(update=kept | sizes))
    terms = SumsTerms(
        seats=seats,
        columns=planned.columns,
        regularization=planned.regularization,
        retention=planned.memory,
        weight_bits=planned.weight_bits,
        pool=tuple(numbered[keeper].number for keeper in planned.pool),
        committee_size=planned.committee_size,
        min_group=planned.min_group,
        least_group=min(planned.min_group, former.least_group if former else planned.min_group),
    )
    return terms, numbered


def _usual_seats(planned: Roster) -> int:
    sizes = (2**bits - 1 for bits in range(planned.nodes.bit_length(), 17))
    size_bytes = planned.words.size_bytes
    most = max(n for n in sizes if replace(planned, nodes=n).words.size_bytes == size_bytes)
    return min(most, _GROWTH * planned.nodes, MOST_SEATS)


def _check_same_job(roster: RosterFile, earlier: RosterFile) -> None:
    if not (roster.sums and earlier.sums):
        raise InputError(f"A kit for gossip serves one job, of fixed nodes. {_NEW_JOB}")
    changed = [
        f"problem.{key}"
        for key in Problem.model_fields
        if getattr(roster.problem, key) != getattr(earlier.problem, key)
    ]
    changed += ["algorithm.retention"] * (roster.sums.retention != earlier.sums.retention)
    changed += ["timing.retrain_s"] * (roster.sums.weight_bits != earlier.sums.weight_bits)
    changed += ["the classes"] * (roster.classes != earlier.classes)
    old, new = (each.by_number[earlier.sums.seats] for each in (earlier, roster))
    changed += ["the collector's card"] * (old.link_public_key != new.link_public_key)
    if changed:
        raise InputError(
            f"A running job can change its nodes and keepers, but not {', '.join(changed)}."
            f" Put that back. Or else: {_NEW_JOB}"
        )
