"""Masked sums as a method."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from firmware_sim.device.spec import DeviceSpec
from firmware_sim.network.site import Site
from firmware_sim.testbed.faults import Fault
from firmware_sim.testbed.pace import Needs
from firmware_sim.testbed.rehearsal import SetUp
from pdsgd.emulation.deployment import Deployment
from pdsgd.emulation.method import NOBODY, Deaths, Exchanges, Method, Parties
from pdsgd.methods.sums.arrivals import ArrivingRows, arrivals_of_rows
from pdsgd.methods.sums.chips import build_chip
from pdsgd.methods.sums.outcome import collector_among, describe_sums, last_opened
from pdsgd.methods.sums.over_time import describe_over_time
from pdsgd.methods.sums.problem import as_state, rows_of, with_the_collectors_penalty
from pdsgd.methods.sums.roster import on_roster, plan_roster, unused_keys, with_schedule
from pdsgd.methods.sums.warnings import on_sums
from pdsgd.methods.sums.wiring import links_of, plan_wiring
from pdsgd.methods.sums.work import rehearse, workload_of
from pdsgd.plan.experiment import write_in_learning
from pdsgd.plan.learning import Learning
from pdsgd.plan.own_models import OwnStates
from pdsgd.records.audit import Findings
from pdsgd.records.emulated import Figures, MethodFigures
from pdsgd.records.learning import AlgorithmSettings, CryptoSettings
from pdsgd.records.protection import Protection
from pdsgd.scenario.schema import Scenario
from pdsgd.stages import Counting
from pdsgd_core.arrays import Floats
from pdsgd_core.assembly import LinkKeys
from pdsgd_core.errors import Notice
from pdsgd_core.own_model import Blend
from pdsgd_core.party import Party
from pdsgd_core.sums.collector import Collector
from pdsgd_core.sums.keeper import WiredKeeper
from pdsgd_core.sums.messages import body_bytes
from pdsgd_core.sums.moments import StoredRows
from pdsgd_core.sums.node import SumNode
from pdsgd_core.sums.party import Wiring
from pdsgd_core.sums.roster import Roster
from pdsgd_core.sums.seal import OVERHEAD_BYTES
from pdsgd_core.workload import Workload


@dataclass(frozen=True)
class MaskedSums(Method):
    name, title, round_name = "sums", "masked sums", "sum"
    supports = frozenset({"audit", "firmware", "live", "provision"})
    is_iterative = False
    smaller_steps, step_key = "Set problem.regularization above 0.", "problem.regularization"

    roster: Roster
    ids: list[str]
    unused: list[str]  # keys that were set, and mean nothing here

    @classmethod
    def plan(cls, scenario: Scenario, learning: Learning) -> Self:
        roster, ids = plan_roster(scenario, learning)
        resolved = write_in_learning(scenario, learning).changed("timing", pacing="deployed")
        if roster.memory is not None:
            resolved = with_schedule(resolved, learning, roster.min_group)
        learning = with_the_collectors_penalty(learning, scenario.problem)
        return cls(resolved, learning, roster, ids, unused_keys(scenario))

    def notices(self) -> list[Notice]:
        """A flat direction slows no solve, and the collector names those that it cannot find."""
        return [*self.on_inputs(), *self.on_settings(), *self._on_missing_optimum()]

    def on_settings(self) -> Iterator[Notice]:
        if self.unused:
            yield Notice("unused-keys", f"Masked sums do not use {', '.join(self.unused)}.")
        yield from on_roster(self.roster, self.ids)
        if self.renews_each_round and self.scenario.problem.holdout:
            yield Notice(
                "holdout-unused",
                "Rows that keep coming are each scored before they are learnt, so problem.holdout"
                " only ends the run sooner. Remove it.",
            )
        if self.renews_each_round and self.scenario.radio.listening == "deep-sleep":
            yield Notice(
                "readings-unpriced",
                "A deep sleeper must wake for each reading, and keep its moments while it sleeps."
                " Neither is priced, and booting so often may cost more than all the rest. Put it"
                ' in a profile\'s sensors_a, or set radio.listening = "sleepy".',
            )

    @property
    def party_ids(self) -> list[str]:
        return self.ids

    @cached_property
    def _links(self) -> list[list[int]]:
        return links_of(self.roster, len(self.ids))

    @property
    def links(self) -> Sequence[Sequence[int]]:
        return self._links

    @property
    def largest_message_bytes(self) -> int:
        return OVERHEAD_BYTES + max(body_bytes(self.roster).values())

    @property
    def encrypted(self) -> bool:
        return bool(self.roster.pool)

    @property
    def renews_each_round(self) -> bool:
        return self.roster.memory is not None

    def workload(self, node: int) -> Workload:
        keeps_ram = self.scenario.radio.listening != "deep-sleep"
        data_bytes = 0 if self.renews_each_round else self.learning.objectives[node].data_bytes
        return workload_of(self.roster, node, data_bytes, keeps_ram)

    def rehearse(self, site: Site) -> tuple[SetUp, Needs]:
        wirings = self.wirings(site.devices, None)
        rows = [len(rows_of(self.learning, node)[1]) for node in range(self.roster.nodes)]
        rows = [min(count, self._batch_rows or count) for count in rows]
        return rehearse(self.roster, site, self.build(wirings, self.first_states()), wirings, rows)

    def first_states(self) -> Floats:
        """Those of a model of zeros, which predicts nothing."""
        return np.tile(self._as_state(np.zeros(self.dimension)), (self.roster.nodes, 1))

    @contextmanager
    def parties(
        self, deployment: Deployment, states: Floats, firmware: Sequence[int] = ()
    ) -> Iterator[Parties]:
        keys = deployment.link_keys if self.scenario.crypto.mode == "real" else None
        parties = self.build(self.wirings(deployment.site.devices, keys), states, deployment.faults)
        nodes = [party for party in parties.nodes if isinstance(party, SumNode)]
        parties.chips = {at: build_chip(deployment, nodes[at], self._batch_rows) for at in firmware}
        yield parties

    def wirings(self, devices: Sequence[DeviceSpec], keys: LinkKeys | None) -> list[Wiring]:
        return plan_wiring(self.roster, self.links, keys, self.scenario, devices)

    def build(
        self, wirings: Sequence[Wiring], states: Floats, faults: Sequence[Fault] = ()
    ) -> Parties:
        roster = self.roster
        nodes = [self._node(wirings[node], state, faults) for node, state in enumerate(states)]
        keepers = [WiredKeeper(roster, each) for each in wirings[roster.collector + 1 :]]
        return Parties(nodes, wired=[Collector(roster, wirings[roster.collector]), *keepers])

    def exchanges(
        self, parties: Sequence[Party], rounds: int, deaths: Deaths = NOBODY
    ) -> dict[tuple[int, int], Exchanges]:
        opened = [each.members for each in collector_among(parties).log if each.fit]
        return {
            (node, self.roster.collector): Exchanges(
                sum(node in members for members in opened), min(rounds, deaths.get(node, rounds))
            )
            for node in range(self.roster.nodes)
        }

    def groups(self, nodes: list[int], can_talk: Callable[[int, int], bool]) -> list[list[int]]:
        joined = {node for node in nodes if can_talk(node, self.roster.collector)}
        return [sorted(joined)] * bool(joined) + [[node] for node in nodes if node not in joined]

    def contributors(self, parties: Sequence[Party]) -> list[int] | None:
        last = last_opened(collector_among(parties))
        return sorted(last.members) if last else None

    def own_models(self, parties: Sequence[Party], states: Floats) -> OwnStates:
        """A node that keeps no rows has blended its fading moments."""
        own = super().own_models(parties, states)
        for number, node in enumerate(parties):
            if not (isinstance(node, SumNode) and isinstance(node.source, ArrivingRows)):
                continue
            model, strength = node.source.own_model(node.model) or (node.model, 0.0)
            own[number] = Blend(self.learning.node_scalings[number].state(model), strength)
        return own

    def on_learnt(self, summary: Figures) -> Iterator[Notice]:
        return on_sums(summary)

    def describe_work(
        self, deployment: Deployment, parties: Sequence[Party], deaths: Mapping[str, int]
    ) -> MethodFigures:
        figures: MethodFigures = {"sums": describe_sums(deployment, parties, deaths)}
        if self.roster.memory is not None:
            sources, node_ids = _arriving(parties), self.learning.graph.node_ids
            period_s = self._schedule_s[1]
            if scores := describe_over_time(sources, node_ids, period_s, self.roster.memory):
                figures["over_time"] = scores
        return figures

    def describe_algorithm(self) -> AlgorithmSettings:
        return {
            "variant": "private" if self.encrypted else "conventional",
            "update": self.name,
            "exchange": None,
            "delta": None,
            "schedule": None,
            "primal_dual": None,
        }

    def describe_crypto(self) -> CryptoSettings:
        crypto = self.scenario.crypto
        return {
            "mode": crypto.mode,
            "scheme": None,
            "key_bits": crypto.key_bits,
            "ciphertexts_per_message": 0,
        }

    def describe_protection(self) -> Protection:
        roster = self.roster
        text = "Nobody: whoever hears the messages can read each node's means and covariances"
        if self.encrypted:
            who = "keepers and spares" if len(roster.pool) > roster.committee_size else "keepers"
            text = (
                "Eavesdroppers, the broker, other nodes and the collector, which learns only sums"
                f" over {roster.min_group:,} nodes or more. If it lies, and"
                f" {roster.least_colluders} of the {len(roster.pool)} {who} help it, it could read"
                " any node's means and covariances"
            )
        hidden = roster.nodes * self.encrypted
        return {"text": text, "from_outsiders": self.encrypted, "gradients_hidden": hidden}

    @classmethod
    def secrecy(cls, algorithm: AlgorithmSettings, crypto: CryptoSettings) -> str:
        return "no encryption" if algorithm["variant"] == "conventional" else "masked by keepers"

    def audit(self, asked: Scenario, progress: Counting | None) -> Findings:
        from pdsgd.methods.sums.audit.attacks import attack_sums  # which a run need not load

        return attack_sums(self, progress)

    @property
    def _schedule_s(self) -> tuple[float, float]:
        """Between readings, and between sums."""
        interval_s, period_s = (
            self.scenario.problem.sample_interval_s,
            self.scenario.timing.period_s,
        )
        assert interval_s and period_s
        return interval_s, period_s

    @property
    def _batch_rows(self) -> int | None:
        """A node's usual number in one sum, if rows keep coming."""
        if not self.renews_each_round:
            return None
        interval_s, period_s = self._schedule_s
        return math.ceil(period_s / interval_s)

    def _as_state(self, model: Floats) -> Floats:
        return as_state(self.learning, self.roster.own_intercepts, model)

    def _node(self, wiring: Wiring, state: Floats, faults: Sequence[Fault]) -> SumNode:
        roster, number = self.roster, wiring.number
        features, targets = rows_of(self.learning, number)
        if not self.renews_each_round:
            return SumNode(
                roster, wiring, StoredRows(roster, features, targets), state, self._as_state
            )
        ahead = self.scenario.problem.ahead
        arrivals = arrivals_of_rows(len(targets), *self._schedule_s, ahead, number, faults)
        source = ArrivingRows(roster, self.learning, number, arrivals, lambda: node.spreads)
        node: SumNode = SumNode(roster, wiring, source, state, self._as_state)
        return node

    def _on_missing_optimum(self) -> Iterator[Notice]:
        if not self.learning.solution.found:
            yield from self.learning.notices()


def _arriving(parties: Sequence[Party]) -> list[ArrivingRows]:
    sources = (party.source for party in parties if isinstance(party, SumNode))
    return [source for source in sources if isinstance(source, ArrivingRows)]
