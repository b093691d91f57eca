"""Masked sums as a method."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from firmware_sim.device.spec import DeviceSpec
from firmware_sim.network.site import Site
from firmware_sim.testbed.faults import Fault
from firmware_sim.testbed.pace import Needs
from firmware_sim.testbed.rehearsal import SetUp
from pdsgd.emulation.deployment import Deployment
from pdsgd.emulation.method import NOBODY, Deaths, Exchanges, Parties
from pdsgd.methods.sums.chips import build_chip
from pdsgd.methods.sums.outcome import (
    collector_among,
    describe_sums,
    exchanges_with_collector,
    last_opened,
)
from pdsgd.methods.sums.problem import with_the_collectors_penalty
from pdsgd.methods.sums.roster import on_roster, plan_roster, resolve, unused_keys
from pdsgd.methods.sums.solving import Solving
from pdsgd.methods.sums.warnings import on_sums
from pdsgd.methods.sums.wiring import links_of, plan_wiring
from pdsgd.methods.sums.work import rehearse, workload_of
from pdsgd.plan.learning import Learning
from pdsgd.records.audit import Findings
from pdsgd.records.emulated import Figures, MethodFigures
from pdsgd.records.learning import AlgorithmSettings, CryptoSettings
from pdsgd.records.protection import Protection
from pdsgd.scenario.schema import Scenario
from pdsgd.stages import Counting
from pdsgd.text import counted
from pdsgd_core.arrays import Floats
from pdsgd_core.assembly import LinkKeys
from pdsgd_core.errors import Notice
from pdsgd_core.party import Party
from pdsgd_core.sums.collector import Collector
from pdsgd_core.sums.keeper import WiredKeeper
from pdsgd_core.sums.messages import body_bytes
from pdsgd_core.sums.node import SumNode
from pdsgd_core.sums.party import Wiring
from pdsgd_core.sums.seal import OVERHEAD_BYTES
from pdsgd_core.workload import Workload


@dataclass(frozen=True)
class MaskedSums(Solving):
    name, title, round_name = "sums", "masked sums", "sum"
    supports = frozenset({"audit", "firmware", "live", "provision"})

    ids: list[str]
    unused: list[str]  # keys that were set, and mean nothing here

    @classmethod
    def plan(cls, scenario: Scenario, learning: Learning) -> Self:
        roster, ids = plan_roster(scenario, learning)
        resolved = resolve(scenario, learning, roster)
        learning = with_the_collectors_penalty(learning, scenario.problem)
        return cls(resolved, learning, roster, ids, unused_keys(scenario))

    @classmethod
    def expected_rounds(cls, scenario: Scenario) -> int:
        takes_newton_steps = scenario.problem.kind == "logistic"
        return scenario.rounds if takes_newton_steps else super().expected_rounds(scenario)

    def on_settings(self) -> Iterator[Notice]:
        if self.unused:
            yield Notice("unused-keys", f"Masked sums do not use {', '.join(self.unused)}.")
        yield from on_roster(self.roster, self.ids)
        yield from super().on_settings()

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

    def workload(self, node: int) -> Workload:
        data_bytes = 0 if self.renews_each_round else self.learning.objectives[node].data_bytes
        return workload_of(self.roster, node, data_bytes, self._keeps_ram)

    def rehearse(self, site: Site) -> tuple[SetUp, Needs]:
        wirings = self.wirings(site.devices, None)
        rows = [*map(self._rows_in_a_job, range(self.roster.nodes))]
        return rehearse(self.roster, site, self.build(wirings, self.first_states()), wirings, rows)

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
        return exchanges_with_collector(self.roster, opened, rounds, deaths)

    def contributors(self, parties: Sequence[Party]) -> list[int] | None:
        last = last_opened(collector_among(parties))
        return sorted(last.members) if last else None

    def on_learnt(self, summary: Figures) -> Iterator[Notice]:
        return on_sums(summary)

    def describe_work(
        self, deployment: Deployment, parties: Sequence[Party], deaths: Mapping[str, int]
    ) -> MethodFigures:
        sums = describe_sums(deployment, parties, deaths)
        return {"sums": sums, **super().describe_work(deployment, parties, deaths)}

    def describe_protection(self) -> Protection:
        roster = self.roster
        text = (
            "Nobody: whoever hears the messages learns the averages and correlations of each"
            " node's readings"
        )
        if self.encrypted:
            who = "keepers and spares" if len(roster.pool) > roster.committee_size else "keepers"
            text = (
                "Eavesdroppers, the broker, other nodes and the collector, which learns only"
                f" averages and correlations over {roster.min_group:,} nodes or more. To learn"
                " those of one node's readings, it must cheat and collude with"
                f" {roster.least_colluders} of the {len(roster.pool)} {who}, or with"
                f" {counted(roster.min_group - 1, 'other node')}"
            )
        hidden = roster.nodes * self.encrypted
        return {
            "text": text,
            "short": self._who_learns_what(),
            "from_outsiders": self.encrypted,
            "gradients_hidden": hidden,
        }

    def _who_learns_what(self) -> str:
        if self.encrypted:
            group, keepers = self.roster.min_group, self.roster.least_colluders
            return (
                f"The server learns averages over {group:,} nodes or more. To learn one node's, it"
                f" must cheat and collude with {counted(keepers, 'keeper')} or"
                f" {counted(group - 1, 'other node')}"
            )
        others = "the broker" if self.scenario.mqtt.tls else "eavesdroppers"
        return f"The server and {others} learn each node's averages and correlations"

    @classmethod
    def secrecy(cls, algorithm: AlgorithmSettings, crypto: CryptoSettings) -> str:
        return "no encryption" if algorithm["variant"] == "conventional" else "masked by keepers"

    def audit(self, asked: Scenario, progress: Counting | None) -> Findings:
        from pdsgd.methods.sums.audit.attacks import attack_sums  # which a run need not load

        return attack_sums(self, progress)

    def _node(self, wiring: Wiring, state: Floats, faults: Sequence[Fault]) -> SumNode:
        source = self._source(wiring.number, faults, lambda: node.spreads)
        node: SumNode = SumNode(self.roster, wiring, source, state, self._as_state)
        return node
