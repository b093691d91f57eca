"""The parties that a hybrid run emulates, each from the bundle that a real one would have run."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from enum import IntEnum
from pathlib import Path

from firmware_sim.testbed.pace import Pace
from pdsgd.emulation.deployment import Deployment
from pdsgd.emulation.method import Method, Parties
from pdsgd.jobs.kit.bundle import Bundle, SavedState
from pdsgd.jobs.kit.drafting import folder_names
from pdsgd.jobs.kit.one_way import on_c_nodes
from pdsgd.jobs.kit.roster import to_inboxes
from pdsgd.jobs.kit.stored import claimed
from pdsgd.jobs.kit.sums_bundle import SumsBundle, SumsState
from pdsgd.jobs.kit.unpacking import unpack
from pdsgd.methods.gossip.method import Gossip
from pdsgd.methods.gossip.nodes import build_nodes, modelled_ciphers
from pdsgd.methods.sums.method import MaskedSums
from pdsgd_broker.topics import Topics
from pdsgd_core import wire
from pdsgd_core.arrays import Floats
from pdsgd_core.edge import Edge
from pdsgd_core.errors import InputError, Notice
from pdsgd_core.sums import link


def insiders_of(kit: Path, method: Method, outside: frozenset[int]) -> "Insiders":
    if isinstance(method, MaskedSums):
        return _Summing(kit, method, outside)
    assert isinstance(method, Gossip)
    return _Gossiping(kit, method, outside)


class Insiders(ABC):
    """Every party of a kit but the nodes `outside`."""

    bundle: Bundle | SumsBundle  # for the settings that all of them share
    period_s: float | None
    patience_s: float
    notices: list[Notice]
    _edges: Sequence[Sequence[Edge]]
    _state_file: type[SavedState | SumsState]

    def __init__(self, kit: Path, method: Method, outside: frozenset[int]) -> None:
        nodes = len(method.learning.graph.node_ids)
        names = folder_names(method.party_ids, nodes)
        self._kit, self._outside = kit, outside
        self._folders = {i: kit / name for i, name in enumerate(names) if i not in outside}
        self.indices = [index for index in self._folders if index < nodes]
        if not self.indices:
            raise InputError("--outside names every node. Leave at least one to emulate.")

    @contextmanager
    def claim(self) -> Iterator[None]:
        """Keep any other process from running their bundles."""
        with ExitStack() as stack:
            for path in self._folders.values():
                stack.enter_context(claimed(path))
            yield

    @abstractmethod
    def build(self, deployment: Deployment, states: Floats) -> Parties:
        """All of them. The outside ones are placeholders, and never run."""

    @abstractmethod
    def pace(self, priced: Pace) -> Pace:
        """The one that the nodes outside keep."""

    @staticmethod
    @abstractmethod
    def peek(payload: bytes) -> tuple[IntEnum, int, int]:
        """The kind, sender and round that a header claims. Raises PeerError if it has none."""

    def inbound_topics(self, topics: Topics) -> list[str]:
        """Those on which they hear from outside."""
        edges = self._edges
        wanted = {topic for i in self._folders for topic in topics.subscriptions(i, edges[i])}
        offered = {topic for i in self._outside for topic in topics.publications(i, edges[i])}
        return sorted(wanted & offered)

    def mark_as_spent(self) -> None:
        """Call it before their first message, as what they keep from here on is not saved."""
        for path in self._folders.values():
            saved = self._state_file.load(path)
            saved.emulated = True
            saved.save(path)

    def _require_fit(self, index: int, fits: bool) -> None:
        if not fits:
            raise InputError(
                f"{self._folders[index]} does not fit the rest of {self._kit}. Provision again."
            )


class _Gossiping(Insiders):
    _state_file, peek = SavedState, staticmethod(wire.peek)
    bundle: Bundle

    def __init__(self, kit: Path, method: Gossip, outside: frozenset[int]) -> None:
        super().__init__(kit, method, outside)
        self._method, self._edges = method, method.edges
        self._bundles = {index: Bundle.load(path) for index, path in self._folders.items()}
        self.bundle = self._bundles[self.indices[0]]
        self.period_s, self.patience_s = self.bundle.period_s, self.bundle.patience_s
        for index, each in self._bundles.items():
            expected = index, self.bundle.run_id, method.algorithm, method.scenario.rounds
            self._require_fit(
                index, (each.node, each.run_id, each.algorithm, each.rounds) == expected
            )
        self.notices = [*on_c_nodes({self._folders[i]: b for i, b in self._bundles.items()})]

    def build(self, deployment: Deployment, states: Floats) -> Parties:
        method = self._method
        nodes = build_nodes(method, states, deployment.link_keys, modelled_ciphers(method))
        for index, path in self._folders.items():
            nodes[index] = unpack(path, self._bundles[index], states[index])
            if nodes[index].round_number:
                raise InputError(f"{path} has run before, and would reuse nonces. Provision again.")
        return Parties(nodes)

    def pace(self, priced: Pace) -> Pace:
        """If they have no period, the emulated nodes keep the one that they were priced at."""
        if self.period_s:
            return replace(priced, stagger_s=self.bundle.stagger_s)
        return replace(priced, keeps_own_time=True)


class _Summing(Insiders):
    _state_file, peek = SumsState, staticmethod(link.peek)
    bundle: SumsBundle

    def __init__(self, kit: Path, method: MaskedSums, outside: frozenset[int]) -> None:
        super().__init__(kit, method, outside)
        self._method, collector = method, method.roster.collector
        self._edges = [to_inboxes([collector])] * len(method.party_ids)
        self._bundles = {index: SumsBundle.load(path) for index, path in self._folders.items()}
        self.bundle = self._bundles[self.indices[0]]
        self.period_s, self.patience_s = self.bundle.times.period_s, self.bundle.times.patience_s
        for index, each in self._bundles.items():
            expected = index, self.bundle.key_id, method.roster
            self._require_fit(index, (each.node, each.key_id, each.roster) == expected)
        self.notices = [*on_c_nodes({self._folders[i]: b for i, b in self._bundles.items()})]

    def build(self, deployment: Deployment, states: Floats) -> Parties:
        wirings = self._method.wirings(deployment.site.devices, None)
        for index, path in self._folders.items():
            saved = SumsState.load(path, self._bundles[index])
            if saved.has_run or saved.emulated:
                raise InputError(
                    f"{path} has run before, and a kit serves one run. Provision again."
                )
            wirings[index] = self._bundles[index].wiring(path)
        return self._method.build(wirings, states, deployment.faults)

    def pace(self, priced: Pace) -> Pace:
        times = self.bundle.times
        return replace(priced, stagger_s=times.stagger_s, repeat_s=times.repeat_s)
