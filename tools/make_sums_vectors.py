"""Print the test vectors of masked sums, by running real parties on fixed keys and rows.

    python -m tools.make_sums_vectors | diff - docs/reference/wire-vectors-3.json

The file is version 3's frozen record. A difference calls for a new version, not a new record.
"""

import json
from collections import deque
from dataclasses import asdict, replace
from math import inf
from typing import NamedTuple

import numpy as np
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey

from pdsgd_core.actions import Publish
from pdsgd_core.arrays import Floats
from pdsgd_core.pacing import PacedAction, Rules
from pdsgd_core.party import Party
from pdsgd_core.sums.collector import Collector
from pdsgd_core.sums.keeper import WiredKeeper
from pdsgd_core.sums.moments import Batch, StoredRows
from pdsgd_core.sums.node import SumNode
from pdsgd_core.sums.party import Wiring
from pdsgd_core.sums.roster import Column, Roster
from pdsgd_core.wire import link_key

RUN_ID = bytes(range(16))
PRIVATE_KEYS = [bytes([party + 1]) * 32 for party in range(5)]
ROWS = [
    [[0.25, 0], [-3.5, 0], [2.75, 1], [9.0, 1]],  # 9 is outside the range
    [[1.5, 1], [-0.75, 1]],
    [[-2.0, 0], [4.25, 0]],
]
RULES = Rules(period_s=16.0, deadline_s=10.0, stagger_s=0.0, repeat_s=2.0, patience_s=inf)
RANGED = Column("x", (-3, 5)), Column("y", (-1, 1))
LINEAR = Roster("linear", RANGED, 0.0, nodes=3, pool=(4, 0, 1), committee_size=2, min_group=2)
RECORDED = (
    "loss",
    "columns",
    "regularization",
    "nodes",
    "pool",
    "committee_size",
    "min_group",
    "memory",
    "weight_bits",
)


class Case(NamedTuple):
    roster: Roster
    rounds: int = 1
    packet_bytes: int = 200
    absent: tuple[int, ...] = ()
    lost: tuple[int, ...] = ()  # places among the packets


CASES = {
    "spare": Case(
        replace(LINEAR, columns=(RANGED[0], Column("y"))), packet_bytes=80, absent=(4,), lost=(0,)
    ),
    "newton": Case(replace(LINEAR, loss="logistic")),
    "stream": Case(replace(LINEAR, memory=0.5, weight_bits=2), rounds=2),
    "plain": Case(replace(LINEAR, loss="estimation", pool=(), committee_size=0), absent=(4,)),
}


class Rows(StoredRows):
    def __init__(self, roster: Roster, node: int) -> None:
        rows = np.array(ROWS[node], float)
        super().__init__(roster, rows[:, :-1], rows[:, -1])
        self._idle_in = None if roster.memory is None else node

    def catch_up(self, sum_number: int, model: Floats) -> None:
        self._is_idle = sum_number == self._idle_in

    def take(self, model: Floats, actions: list[PacedAction]) -> Batch | None:
        return None if self._is_idle else super().take(model, actions)


def make_party(case: Case, number: int) -> Party:
    roster, identities = case.roster, [*map(X25519PrivateKey.from_private_bytes, PRIVATE_KEYS)]
    keys = {
        peer: link_key(identities[number], identity.public_key(), RUN_ID)
        for peer, identity in enumerate(identities)
    }
    peers = keys.keys() - {number} if number == roster.collector else {roster.collector}
    wiring = Wiring(number, keys, dict.fromkeys(peers, case.packet_bytes))
    if number < roster.nodes:
        return SumNode(roster, wiring, Rows(roster, number), np.zeros(roster.dimension))
    return Collector(roster, wiring) if number == roster.collector else WiredKeeper(roster, wiring)


def play(case: Case) -> list[str]:
    """Packets take no time."""
    timers = {
        number: make_party(case, number).switch_on(number, case.rounds, RULES, 0.0, True)
        for number in range(len(PRIVATE_KEYS))
        if number not in case.absent
    }
    packets = []
    while (now_s := min(each.wake_s for each in timers.values())) < inf:
        first = next(number for number, each in timers.items() if each.wake_s == now_s)
        queue = deque((first, action) for action in timers[first].tick(now_s))
        while queue:
            sender, action = queue.popleft()
            if isinstance(action, Publish) and (receiver := action.receivers[0]) in timers:
                packets.append(f"{sender} {receiver} {action.payload.hex()}")
                if len(packets) - 1 not in case.lost:
                    answers = timers[receiver].receive(action.payload, now_s)
                    queue += ((receiver, answer) for answer in answers)
    return packets


def make_case(case: Case) -> dict[str, object]:
    roster = asdict(case.roster)
    fields = case._asdict() | {"roster": {name: roster[name] for name in RECORDED}}
    if case.roster.takes_newton_steps:
        fields["row_digests"] = [Rows(case.roster, n).digest().hex() for n in range(len(ROWS))]
    return fields | {"packets": play(case)}


def make_vectors() -> dict[str, object]:
    return {
        "wire_version": 3,
        "warning": "TEST KEYS ONLY: they are public. wire-sums.md explains each field.",
        "run_id": RUN_ID.hex(),
        "private_keys": [key.hex() for key in PRIVATE_KEYS],
        "rows": ROWS,
        "cases": {name: make_case(case) for name, case in CASES.items()},
    }


if __name__ == "__main__":
    print(json.dumps(make_vectors(), indent=1))
