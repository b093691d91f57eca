"""Random draws that depend on seed, node, round and purpose, and never on the order of events.

The generator is SplitMix64, used as a hash of a counter. It is for experiments: whoever has the
seed has every draw. Deployed nodes use `SystemDraws`, and keys never come from here.
"""

import os
from collections.abc import Iterator
from enum import IntEnum
from itertools import count as count_up
from typing import Protocol

import numpy as np

from pdsgd_core.arrays import Floats
from pdsgd_core.jit import in_place_kernel, kernel

NETWORK = -1  # in place of a node, for draws that belong to no node
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Purpose(IntEnum):
    ROUNDING = 0
    MASK = 1
    BATCH = 2
    DITHER = 3
    WEIGHTS = 4
    FIRST_STATE = 5
    TRUTH = 6
    SENSING = 7
    NOISE = 8
    PLACES = 9
    LINKS = 10
    DRIFT = 11
    SHARES = 20


@kernel
def derive(key: int, counter: int) -> int:
    """A new 63-bit key from a key and a counter."""
    z = np.uint64(key) + np.uint64(counter + 1) * _GOLDEN
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(1))  # type: ignore[return-value]


@kernel
def stream_key(node_key: int, purpose: int, round_number: int) -> int:
    return derive(derive(node_key, purpose), round_number)


@kernel
def uniform(stream: int, position: int) -> float:
    return (derive(stream, position) >> 10) * 2.0**-53


@in_place_kernel
def _fill_uniforms(node_key: int, purpose: int, round_number: int, values: Floats) -> None:
    stream = stream_key(node_key, purpose, round_number)
    for position in range(values.size):
        values[position] = uniform(stream, position)


def box_muller(uniforms: Floats) -> Floats:
    """Half as many standard normal values."""
    radius, angle = uniforms.reshape(2, -1)
    values: Floats = np.sqrt(-2 * np.log1p(-radius)) * np.cos(2 * np.pi * angle)
    return values


class Draws(Protocol):
    def uniforms(self, purpose: Purpose, round_number: int, count: int) -> Floats:
        """Values in [0, 1). Round 0 is set-up."""


class SeededDraws:
    """The streams of one node, or of a part of it that further numbers name."""

    __slots__ = ("key",)

    def __init__(self, seed: int, *owner: int) -> None:
        self.key = derive(0, seed)
        for number in owner:
            self.key = derive(self.key, number)

    def uniforms(self, purpose: Purpose, round_number: int, count: int) -> Floats:
        values = np.empty(count)
        _fill_uniforms(self.key, purpose + 0, round_number, values)  # numba is slow on enums
        return values

    def normals(self, purpose: Purpose, count: int) -> Floats:
        """Standard normal values for set-up."""
        return box_muller(self.uniforms(purpose, 0, 2 * count))

    def endless(self, purpose: Purpose) -> Iterator[float]:
        """Uniform values one at a time, for consumers that do not work in rounds."""
        for block in count_up():
            yield from self.uniforms(purpose, block, 32).tolist()


class SystemDraws:
    """Draws from the operating system, which nobody can repeat."""

    def uniforms(self, purpose: Purpose, round_number: int, count: int) -> Floats:
        return uniforms_from(os.urandom(8 * count))


def uniforms_from(random_bytes: bytes) -> Floats:
    """A value in [0, 1) from each eight."""
    words = np.frombuffer(random_bytes, dtype="<u8")
    return np.asarray((words >> np.uint64(11)).astype(np.float64) * 2.0**-53)
