"""The devices of a site and what lies between them, already checked and complete."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from firmware_sim.device.spec import DeviceSpec
from firmware_sim.network.coverage import Coverage
from pdsgd_broker.topics import Topics

CellName = tuple[str, int]  # the radio, and the gateway's number


class Served(NamedTuple):
    """One gateway's nodes. Their coverage numbers them in this order, and then the gateway."""

    nodes: list[int]
    coverage: Coverage | None


@dataclass(frozen=True)
class Site:
    devices: Sequence[DeviceSpec]
    coverage: Coverage | None  # None: every node reaches its gateway in one hop
    topics: Topics
    seed: int

    @property
    def gateways(self) -> int:
        """For each kind of radio."""
        return 1 + max(spec.gateway for spec in self.devices)

    @cached_property
    def cells(self) -> dict[CellName, Served]:
        members: defaultdict[CellName, list[int]] = defaultdict(list)
        for node, spec in enumerate(self.devices):
            members[spec.radio.name, spec.gateway].append(node)
        count, coverage = len(self.devices), self.coverage
        return {
            name: Served(nodes, coverage.among([*nodes, count + name[1]]) if coverage else None)
            for name, nodes in members.items()
        }
