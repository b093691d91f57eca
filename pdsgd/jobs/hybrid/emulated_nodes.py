"""The nodes that a hybrid run emulates, each from the bundle that a real node would have run."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pdsgd.jobs.kit.bundle import Bundle, SavedState, claimed
from pdsgd.jobs.kit.one_way import on_c_nodes
from pdsgd.jobs.kit.unpacking import unpack
from pdsgd.jobs.provision import folder_names
from pdsgd.methods.gossip.method import Gossip
from pdsgd.methods.gossip.nodes import build_nodes, modelled_ciphers
from pdsgd_broker.topics import Topics
from pdsgd_core.arrays import Floats
from pdsgd_core.assembly import LinkKeys
from pdsgd_core.errors import InputError, Notice
from pdsgd_core.node import Node


class Insiders:
    """Every node of a kit but those `outside`."""

    def __init__(self, kit: Path, method: Gossip, outside: frozenset[int]) -> None:
        names = folder_names(method.learning.graph.node_ids)
        self._method = method
        self._outside = outside
        self._folders = {i: kit / name for i, name in enumerate(names) if i not in outside}
        if not self._folders:
            raise InputError("--outside names every node. Leave at least one to emulate.")
        self._bundles = {index: Bundle.load(path) for index, path in self._folders.items()}
        self.indices = list(self._folders)
        self.bundle = self._bundles[self.indices[0]]  # for the settings that all of them share
        for index, each in self._bundles.items():
            expected = index, self.bundle.run_id, method.algorithm, method.scenario.rounds
            if (each.node, each.run_id, each.algorithm, each.rounds) != expected:
                raise InputError(
                    f"{self._folders[index]} does not fit the rest of {kit}. Provision again."
                )
        bundles = {self._folders[index]: each for index, each in self._bundles.items()}
        self.notices: list[Notice] = list(on_c_nodes(bundles))

    @contextmanager
    def claim(self) -> Iterator[None]:
        """Keep any other process from running their bundles."""
        with ExitStack() as stack:
            for path in self._folders.values():
                stack.enter_context(claimed(path))
            yield

    def build_nodes(self, link_keys: LinkKeys, states: Floats) -> list[Node]:
        """All the nodes. Those outside only hold their places, and never run."""
        method = self._method
        nodes = build_nodes(method, states, link_keys, modelled_ciphers(method))
        for index, path in self._folders.items():
            nodes[index] = unpack(path, self._bundles[index], states[index])
            if nodes[index].round_number:
                raise InputError(f"{path} has run before, and would reuse nonces. Provision again.")
        return nodes

    def inbound_topics(self, topics: Topics) -> list[str]:
        """Those on which they hear from outside."""
        edges = self._method.edges
        wanted = {topic for i in self.indices for topic in topics.subscriptions(i, edges[i])}
        offered = {topic for i in self._outside for topic in topics.publications(i, edges[i])}
        return sorted(wanted & offered)

    def mark_as_spent(self) -> None:
        """Call it before their first message: a second run would use the same nonces."""
        for path in self._folders.values():
            saved = SavedState.load(path)
            saved.emulated = True
            saved.save(path)
