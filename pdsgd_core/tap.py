"""The hook through which an audit watches a node. Ordinary nodes have none."""

from typing import Protocol

from pdsgd_core.arrays import Floats, Integers


class Tap(Protocol):
    def note(
        self, name: str, round_number: int, values: Floats | Integers, peer: int | None = None
    ) -> None:
        """What the node held, or sent to or got from that neighbour. Copy it to keep it."""

    def note_request(self, round_number: int, body: bytes, peer: int) -> None:
        """A request that the node answered, and could not decrypt."""

    def note_withdrawal(self, peer: int, place: int) -> None:
        """The node withdrew the offset share at that index on the edge."""
