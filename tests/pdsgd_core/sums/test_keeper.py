"""What a keeper answers, whatever the collector asks."""

import pytest

from pdsgd_core.actions import Publish
from pdsgd_core.pacing import Save
from pdsgd_core.sums.keeper import WiredKeeper
from pdsgd_core.sums.messages import Refusal, Request, SumKind
from pdsgd_core.sums.seal import Message, Seal
from tests.pdsgd_core.sums.network import RULES, key, make_roster, wiring_of

SEAL = Seal(key(5, 6), encrypts=True)


class Asker:
    """The keeper restarts before each request, from what it saved before it last sent anything."""

    def __init__(self, **changes):
        self.roster = make_roster("logistic", pool=(6, 7, 8), **changes)
        self.keeper = WiredKeeper(self.roster, wiring_of(self.roster, 6))
        self.saved = self.keeper.checkpoint()

    def refusal(self, number=2, nodes=(0, 1, 2, 3), salt=b"salt", committee=0b011, model=0):
        request = Request(committee, model.to_bytes(16), dict.fromkeys(nodes, salt))
        sealed = SEAL.close(5, Message(SumKind.REQUEST, number, request.pack(self.roster)))
        self.keeper.restore(self.saved)
        actions = self.keeper.switch_on(6, 9, RULES, 0.0, False).receive(sealed, 0.0)
        for action in actions:
            if isinstance(action, Save):
                self.saved = self.keeper.checkpoint()
            elif isinstance(action, Publish):
                answer = SEAL.open(6, action.payload)
                return None if answer.kind is SumKind.REPLY else Refusal(*answer.body[8:])
        pytest.fail("no answer")


@pytest.mark.parametrize(
    ("second", "refusal"),
    [
        ({}, None),
        ({"committee": 0b101}, None),
        ({"number": 3, "model": 1}, None),
        ({"nodes": (0, 1, 2)}, Refusal.OTHER_SET),
        ({"nodes": (0, 1, 2, 3, 4), "committee": 0b101}, Refusal.OTHER_SET),
        ({"nodes": (0, 1, 2), "number": 3}, Refusal.OTHER_SET),
        ({"salt": b"else"}, Refusal.OTHER_SET),
        ({"model": 1}, Refusal.OTHER_MODEL),
        ({"number": 1}, Refusal.OLD_SUM),
        ({"number": 10}, Refusal.NOT_ALLOWED),
        ({"committee": 0b001}, Refusal.NOT_ALLOWED),
        ({"committee": 0b110}, Refusal.NOT_ALLOWED),
        ({"committee": 0b1001}, Refusal.NOT_ALLOWED),
    ],
)
def test_a_second_request(second, refusal):
    asker = Asker()
    assert asker.refusal() is None
    assert asker.refusal(**second) is refusal


def test_a_small_set_is_refused_and_binds_nobody():
    asker = Asker()
    assert asker.refusal(nodes=(0, 1)) is Refusal.SMALL_SET
    assert asker.refusal(nodes=(0, 1, 2)) is None


def test_new_rows_may_have_a_new_set_and_old_ones_never():
    asker = Asker(memory=0.5)
    first, second = 1 << 96, 2 << 96  # a batch starts the digest
    assert asker.refusal(model=first) is None
    assert asker.refusal(number=3, nodes=(0, 1, 2), model=first) is Refusal.OTHER_SET
    assert asker.refusal(number=3, nodes=(0, 1, 2), model=first + 1) is Refusal.OTHER_SET
    assert asker.refusal(number=3, model=first) is None
    assert asker.refusal(number=4, nodes=(0, 1, 2), model=second) is None
    assert asker.refusal(number=5, model=first) is Refusal.OLD_SUM
    assert asker.refusal(number=3, nodes=(0, 1, 2), model=second) is Refusal.OLD_SUM


def test_a_set_with_a_vacant_seat_is_refused():
    assert Asker(vacant=frozenset({3})).refusal() is Refusal.NOT_ALLOWED
    assert Asker(vacant=frozenset({4})).refusal() is None
