"""The topics of one run. Nodes appear by number, so no name from a user's file reaches one.

Each is within AWS IoT's limits of 256 bytes and 7 slashes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from pdsgd_core.actions import Publish
from pdsgd_core.edge import Edge


@dataclass(frozen=True)
class Topics:
    root: str

    @classmethod
    def of_run(cls, prefix: str, run_id: bytes) -> "Topics":
        return cls(f"{prefix}/{run_id[:4].hex()}")

    def inbox(self, node: int) -> str:
        return f"{self.root}/to/{node}"

    def broadcast(self, node: int, phase: int) -> str:
        """One topic per phase, so that a neighbour gets only the requests that it must answer."""
        return f"{self.root}/from/{node}/{phase}"

    def probe(self, node: int) -> str:
        return f"{self.root}/probe/{node}"

    def telemetry(self, node: int) -> str:
        return f"{self.root}/telemetry/{node}"

    def client_id(self, node: int) -> str:
        """Short and plain enough for any broker, and unlike any other run's."""
        return f"pdsgd{self.root[-8:]}n{node:05}"

    def of_message(self, sender: int, message: Publish) -> str:
        if message.phase is None:
            return self.inbox(message.receivers[0])
        return self.broadcast(sender, message.phase)

    def subscriptions(self, node: int, edges: Sequence[Edge]) -> list[str]:
        heard = [
            self.broadcast(edge.peer, phase)
            for edge in edges
            for phase, answers in enumerate(edge.answers)
            if answers
        ]
        return [self.inbox(node), *heard]

    def publications(self, node: int, edges: Sequence[Edge]) -> list[str]:
        phases = {phase for edge in edges for phase, asks in enumerate(edge.asks) if asks}
        own = [self.broadcast(node, phase) for phase in sorted(phases)]
        return [*own, *(self.inbox(edge.peer) for edge in edges)]
