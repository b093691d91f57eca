"""The C node under the sanitizers, with its clock, draws, flash and network in a test's hands."""

import math
import random
import struct
import subprocess
from collections import namedtuple
from dataclasses import astuple
from pathlib import Path

import numpy as np

from firmware_sim.compiled.cross import FIRMWARE
from firmware_sim.compiled.node import first_record
from pdsgd_core.checkpoint import Checkpoint, DualRecord
from pdsgd_core.primal_dual.standing import Standing
from pdsgd_core.randomness import Purpose
from tests.firmware.node.flash import Flash
from tests.firmware.toolchains import SANITIZERS, STRICT, host_library, run
from tests.shared_builds import shared_path

RANDOMISER = 4
STATUSES = """running finished no_record storage_too_small storage_failed random_failed
    cipher_failed no_gradient overflow not_finite""".split()  # noqa: SIM905
WORK = "idle", "encrypting", "replying", "decrypting", "learning"
Counts = namedtuple(
    "Counts",
    "steps incomplete_steps held_rounds jumped_rounds saves repeats malformed forged repeated late",
)
Published = namedtuple("Published", "topic topic_id payload")
_FLAGS = ["-std=c99", "-Wpedantic", *STRICT, *SANITIZERS, f"-I{FIRMWARE / 'include'}"]


def _objects(tmp_path_factory):
    objects = []
    for source in Path(__file__).with_suffix(".c"), FIRMWARE / "ports/psa/cipher.c":
        with shared_path(tmp_path_factory, f"{source.stem}.o") as built:
            if not built.exists():
                run("cc", *_FLAGS, f"-I{FIRMWARE / 'src'}", "-c", source, "-o", built)
        objects.append(built)
    return [*objects, host_library(tmp_path_factory)]


def build(sources, tmp_path_factory):
    source = tmp_path_factory.mktemp("puppet") / "node.c"
    source.write_text("".join(sources.values()))
    objects, program = _objects(tmp_path_factory), source.with_suffix("")
    run("cc", *_FLAGS, source, *objects, "-lmbedcrypto", "-lm", "-o", program)
    return program


def microseconds(time_s):
    """The first at which that time has come."""
    if time_s == math.inf:
        return 2**64 - 1
    whole = int(max(0, time_s) * 1e6)
    return whole + (whole / 1e6 < time_s)


class Puppet:
    def __init__(self, program, plan):
        self.plan, self.now_us = plan, 0
        self.wipe()
        self.published, self.subscriptions = [], {}
        self._rng = random.Random(0)
        self.uniform = lambda purpose, round_number, position: self._rng.random()
        self.randomiser = self._rng.randbytes
        self.gradient = None  # or a function of the round and x
        self._process = subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def close(self):
        self._process.communicate()
        assert self._process.returncode == 0

    def wipe(self, **geometry):
        """Flash as provisioning leaves it."""
        self.flash = Flash(first_record(self.plan), **geometry)
        return self

    def start(self, rules=None, rounds=None):
        """As after a power cut."""
        period_s, *times, keeps_own_time = astuple(rules or self.plan.rules)
        packed = struct.pack("6d?", period_s or 0, *times, keeps_own_time)
        self.do("rules", rounds or self.plan.rounds, data=packed)
        self.do("flash", self.flash.pages, self.flash.page_bytes)
        self.do("unit", self.flash.unit_bytes)
        self.do("start", self.gradient is not None)
        return self

    def work(self, slices=10**9, slice_us=0):
        self.do("work", slices, slice_us)

    def begin(self, round_number):
        self.do("begin", round_number)
        self.work()

    def receive(self, payload):
        self.do("receive", data=payload)
        self.work()

    def give_up(self):
        self.do("give_up")
        self.work()

    def take_published(self):
        taken, self.published = self.published, []
        return taken

    def whole_state(self):
        """All but the counts."""
        self._inside = b""
        self.do("links")
        return self.status, self.round, self.timer_us, self.record, self._inside

    @property
    def checkpoint(self):
        """The record in RAM, as the Python node's. Its y and its totals' rounds are left out."""
        peers, size = [edge.peer for edge in self.plan.edges], self.plan.algorithm.dimension
        words = np.frombuffer(self.record, "<i8")[2:]
        ends = np.cumsum([size, size, *[size * len(peers)] * 2, len(peers), size * len(peers)])
        state, owed, led, followed, _, anchors, standings = np.split(words, ends)

        def by_peer(flat):
            return dict(zip(peers, flat.reshape(len(peers), -1).tolist(), strict=True))

        reals = state.view("<f8").tolist(), owed.view("<f8").tolist()
        checkpoint = Checkpoint(self.round, *reals, by_peer(led), by_peer(followed))
        if anchors.size:
            rows = zip(peers, struct.iter_unpack("<IIIHH", standings), strict=True)
            by_edge = {peer: Standing(s[2], s[0], s[1], bool(s[3]), s[4]) for peer, s in rows}
            checkpoint.dual = DualRecord([], by_peer(anchors.view("<f8")), by_edge)
        return checkpoint

    @property
    def has_stepped(self):
        return bool(self.record[14])

    @property
    def saved_total_rounds(self):
        peers, size = [edge.peer for edge in self.plan.edges], self.plan.algorithm.dimension
        rounds = np.frombuffer(self.record, "<i8")[2 + 2 * size * (1 + len(peers)) :]
        return dict(zip(peers, rounds.tolist(), strict=False))

    def do(self, word, first=0, second=0, data=b""):
        self._say(word, self.now_us, first, second, data)
        while True:
            line = self._process.stdout.readline().decode()
            assert line, "the node has died; the sanitizer's report is in the captured output"
            word, *numbers, text = line.split()
            getattr(self, f"_on_{word}")(*map(int, numbers), bytes.fromhex(text[1:]))
            if word == "done":
                return

    def _say(self, word, a, b, c, data):
        self._process.stdin.write(f"{word} {a:d} {b:d} {c:d} x{data.hex()}\n".encode())
        self._process.stdin.flush()

    def _answer(self, data):
        """None is a failure."""
        self._say("answer", data is not None, 0, 0, data or b"")

    def _on_done(self, status, round_number, timer_us, record):
        self.status, self.round, self.timer_us = STATUSES[status], round_number, timer_us
        self.record = record

    def _on_counts(self, worked_on, busy, now_us, counts):
        self.worked_on, self.busy, self.now_us = WORK[worked_on], bool(busy), now_us
        self.counts = Counts(*struct.unpack("10I", counts))

    def _on_listening(self, is_listening, _b, _c, _data):
        self.is_listening = bool(is_listening)

    def _on_inside(self, _a, _b, _c, data):
        self._inside += data

    def _on_subscribe(self, topic_id, _b, _c, name):
        self.subscriptions[name.decode()] = topic_id

    def _on_topic(self, topic_id, _b, _c, name):
        self._topic = name.decode(), topic_id

    def _on_publish(self, _a, _b, _c, payload):
        assert self.flash.newest_round >= int.from_bytes(payload[4:8]), "sent before it was saved"
        self.published.append(Published(*self._topic, payload))

    def _on_draw(self, purpose, round_number, position, count):
        if purpose == RANDOMISER:
            self._answer(self.randomiser(int.from_bytes(count, "little")))
        elif (u := self.uniform(Purpose(purpose), round_number, position)) is None:
            self._answer(None)
        else:
            self._answer((int(u * 2**53) << 11).to_bytes(8))

    def _on_gradient(self, round_number, _b, _c, x):
        self._answer(np.asarray(self.gradient(round_number, np.frombuffer(x)), float).tobytes())

    def _on_read(self, offset, count, _c, _data):
        self._answer(self.flash.read(offset, count))

    def _on_write(self, offset, _b, _c, data):
        self._answer(b"" if self.flash.write(offset, data) else None)

    def _on_erase(self, page, _b, _c, _data):
        self._answer(b"" if self.flash.erase(page) else None)


def comparable(checkpoint):
    """Without what `Puppet.checkpoint` leaves out."""
    checkpoint.followed_round = {}
    if checkpoint.dual:
        checkpoint.dual.y = []
    return checkpoint
