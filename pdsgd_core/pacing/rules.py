"""The times that all nodes of a network agree on."""

from dataclasses import dataclass

_GOLDEN_SECTION = 0x9E37_79B9  # of 2^32. Its multiples spread evenly, for any number of nodes


@dataclass(frozen=True)
class Rules:
    """Each node reads them on its own clock. docs/reference/wire.md says what they mean."""

    period_s: float | None  # None: a round starts as soon as the last has ended
    deadline_s: float  # from a round's start; it counts only with a period
    stagger_s: float  # nodes enter a round within this span of its start
    repeat_s: float  # how long the exchanges take after that span, if nothing is lost
    patience_s: float  # a neighbour that is silent this long is away
    wait_s: float = 0.0  # for neighbours to be switched on; 0 if all are switched on together
    keeps_own_time: bool = False  # it sets the pace for neighbours that have no period

    def slot_s(self, node: int) -> float:
        """From a round's start until this node enters it."""
        return self.stagger_s * (node * _GOLDEN_SECTION % 2**32) / 2**32

    def repeat_slot_s(self, node: int) -> float:
        """This node's delay before retransmitting, since simultaneous retransmissions collide."""
        if not self.stagger_s:
            return 0.0
        return self.slot_s(node) * min(1.0, self.repeat_s / 2 / self.stagger_s)
