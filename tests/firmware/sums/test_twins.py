"""The C node against the wire vectors, and against a Python node that hears the same."""

from dataclasses import replace

import numpy as np
import pytest

from pdsgd_core.sums.moments import StoredRows
from pdsgd_core.sums.roster import Column
from pdsgd_core.sums.running import RunningMoments
from tests.firmware.sums.twin import TwinNode, plan_of
from tests.pdsgd_core.sums.network import COLUMNS, Network, make_roster, make_rows
from tests.pdsgd_core.sums.network import RULES as PACE
from tests.wire_spec.test_sums import VECTORS, packets_of
from tools.make_sums_vectors import CASES, RULES, make_party


@pytest.mark.parametrize(
    ("name", "number"), [("spare", 0), ("spare", 1), ("newton", 0), ("stream", 1), ("plain", 0)]
)
def test_it_gives_every_byte_of_the_vectors(puppet, name, number):
    case, packets = CASES[name], packets_of(VECTORS["cases"][name])
    rows = np.array(VECTORS["rows"][number], float)
    stored = (rows[:, :-1], rows[:, -1]) if case.roster.memory is None else None
    plan = replace(plan_of(case.roster, rows=stored), wiring=make_party(case, number).wiring)
    node, unsent = puppet(plan).start(RULES, case.rounds), []
    for place, (sender, receiver, packet) in enumerate(packets):
        if number == sender:
            is_idle = stored or node.is_listening or node.round + 1 == number
            for row in () if is_idle else rows:
                node.add(row[:-1], row[-1])
            unsent = unsent or node.wait()
            assert unsent.pop(0) == packet
        elif number == receiver and place not in case.lost:
            node.receive(packet)
            unsent += node.take_payloads()
    assert (node.status, unsent) == ("finished", [])


def in_sixty_fourths(rows):
    """Floats hold them, and their sums are exact in any order."""
    return tuple(np.round(64 * each) / 64 for each in rows)


class Stored(StoredRows):
    def checkpoint(self):
        return None

    def restore(self, moments):
        pass


class Sensor(RunningMoments):
    """Up to eight new rows before each sum, which any puppet gets too."""

    def __init__(self, roster, number, puppet=None):
        super().__init__(roster)
        self._number, self._puppet, self._last = number, puppet, 0

    def catch_up(self, sum_number, model):
        if sum_number > self._last and (count := [0, 1, 2, 8][(sum_number + self._number) % 4]):
            rows = in_sixty_fourths(make_rows(self._roster, self._number, sum_number))
            features, targets = (each[:count] for each in rows)
            self.add(features, targets, model)
            for row in zip(features, targets, strict=True) if self._puppet else ():
                self._puppet.add(*row)
        self._last = sum_number

    def take(self, model, actions):
        return super().take(actions)


# Ranges that are powers of two, so that words of 120 bits round alike.
EXACT = *COLUMNS, Column("c"), Column("y", (-32, 32))
JOBS = {
    "stored": make_roster(own_intercepts=True),
    "newton": make_roster("logistic"),
    "stream": replace(make_roster(memory=0.8, weight_bits=2), columns=EXACT),
    "logistic-stream": make_roster("logistic", pool=(6, 0, 2), memory=0.8, weight_bits=2),
}


@pytest.mark.parametrize("name", JOBS)
def test_it_sends_saves_and_wakes_alike_through_loss_and_crashes(puppet, name):
    roster, seen = JOBS[name], set()
    rows = None if roster.memory else in_sixty_fourths(make_rows(roster, 0))
    node = puppet(plan_of(roster, packet_bytes=50, rows=rows))
    for seed in range(6):
        sources = [
            Sensor(roster, number)
            if roster.memory
            else StoredRows(roster, *make_rows(roster, number))
            for number in range(roster.nodes)
        ]
        troubles = {"drop": 0.3 * (seed % 3) / 2, "repeat": 0.2, "straggle": 0.1, "drift": 1e-3}
        rules = replace(PACE, wait_s=600.0 * (seed in (3, 5)))
        network = Network(roster, seed, 6, sources, packet_bytes=50, rules=rules, **troubles)
        network.starts_s[roster.collector] = 130.0 * (seed == 3)
        source = Sensor(roster, 0, node) if roster.memory else Stored(roster, *rows)
        host = network.hosts[0]
        host.party = network.nodes[0] = TwinNode(node.wipe(), source)
        host.saves = [host.party.checkpoint()]
        if seed % 2:
            host.crash_at_step, host.down_s = 4 * seed, 15.0 * seed
        if seed == 2:
            network.at(1.5, network.hosts[roster.pool[0] or 1].crash)  # so a spare is called
        if seed == 4:
            network.at(0.5, lambda network=network: network.hosts[roster.collector].crash(70))
        network.run()
        seen |= {*network.outcomes, *(kind for kind, n in node.counts._asdict().items() if n)}
    assert seen >= {"opened", "repeats", "repeated", "held_rounds"}
