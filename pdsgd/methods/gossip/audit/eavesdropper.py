"""What an eavesdropper makes of ciphertexts and of plain states, and real ciphertexts to try."""

import os
from dataclasses import replace
from math import isqrt

import numpy as np
from gmpy2 import mpz, powmod

from pdsgd.methods.gossip.audit.views import ListenerView, SealedView, WireView, blind_weight
from pdsgd_core.algorithm import Algorithm
from pdsgd_core.arrays import Floats
from pdsgd_core.cipher import NoCipher, Scheme
from pdsgd_core.paillier import UNASSISTED, Assistant, PaillierCipher, TableStore, generate_key
from pdsgd_core.wire import HEADER_BYTES, REQUEST, Codec

_TABLE_BYTES = 64 << 20
_LINK_KEY_BYTES = 32


def weight_from_wire(view: WireView) -> int:
    """Without fresh randomness, reply = request^weight modulo n. Every weight is tried."""
    n, size = mpz(view.modulus), view.layout.ciphertext_bytes
    request, reply = (int.from_bytes(body[:size]) % n for body in (view.request, view.reply))
    least, greatest = view.weight_range
    stride = isqrt(greatest - least) + 1  # baby steps and giant steps
    baby_steps, power = {}, powmod(request, least, n)
    for weight in range(least, least + stride):
        baby_steps[power] = weight
        power = power * request % n
    giant_step = powmod(request, -stride, n)
    for strides in range(stride):
        if reply in baby_steps:
            return baby_steps[reply] + strides * stride
        reply = reply * giant_step % n
    return blind_weight(view.weight_range)


def gradients_from_wire(view: ListenerView) -> Floats:
    """The conventional update, solved for each round's gradient but the last."""
    algorithm, states = view.algorithm, view.states_sent
    pairs = zip(view.weights, view.states_heard, strict=True)
    pulls = np.nansum([float(weight) * (heard - states) for weight, heard in pairs], axis=0)
    moves = states[:-1] + algorithm.weight_step**2 * pulls[:-1] - states[1:]
    steps = [[algorithm.schedule.stepsize(k)] for k in range(1, len(states))]
    return np.asarray(np.nan_to_num(moves / steps))


def request_from_wire(view: SealedView) -> list[int]:
    """Reads the body as the specification lays it out."""
    return [*map(int, np.frombuffer(view.message, ">i8", view.dimension, HEADER_BYTES))]


def sealed_view(algorithm: Algorithm, asked: list[int], control: bool) -> SealedView:
    """A recorded request, sent again by the nodes' own code. The control has only its tag."""
    if control:
        algorithm = replace(algorithm, variant="conventional")
    body = NoCipher(len(asked), algorithm.state_bits, algorithm.layout.slot_bits).encrypt(asked)
    codec = Codec(0, {1: os.urandom(_LINK_KEY_BYTES)}, algorithm.wire)
    return SealedView(len(asked), codec.seal(REQUEST, 1, body, (1,)))


class _NoFreshRandomness(Assistant):
    """The control: every reply's randomiser is 1."""

    def take_randomiser(self, n: int, as_owner: bool) -> mpz | None:
        return None if as_owner else mpz(1)


class Wiretap:
    """Plays recorded exchanges again through the nodes' own Paillier code, under a fresh key."""

    def __init__(self, algorithm: Algorithm, scheme: Scheme, coordinates: int) -> None:
        self._layout = replace(algorithm.layout, dimension=coordinates)
        self._key = generate_key(algorithm.key_bits, scheme)
        self._tables = TableStore(algorithm.key_bits, 1, 100, _TABLE_BYTES, scheme)

    def view(
        self,
        exchange: tuple[list[int], list[int]],
        weight: int,
        weight_range: tuple[int, int],
        control: bool,
    ) -> WireView:
        asked, offsets = exchange
        public, assistant = self._key.public, _NoFreshRandomness() if control else UNASSISTED
        cipher = PaillierCipher(self._layout, self._key, {0: public}, self._tables, assistant)
        request = cipher.encrypt(asked)
        reply = cipher.reply(0, request, weight, offsets)
        return WireView(public.n, self._layout, weight_range, request, reply)
