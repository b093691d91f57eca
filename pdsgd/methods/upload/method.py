"""Uploading as a method."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from firmware_sim.device.spec import DeviceSpec
from firmware_sim.network.site import Site
from firmware_sim.testbed.faults import Fault
from firmware_sim.testbed.pace import Needs
from firmware_sim.testbed.rehearsal import Rehearsal, SetUp
from pdsgd.emulation.deployment import Deployment
from pdsgd.emulation.method import NOBODY, Deaths, Exchanges, Parties
from pdsgd.methods.sums.arrivals import ArrivingRows
from pdsgd.methods.sums.outcome import collector_among, exchanges_with_collector
from pdsgd.methods.sums.problem import rows_of
from pdsgd.methods.sums.roster import COLLECTOR, plan_without_keepers
from pdsgd.methods.sums.solving import Solving
from pdsgd.methods.sums.wiring import links_of, plan_wiring
from pdsgd.methods.sums.work import blank_message, needs_of, workload_of
from pdsgd.methods.upload.grids import plan_packing
from pdsgd.methods.upload.outcome import describe_upload, on_upload
from pdsgd.plan.learning import Learning
from pdsgd.plan.objectives import request_of
from pdsgd.records.emulated import Figures, MethodFigures
from pdsgd.records.learning import AlgorithmSettings, CryptoSettings
from pdsgd.records.protection import Protection
from pdsgd.scenario.schema import Scenario
from pdsgd_core.actions import Work
from pdsgd_core.arrays import Floats
from pdsgd_core.assembly import LinkKeys
from pdsgd_core.errors import Notice
from pdsgd_core.party import Party
from pdsgd_core.sums.link import body_within
from pdsgd_core.sums.messages import SumKind, body_bytes
from pdsgd_core.sums.party import WINDOWS, Wiring
from pdsgd_core.sums.seal import OVERHEAD_BYTES
from pdsgd_core.upload.node import Outbox, UploadNode
from pdsgd_core.upload.packing import Packing
from pdsgd_core.upload.server import Server
from pdsgd_core.workload import Counted, Task, UpdateMemory, Use, Workload

# A part is acknowledged before the next is sent. This size makes that cheap, and fits in RAM.
_PART_PACKETS, _PART_BYTES = 32, 4096


@dataclass(frozen=True)
class Upload(Solving):
    name, title, round_name = "upload", "uploading", "upload"

    packing: Packing

    @classmethod
    def plan(cls, scenario: Scenario, learning: Learning) -> Self:
        scenario, learning, roster = plan_without_keepers(scenario, learning)
        return cls(scenario, learning, roster, plan_packing(roster, learning))

    def on_settings(self) -> Iterator[Notice]:
        yield from super().on_settings()
        if not self.learning.readings:
            return
        built = request_of(self.scenario.problem).built_features
        names = [column.name for column in self.roster.columns]
        widths = zip(names, self.packing.grids, strict=True)
        read_bits = {source: g.bits for name, g in widths if (source := built.get(name, name))}
        if (ratio := self.packing.row_bits / sum(read_bits.values())) > 1:
            yield Notice(
                "lags-uploaded",
                "Each lag, and the time of day, is uploaded as a column of its own. A server that"
                f" built them from the readings could do with {1 / ratio:.0%} of the bytes.",
            )

    @property
    def party_ids(self) -> list[str]:
        """The server has the collector's name, so that the same faults apply to it."""
        return [*self.learning.graph.node_ids, COLLECTOR]

    @property
    def links(self) -> Sequence[Sequence[int]]:
        return links_of(self.roster, self.roster.nodes + 1)

    @property
    def largest_message_bytes(self) -> int:
        parts = map(self._part_bytes, range(self.roster.nodes))
        return OVERHEAD_BYTES + max(self._model_bytes, *parts)

    @property
    def encrypted(self) -> bool:
        return True

    def unencrypted(self, scenario: Scenario) -> None:
        """There is no baseline: its cost is the same with or without encryption."""

    def workload(self, node: int) -> Workload:
        """Rounding a reading and packing its bits are each assumed to cost what scaling it does."""
        workload = workload_of(self.roster, node, 0, self._keeps_ram)
        packing = Counted(Task.PACK, each=(("moment_column", 2 * len(self.roster.columns)),))
        longest_bytes = max(self._part_bytes(node), self._model_bytes)
        buffers = Use(ram_bytes=2 * longest_bytes)  # one part, and its copy in the radio's buffer
        return replace(
            workload,
            data_bytes=self._data_bytes(node),
            body_bytes=longest_bytes,
            counted=(*workload.counted, packing),
            update_memory=UpdateMemory(self.name, buffers, buffers, replaces_gossip=True),
            record_bytes=0,
        )

    def rehearse(self, site: Site) -> tuple[SetUp, Needs]:
        """One part from every node, and the model.

        The deadline has room for all the parts. So has the stagger, since nodes that upload at
        once can spend as much on colliding as on sending.
        """
        wirings, server = self._wirings(site.devices, None), self.roster.collector
        nodes = range(self.roster.nodes)
        rows = np.array([self._rows_in_a_job(node) for node in nodes])
        first_rows = np.minimum(rows, [self._part_rows(wirings[node]) for node in nodes])
        parts, models = {}, []
        for node, count in enumerate(first_rows.tolist()):
            size_bytes = self.packing.body_bytes(count)
            part = blank_message(SumKind.CONTRIBUTION, size_bytes, wirings[node], server)
            parts[node] = [Work(Task.PACK, count), *part]
            models += blank_message(SumKind.MODEL, self._model_bytes, wirings[server], node)
        parties = self._build(wirings, self.first_states())
        rehearsal = Rehearsal(site, parties.nodes, parties.wired)
        set_up = rehearsal.set_up(None)
        up, down = rehearsal.play(parts), rehearsal.play({server: models})
        up = up._replace(channel_s=up.channel_s * float(rows.sum() / first_rows.sum()))
        needs = needs_of(rehearsal, site, [up, down])
        parts_a_window = math.ceil(max(rows / first_rows) / (WINDOWS - 1))
        return set_up, replace(needs, tries=needs.tries * parts_a_window)

    @contextmanager
    def parties(
        self, deployment: Deployment, states: Floats, firmware: Sequence[int] = ()
    ) -> Iterator[Parties]:
        keys = deployment.link_keys if self.scenario.crypto.mode == "real" else None
        yield self._build(self._wirings(deployment.site.devices, keys), states, deployment.faults)

    def exchanges(
        self, parties: Sequence[Party], rounds: int, deaths: Deaths = NOBODY
    ) -> dict[tuple[int, int], Exchanges]:
        heard = [each.present for each in collector_among(parties).log]
        return exchanges_with_collector(self.roster, heard, rounds, deaths)

    def contributors(self, parties: Sequence[Party]) -> list[int] | None:
        return np.flatnonzero(_server_among(parties).archive.held).tolist() or None

    def on_learnt(self, summary: Figures) -> Iterator[Notice]:
        return on_upload(summary)

    def describe_work(
        self, deployment: Deployment, parties: Sequence[Party], deaths: Mapping[str, int]
    ) -> MethodFigures:
        nodes = [party for party in parties if isinstance(party, UploadNode)]
        upload = describe_upload(_server_among(parties), nodes, self.party_ids, deaths)
        return {"upload": upload, **super().describe_work(deployment, parties, deaths)}

    def describe_protection(self) -> Protection:
        return {
            "text": "Eavesdroppers, the broker and other nodes. The server has every reading",
            "short": "The server has every reading",
            "from_outsiders": True,
            "gradients_hidden": 0,
        }

    @classmethod
    def secrecy(cls, algorithm: AlgorithmSettings, crypto: CryptoSettings) -> str:
        return "encrypted for the server"

    @property
    def _model_bytes(self) -> int:
        return body_bytes(self.roster)[SumKind.MODEL]

    def _data_bytes(self, node: int) -> int:
        """Rows that keep coming wait packed, with room for one upload that fails."""
        if self.renews_each_round:
            return self.packing.body_bytes(2 * self._rows_in_a_job(node))
        return self.learning.objectives[node].data_bytes

    def _part_bytes(self, node: int) -> int:
        rows = min(self._rows_in_a_job(node), self.packing.rows_within(_PART_BYTES))
        return self.packing.body_bytes(rows)

    def _part_rows(self, wiring: Wiring) -> int:
        """As many as fill whole packets."""
        packet_bytes = wiring.packet_bytes[self.roster.collector]
        packets = min(_PART_PACKETS, self.scenario.mqtt.queue_limit, _PART_BYTES // packet_bytes)
        return self.packing.rows_within(
            min(_PART_BYTES, body_within(max(1, packets), packet_bytes))
        )

    def _wirings(self, devices: Sequence[DeviceSpec], keys: LinkKeys | None) -> list[Wiring]:
        sizes = {SumKind.CONTRIBUTION: self.packing.body_bytes(1), SumKind.MODEL: self._model_bytes}
        return plan_wiring(self.roster, self.links, keys, self.scenario, devices, sizes)

    def _build(
        self, wirings: Sequence[Wiring], states: Floats, faults: Sequence[Fault] = ()
    ) -> Parties:
        nodes = [self._node(wirings[node], state, faults) for node, state in enumerate(states)]
        return Parties(nodes, wired=[Server(self.roster, wirings[-1], self.packing)])

    def _node(self, wiring: Wiring, state: Floats, faults: Sequence[Fault]) -> UploadNode:
        source = self._source(wiring.number, faults, lambda: node.spreads)
        arriving = source if isinstance(source, ArrivingRows) else None
        table = np.column_stack(
            arriving.rows if arriving else rows_of(self.learning, wiring.number)
        )

        def rows_read() -> Floats:
            return table[: arriving.rows_read] if arriving else table

        outbox = Outbox(rows_read, self.packing, self._part_rows(wiring))
        node: UploadNode = UploadNode(self.roster, wiring, source, state, self._as_state, outbox)
        return node


def _server_among(parties: Sequence[Party]) -> Server:
    return next(party for party in parties if isinstance(party, Server))
