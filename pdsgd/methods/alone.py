"""Each node learning from its own rows, with its radio off: the baseline for sharing."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from firmware_sim.device.powers import Powers
from firmware_sim.network.site import Site
from firmware_sim.testbed.faults import Fault
from firmware_sim.testbed.pace import Needs
from firmware_sim.testbed.rehearsal import Rehearsal, SetUp
from pdsgd.emulation.deployment import Deployment
from pdsgd.emulation.method import NOBODY, Deaths, Exchanges, Parties
from pdsgd.emulation.outcome import Emulation
from pdsgd.methods.sums.arrivals import ArrivingRows
from pdsgd.methods.sums.problem import rows_of
from pdsgd.methods.sums.roster import plan_without_keepers, retrain_s_of
from pdsgd.methods.sums.solving import Solving
from pdsgd.methods.sums.work import workload_of
from pdsgd.plan.learning import Learning
from pdsgd.plan.own_models import OwnStates
from pdsgd.records.learning import AlgorithmSettings, CryptoSettings
from pdsgd.records.protection import Protection
from pdsgd.records.survivors import Survivors
from pdsgd.scenario.schema import Scenario
from pdsgd_core.actions import Work
from pdsgd_core.alone import LoneNode
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import Notice, Obstacle
from pdsgd_core.own_model import Blend, solve_multiply_adds
from pdsgd_core.pacing import PacedAction
from pdsgd_core.party import Party
from pdsgd_core.sums.fitting import fit_rows
from pdsgd_core.sums.messages import unpack_model
from pdsgd_core.sums.moments import StoredRows
from pdsgd_core.workload import Task, Workload


class _UnsharedRows(ArrivingRows):
    def own_model(self, shared: Floats) -> Blend:
        return Blend(self.alone_model, 0.0)


@dataclass(frozen=True)
class _Following:
    """Fits rows that keep coming."""

    source: _UnsharedRows
    as_state: Callable[[Floats], Floats]

    def __call__(self, number: int, actions: list[PacedAction]) -> Floats | None:
        source, before = self.source, self.source.rows_read
        source.catch_up(number, source.alone_model)
        if source.rows_read == before:
            return None
        actions += Work(Task.ADD_ROWS, source.rows_read - before), Work(Task.LEARN, 1)
        return self.as_state(source.alone_model)


@dataclass(frozen=True)
class Alone(Solving):
    name, title, round_name = "alone", "each node alone", "fit"
    uses_radio = False

    @classmethod
    def plan(cls, scenario: Scenario, learning: Learning) -> Self:
        """Stored rows take one fit, which waits for no round. It is renewed daily, unless set."""
        scenario, learning, roster = plan_without_keepers(scenario, learning)
        if roster.memory is None:
            scenario = scenario.changed("timing", period_s=None, retrain_s=retrain_s_of(scenario))
            scenario = scenario.model_copy(update={"rounds": 1})
        return cls(scenario.changed("timing", deadline_s=None, stagger_s=0.0), learning, roster)

    def on_settings(self) -> Iterator[Notice]:
        yield from super().on_settings()
        if self.learning.readings:
            yield Notice(
                "nothing-shared",
                "The shared model, here and in model.json, is only the mean of the nodes' own"
                " models, and no node holds it. nodes.csv has each node's.",
            )

    @property
    def links(self) -> Sequence[Sequence[int]]:
        return [()] * self.roster.nodes

    @property
    def largest_message_bytes(self) -> int:
        return 0

    @property
    def encrypted(self) -> bool:
        return False

    def workload(self, node: int) -> Workload:
        data_bytes = 0 if self.renews_each_round else self.learning.objectives[node].data_bytes
        solving = (("moment_product", solve_multiply_adds(self.dimension)),)
        workload = workload_of(self.roster, node, data_bytes, self._keeps_ram)
        return replace(
            workload, neighbours=0, body_bytes=0, learning=solving, data_bytes=data_bytes
        )

    def rehearse(self, site: Site) -> tuple[SetUp, Needs]:
        """Nothing connects, so the only set-up is the boot of a node that uses deep sleep."""
        nodes = self._build(self.first_states())
        work: dict[int, list[PacedAction]] = {}
        for number, node in enumerate(nodes):
            node.fit(1, work.setdefault(number, []))
        rehearsal = Rehearsal(site, nodes)
        fits = {node: [a for a in own if isinstance(a, Work)] for node, own in work.items()}
        busy_s, saving_s = rehearsal.play(fits).time_s, rehearsal.longest_save_s
        boots_s = [spec.boot_s * spec.deep_sleep for spec in site.devices]
        powers_w = [Powers(spec.board, spec.transceiver).active_w for spec in site.devices]
        set_up = SetUp(max(boots_s), np.multiply(boots_s, powers_w).tolist(), air_bytes=0)
        needs = Needs(busy_s + saving_s, 0.0, busy_s, 0.0, 0.0, deployed=True, tries=1)
        return set_up, replace(needs, waking_s=set_up.time_s * self.renews_each_round)

    @contextmanager
    def parties(
        self, deployment: Deployment, states: Floats, firmware: Sequence[int] = ()
    ) -> Iterator[Parties]:
        yield Parties(self._build(states, deployment.faults))

    def exchanges(
        self, parties: Sequence[Party], rounds: int, deaths: Deaths = NOBODY
    ) -> dict[tuple[int, int], Exchanges]:
        return {}

    def groups(self, nodes: list[int], can_talk: Callable[[int, int], bool]) -> list[list[int]]:
        """No fault can partition nodes that never communicate."""
        return [nodes] * bool(nodes)

    def own_models(self, parties: Sequence[Party], states: Floats) -> OwnStates:
        own, scalings = OwnStates(self.learning, states), self.learning.node_scalings
        # A node that never ran is scored as under any other method, by a blend of its rows.
        for node in np.flatnonzero((states != self.first_states()).any(axis=1)).tolist():
            own[node] = Blend(states[node], 0.0)
        for node, source in enumerate(self._arriving(parties)):
            own[node] = Blend(scalings[node].state(source.alone_model), 0.0)
        return own

    def on_outcome(self, run: Emulation, survivors: Survivors | None) -> Iterator[Notice]:
        if survivors and 2 * len(survivors["gone"]) > self.roster.nodes:
            gone = f"Over half of the {self.roster.nodes:,} nodes are gone by the end."
            yield Obstacle("nodes-lost", f"{gone} Fix what stops them, or plan without them.")

    def describe_protection(self) -> Protection:
        return {
            "text": "Everybody, as nothing leaves a node",
            "short": "Nobody learns anything",
            "from_outsiders": True,
            "gradients_hidden": self.roster.nodes,
        }

    @classmethod
    def secrecy(cls, algorithm: AlgorithmSettings, crypto: CryptoSettings) -> str:
        return "radios off"

    def _arriving(self, parties: Sequence[Party]) -> list[ArrivingRows]:
        fits = (party.fit for party in parties if isinstance(party, LoneNode))
        return [fit.source for fit in fits if isinstance(fit, _Following)]

    def _build(self, states: Floats, faults: Sequence[Fault] = ()) -> list[LoneNode]:
        return [self._node(node, state, faults) for node, state in enumerate(states)]

    def _node(self, node: int, state: Floats, faults: Sequence[Fault]) -> LoneNode:
        roster, learning = self.roster, self.learning
        if self.renews_each_round:
            arrivals = self._arrivals(node, faults)
            source = _UnsharedRows(roster, learning, node, arrivals, lambda: np.zeros(0))
            return LoneNode(state, _Following(source, self._as_state))

        def fit(number: int, actions: list[PacedAction]) -> Floats:
            ledger, _ = fit_rows(roster, [StoredRows(roster, *rows_of(learning, node))])
            rows = ledger.opened * self._rows_in_a_job(node)
            actions += Work(Task.ADD_ROWS, rows), Work(Task.LEARN, ledger.opened)
            return self._as_state(unpack_model(ledger.model))

        return LoneNode(state, fit)
