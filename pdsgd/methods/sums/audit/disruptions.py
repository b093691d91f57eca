"""Messages that the broker holds back, so that a node or a keeper seems to fail at the worst time.

They are triggered by traffic and not by time, so they work on any radio and at any pace.
"""

from abc import ABC, abstractmethod

from pdsgd_broker.model.tally import Envelope
from pdsgd_core.sums.messages import SumKind


class Disruption(ABC):
    def __init__(self) -> None:
        self._first_sum = 0  # that a keeper was asked about
        self._asked: set[int] = set()

    def holds_back(self, envelope: Envelope) -> bool:
        if envelope.message.kind is SumKind.REQUEST:
            self._first_sum = self._first_sum or envelope.round_number
            self._asked.update(envelope.message.receivers)
        return self._matches(envelope)

    @abstractmethod
    def _matches(self, envelope: Envelope) -> bool: ...

    def _is_first_reply(self, envelope: Envelope) -> bool:
        return envelope.message.kind is SumKind.REPLY and envelope.round_number == self._first_sum


class DropOut(Disruption):
    """The first sum has to be tried again, and by then the node is gone."""

    def __init__(self, node: int) -> None:
        super().__init__()
        self._node = node

    def _matches(self, envelope: Envelope) -> bool:
        is_gone = envelope.sender == self._node and 0 < self._first_sum < envelope.round_number
        return is_gone or self._is_first_reply(envelope)


class LateNode(Disruption):
    """Its contribution gets through only once the keepers have been asked."""

    def __init__(self, node: int) -> None:
        super().__init__()
        self._node = node

    def _matches(self, envelope: Envelope) -> bool:
        is_own = envelope.sender == self._node and envelope.message.kind is SumKind.CONTRIBUTION
        return is_own and not self._asked


class KeepersReplaced(Disruption):
    """One keeper is silent for a sum, and another from when the spare steps in.

    That makes three committees, the fewest from which streams that are reused can cancel.
    """

    def __init__(self, first: int, second: int, spare: int) -> None:
        super().__init__()
        self._first, self._second, self._spare = first, second, spare

    def _matches(self, envelope: Envelope) -> bool:
        if envelope.sender == self._second and self._spare in self._asked:
            return envelope.message.kind is SumKind.REPLY
        return envelope.sender == self._first and self._is_first_reply(envelope)
