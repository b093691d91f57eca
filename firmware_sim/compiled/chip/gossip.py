"""A C node that gossips, with the cipher, draws and gradient that the host serves it."""

import os
import struct
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305

from firmware_sim.compiled.chip.chip import Chip
from firmware_sim.compiled.chip.image import node_image
from firmware_sim.compiled.chip.port import Port
from firmware_sim.compiled.chip.turn import US_PER_S, Turn
from firmware_sim.compiled.cross import Image
from firmware_sim.compiled.node import NodePlan, first_record, node_sources, state_in
from firmware_sim.hardware import Board
from firmware_sim.hardware.counted import padded_bits
from pdsgd_core.actions import Publish
from pdsgd_core.node import Node
from pdsgd_core.objectives import GradientSource
from pdsgd_core.randomness import Draws, Purpose
from pdsgd_core.wire import HEADER_BYTES, REQUEST, SEAL_BYTES, peek

if TYPE_CHECKING:
    from firmware_sim.compiled.machine import Machine

_SERVED = "pdsgd_port_random", "pdsgd_port_encrypt", "pdsgd_port_decrypt"
_RANDOMISER = 4  # PDSGD_FOR_RANDOMISER. The purposes before it are those of `Purpose`
_KEY_BYTES, _NONCE_BYTES, _TAG_BYTES = 32, 12, 16


def gossip_image(plan: NodePlan, build: str) -> Image:
    flags = (f"-DPDSGD_MAX_KEY_BITS={padded_bits(plan.algorithm.key_bits)}",)
    return node_image(node_sources(plan), build, "arithmetic", served=_SERVED, flags=flags)


class GossipChip(Chip):
    def __init__(
        self,
        machine: "Machine",
        plan: NodePlan,
        board: Board,
        draws: Draws,
        objective: GradientSource,
        node: Node,
    ) -> None:
        """`objective` is asked only if the plan has no data. `node` mirrors the chip's state."""
        port = _GossipPort(machine, plan, board, draws, objective)
        super().__init__(machine, port, plan.rounds, plan.largest_message_bytes)
        # Without Paillier, these tasks only round and weigh the state.
        self.crypto_tasks = ("encrypt", "reply", "decrypt") if plan.paillier else ()
        self._plan, self._node = plan, node

    def wake(self, now_s: float, start_s: float) -> None:
        """A node that has taken a step lets a period pass first, so its clock is set back."""
        listens_s = self._plan.rules.period_s if self.report.has_stepped else None
        self.start(round((start_s - (listens_s or 0.0)) * US_PER_S))

    def addressed(self, payload: bytes) -> Publish:
        plan, (kind, _, round_number) = self._plan, peek(payload)
        seals = range(HEADER_BYTES + plan.algorithm.wire.body_bytes[kind], len(payload), SEAL_BYTES)
        receivers = [int.from_bytes(payload[at : at + 2]) for at in seals]
        shared = kind is REQUEST and plan.paillier
        phase = (round_number - 1) % len(plan.edges[0].asks) if shared else None
        return Publish(kind, payload, receivers, phase)

    def keep(self, turn: Turn) -> None:
        super().keep(turn)
        for row in turn.settled_rows:
            self._node.exchange.terms[self._plan.edges[row].peer] += 1

    def show_record(self) -> None:
        self._node.state[:] = state_in(record := self.record, self._plan)
        self._plan.update.show(record, self._node)


class _GossipPort(Port):
    def __init__(
        self,
        machine: "Machine",
        plan: NodePlan,
        board: Board,
        draws: Draws,
        objective: GradientSource,
    ) -> None:
        super().__init__(machine, first_record(plan), board)
        self._uniforms = lru_cache(maxsize=8)(draws.uniforms)
        self._objective = objective
        self._dimension = plan.algorithm.dimension
        functions = self._random, self._encrypt, self._decrypt
        for name, function in zip(_SERVED, functions, strict=True):
            machine.serve(name, function)
        machine.serve("emulator_gradient", self._gradient)
        machine.watch("pdsgd_settle", lambda _node, row, *_: self.turn.settled_rows.append(row))

    def _random(self, address: int, count: int, draw: int, _: int) -> bool:
        """The draws of the Python node. A randomiser changes neither a result nor a cycle."""
        purpose, round_number, position = struct.unpack("<3I", self._machine.read(draw, 12))
        if purpose == _RANDOMISER:
            drawn = os.urandom(count)
        else:
            values = self._uniforms(Purpose(purpose), round_number, 1 << position.bit_length())
            drawn = (int(values[position] * 2**53) << 11).to_bytes(count)
        self._machine.write(address, drawn)
        return True

    def _gradient(self, round_number: int, state: int, gradient: int, _: int) -> None:
        x = np.frombuffer(self._machine.read(state, 8 * self._dimension), "<f8")
        batch = self._uniforms(Purpose.BATCH, round_number, self._objective.batch_size)
        self._machine.write(gradient, self._objective.gradient(x, batch).astype("<f8").tobytes())

    def _encrypt(self, seal: int, text: int, count: int, _: int) -> bool:
        cipher, nonce, associated = self._read_seal(seal, count)
        machine = self._machine
        machine.write(text, cipher.encrypt(nonce, machine.read(text, count), associated))
        return True

    def _decrypt(self, seal: int, text: int, count: int, _: int) -> bool:
        cipher, nonce, associated = self._read_seal(seal, count)
        sealed = self._machine.read(text, count + _TAG_BYTES)
        try:
            self._machine.write(text, cipher.decrypt(nonce, sealed, associated))
        except InvalidTag:
            return False
        return True

    def _read_seal(self, seal: int, text_bytes: int) -> tuple[ChaCha20Poly1305, bytes, bytes]:
        read = self._machine.read
        key, nonce, associated, count = struct.unpack("<4I", read(seal, 16))
        self.turn.cipher_bytes.append(count + text_bytes)
        cipher = ChaCha20Poly1305(read(key, _KEY_BYTES))
        return cipher, read(nonce, _NONCE_BYTES), read(associated, count)
