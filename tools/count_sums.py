"""Count the C node's masked sums, and split the cycles among their parts.

Doubles take a time that depends on the numbers, and the ciphers work in whole blocks, so each part
is a least-squares mean. tools/count_firmware.py runs this.
"""

from collections import Counter
from collections.abc import Callable
from functools import cache
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import tomli_w

from firmware_sim.compiled.chip.sums import SumsChip, sums_image
from firmware_sim.compiled.cross import CORES
from firmware_sim.compiled.sums import SumsPlan
from firmware_sim.hardware.catalogue import Catalogue
from firmware_sim.hardware.learning import WITH_FPU
from firmware_sim.hardware.price_list import sha256_padded_bytes
from pdsgd.methods.sums.work import workload_of
from pdsgd_broker.topics import Topics
from pdsgd_core.arrays import Floats
from pdsgd_core.pacing import Rules
from pdsgd_core.sums.messages import Announcement, Next, Request, SumKind
from pdsgd_core.sums.moments import StoredRows
from pdsgd_core.sums.node import SumNode
from pdsgd_core.sums.party import Wiring
from pdsgd_core.sums.roster import Column, Loss, Roster
from pdsgd_core.sums.seal import HEADER, OVERHEAD_BYTES, Message, Seal
from pdsgd_core.workload import Task
from tools.count_learning import split

if TYPE_CHECKING:
    from firmware_sim.compiled.cross import Image
    from firmware_sim.compiled.machine import Machine

    Load = Callable[[Image], Machine]

DATA = Path(__file__).parents[1] / "firmware_sim/hardware/data/sums.toml"
BUILDS = *CORES, WITH_FPU
NODES, ROWS, KEY = 12, 48, bytes(range(32))
EVERYONE = range(NODES)
RULES = Rules(period_s=100.0, deadline_s=50.0, stagger_s=1.0, repeat_s=1.0, patience_s=inf)

Parts = Counter[str]


class Bench:
    """Node 0, a keeper whose rows keep coming, with the collector's part played by hand."""

    def __init__(
        self, build: str, columns: int, loss: Loss, has_ranges: bool, load: "Load | None" = None
    ) -> None:
        from firmware_sim.compiled.machine import Machine  # needs the `firmware` extra

        self._rng = rng = np.random.default_rng(columns)
        self._centres, self._halves = rng.uniform(-50, 50, columns), rng.uniform(5, 500, columns)
        ranges = np.column_stack([self._centres - self._halves, self._centres + self._halves])
        named = [Column("x", (low, high) if has_ranges else None) for low, high in ranges.tolist()]
        if loss == "logistic":
            named[-1] = Column("y", (-1, 1))
        self.roster = roster = Roster(
            loss, tuple(named), 0.0, NODES, (0, 1, 2, 3), 3, 7, memory=0.8, weight_bits=7
        )
        wiring = Wiring(0, dict.fromkeys(range(NODES + 1), KEY), {roster.collector: 1 << 20})
        plan = SumsPlan(bytes(16), roster, wiring, RULES, 1000, Topics("pdsgd/0"), batch_rows=ROWS)
        self.machine = (load or Machine)(sums_image(plan, build))
        node = SumNode(roster, wiring, StoredRows(roster, *self._rows()), np.zeros(columns))
        board = Catalogue.bundled().board("rp2040")  # its flash has the widest writes
        self.chip = SumsChip(self.machine, plan, board, node)
        self.workload = workload_of(roster, 0, 0, keeps_ram=True)
        self._model = rng.normal(0, 4 / columns**0.5, columns) / np.append(1, self._halves[:-1])
        self._now_us = self._sum = 0
        self.chip.start(0)
        for _ in range(3):  # the first sum has no batch, and the second fills the folds
            self.add_rows()
            self.enter()
            self.end()

    def parts(self, task: Task, amount: int) -> Parts:
        """As the model prices that work."""
        if task is Task.LEARN:
            return Counter(dict(self.workload.learning))
        counted = next(each for each in self.workload.counted if each.task is task)
        return Counter(dict(counted.once)) + Counter({p: amount * n for p, n in counted.each})

    def add_rows(self) -> None:
        self.chip.add_readings(*self._rows())

    def enter(self) -> None:
        self._sum += 1
        self._now_us = max(self._now_us, self.chip.report.wake_us)
        self._work()

    def answer(self, members: range = EVERYONE) -> int:
        """Gives the bytes of the sealed request, as `end` does of the model."""
        salts, digest = dict.fromkeys(members, b"salt"), self._sum.to_bytes(4) + bytes(12)
        return self._hear(SumKind.REQUEST, Request(0b111, digest, salts).pack(self.roster))

    def end(self) -> int:
        spreads = (0.4 * self._halves[:-1]).astype(">f4").tobytes()[: self.roster.spreads_bytes]
        model = self._model.astype(">f8").tobytes()
        news = Announcement(Next.WAIT, True, 0b111, 0.0, model, spreads, self._sum + 1)
        return self._hear(SumKind.MODEL, news.pack())

    def call(self, function: str, *arguments: int | str | bytes) -> int:
        """A name stands for that variable's address, and bytes for the address of a copy."""
        machine = self.machine
        addresses = (machine.address(a) if isinstance(a, str) else a for a in arguments)
        words = [machine.place(a) if isinstance(a, bytes) else a for a in addresses]
        return machine.call(f"pdsgd_{function}", *words)

    def sealed(self, kind: SumKind, body: bytes) -> bytes:
        return Seal(KEY, encrypts=True).close(NODES, Message(kind, self._sum, body))

    def _hear(self, kind: SumKind, body: bytes) -> int:
        self.chip.receive(self._now_us, sealed := self.sealed(kind, body))
        self._work()
        return len(sealed)

    def _work(self) -> None:
        self.chip.poll(self._now_us)
        while not self.chip.report.wake_us:
            self.chip.poll(self._now_us)

    def _rows(self) -> tuple[Floats, Floats]:
        """Made-up ones, which seldom leave their ranges."""
        rows = self._centres + self._halves * self._rng.normal(0, 0.4, (ROWS, len(self._halves)))
        is_logistic = self.roster.loss == "logistic"
        return rows[:, :-1], (rows[:, -1] > self._centres[-1]) * 1.0 if is_logistic else rows[:, -1]


@cache
def bench(build: str, columns: int, loss: Loss = "linear", has_ranges: bool = True) -> Bench:
    return Bench(build, columns, loss, has_ranges)


def run_rows(node: Bench) -> Parts:
    node.add_rows()
    return node.parts(Task.ADD_ROWS, ROWS)


def run_sum(node: Bench) -> Parts:
    """All of one, as a keeper, after `run_rows`."""
    node.enter()
    heard = node.answer(), node.end()
    sent = [len(each) - OVERHEAD_BYTES for each in node.chip.take_turn().published[-2:]]
    seals = *heard, *(HEADER.size + size for size in sent)
    hashed = node.roster.words.size_bytes, 2 * (heard[0] - OVERHEAD_BYTES)
    work = [
        (Task.LEARN, 1),
        (Task.BLEND, node.roster.loss == "linear"),
        (Task.STREAM, node.roster.committee_size + NODES),
        *((Task.SEAL, size) for size in seals),
        *((Task.HASH, sha256_padded_bytes(size)) for size in hashed),
    ]
    return sum((node.parts(*each) for each in work), Parts())


def run_blend(node: Bench) -> Parts:
    node.machine.call("blend", node.machine.address("sums"))
    return node.parts(Task.BLEND, 1)


def run_words(node: Bench) -> Parts:
    """After `run_rows`, whose moments it overwrites."""
    node.call("average_moments", "sums")
    node.call("write_words", "sums", 0)
    return Parts(word=node.roster.words.count)


# The rest take the same time whatever the bytes are.
def run_save(node: Bench) -> Parts:
    node.chip.save(0)
    return Parts(record_byte=node.chip.record_bytes)


def run_stream(node: Bench) -> Parts:
    masking = bytes(8) + node.machine.place(bytes(16)).to_bytes(4, "little")
    node.call("add_stream", "sums", bytes(node.roster.words.size_bytes), masking, 0, KEY, b"salt")
    return node.parts(Task.STREAM, 1)


def run_seals(node: Bench, body_bytes: int) -> Parts:
    """One is made, and one opened."""
    sealed = node.sealed(SumKind.MODEL, bytes(body_bytes))
    node.call("seal_message", "node", SumKind.REPLY, 1, sealed, len(sealed))
    assert node.call("check_seal", "node", sealed, len(sealed))
    node.call("apply_cipher", "sums", sealed, len(sealed))
    return node.parts(Task.SEAL, HEADER.size + body_bytes) + node.parts(Task.SEAL, len(sealed))


def run_hash(node: Bench, size_bytes: int) -> Parts:
    node.call("sha256", bytes(size_bytes), size_bytes, bytes(32), 32)
    return node.parts(Task.HASH, sha256_padded_bytes(size_bytes))


Count = tuple[dict[str, int], float]  # the parts of a job, and its cycles


def count(node: Bench, job: Callable[..., Parts], *arguments: int) -> Count:
    before = node.machine.count().cycles
    parts = job(node, *arguments)
    return parts, node.machine.count().cycles - before


def count_node(node: Bench) -> dict[tuple[int, str], Count]:
    """By each job's place in the sequence and its name, as `run_rows` comes twice."""
    jobs = [run_rows, run_sum, run_save, run_stream]
    jobs += [run_blend] * (node.roster.loss == "linear") + [run_rows, run_words]
    return {(place, job.__name__): count(node, job) for place, job in enumerate(jobs)}


def fit(build: str) -> dict[str, float]:
    nodes = [bench(build, columns) for columns in (2, 4, 8, 16, 32)]
    nodes += [bench(build, columns, "logistic") for columns in (2, 4, 8, 16, 32)]
    nodes += [bench(build, columns, has_ranges=False) for columns in (3, 12)]
    counts = [each for node in nodes for each in count_node(node).values()]
    for size_bytes in 16, 32, 48, 80, 112, 160, 416, 1056, 4128:
        counts += [count(nodes[0], job, size_bytes) for job in (run_seals, run_hash)]
    return split(counts)


def linked(build: str) -> dict[str, int]:
    """What does not grow with the job: the code and settings, and the stack with `pdsgd_node`."""
    node = bench(build, 8)
    image = node.machine.image
    sizes = {name: symbol.size_bytes for name, symbol in image.symbols.items()}
    return {
        "flash_bytes": len(image.flash) - sizes["peers"] - sizes["columns"],
        "ram_bytes": sizes["node"] + node.machine.stack_bytes(),
    }


def write_sums() -> None:
    data: dict[str, object] = {build: fit(build) for build in BUILDS}
    data["linked"] = {core: linked(core) for core in CORES}
    heading = "# Written by tools/count_firmware.py. The cycles of each part of a masked sum."
    DATA.write_text(f"{heading}\n\n{tomli_w.dumps(data)}", encoding="utf-8")
