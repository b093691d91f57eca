"""All that follows linearly from a view: the combinations of its messages in which masks cancel.

A contribution is a node's words plus some streams, and a reply is a sum of streams. The adversary
works each stream out, with a made-up key where it lacks the real one. That gives the wrong bytes,
but shows which streams are the same. Gaussian elimination then removes those, and a combination
counts only if the recorded bytes pass the check word.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np

from pdsgd.methods.sums.audit.view import Version, View, version_of
from pdsgd_core.arrays import Floats
from pdsgd_core.sums import masks
from pdsgd_core.sums.roster import Roster

Unknown = tuple[Version, int]  # one node's moments
_Term = TypeVar("_Term", bound=Hashable)
_TRIAL_KEYS = 8  # a byte of a good keystream is zero under all of them once in 2^64 times


class Equation(NamedTuple):
    weights: dict[Unknown, int]
    total: Floats


@dataclass
class _Row:
    """Its value is the weighted sum of these nodes' words and of these unknown streams."""

    value: int
    words: dict[Unknown, int] = field(default_factory=dict)
    streams: dict[int, int] = field(default_factory=dict)  # each named by its made-up value

    def eliminate(self, stream: int, pivot: "_Row") -> None:
        own, other = self.streams[stream], pivot.streams[stream]
        if own % other:
            self._add(other - 1, _Row(self.value, dict(self.words), dict(self.streams)))
        self._add(-self.streams[stream] // other, pivot)

    def _add(self, factor: int, other: "_Row") -> None:
        self.value += factor * other.value
        _add_terms(self.words, factor, other.words)
        _add_terms(self.streams, factor, other.streams)


def equations_from(view: View, guesses: Mapping[Version, Floats]) -> Iterator[Equation]:
    """`guesses` fill in what is masked, if the masks leave part of a contribution uncovered."""
    roster, masked_bits = view.roster, _masked_bits(view.roster)
    pivots: dict[int, _Row] = {}
    for row in _rows(view):
        if equation := _read(roster, row):  # it held every key, or the keys made no difference
            yield equation
            continue
        if equation := _read_bare_bytes(roster, row, masked_bits, guesses):
            yield equation
        while removable := [stream for stream in row.streams if stream in pivots]:
            for stream in removable:
                if stream in row.streams:
                    row.eliminate(stream, pivots[stream])
        if row.streams:
            pivots[next(iter(row.streams))] = row
        elif equation := _read(roster, row):
            yield equation


def _rows(view: View) -> Iterator[_Row]:
    """Contributions first, which keeps the elimination sparse."""
    for number, node, given in view.contributions:
        row = _Row(int.from_bytes(given.words, "little"))
        row.words[version_of(view.roster, given.model_id), node] = 1
        pairs = ((node, keeper, given.salt) for keeper in view.roster.members(given.committee))
        yield _unmasked(view, row, (number, given.committee, view.digest(given)), pairs)
    for (number, asked), request in view.requests.items():
        for keeper, streams in view.replies.get((number, asked), {}).items():
            row = _Row(int.from_bytes(streams, "little"))
            pairs = ((node, keeper, salt) for node, salt in request.salts.items())
            yield _unmasked(view, row, (number, request.committee, request.model_digest), pairs)


def _unmasked(
    view: View, row: _Row, context: tuple[int, int, bytes], pairs: Iterable[tuple[int, int, bytes]]
) -> _Row:
    """`pairs`: the node, keeper and salt of each stream in it."""
    for node, keeper, salt in pairs:
        held = view.key(node, keeper)
        key = held or _made_up_key(*sorted((node, keeper)))
        stream = masks.stream(key, node, *context, salt, view.roster.words.size_bytes)
        row.value -= stream
        if not held:
            row.streams[stream] = row.streams.get(stream, 0) + 1
    return row


def _read(roster: Roster, row: _Row) -> Equation | None:
    """Words carry an offset, so one that is subtracted is turned into that of minus its moments."""
    if not (weights := row.words.values()):
        return None
    words, size = roster.words, len(roster.words.steps)
    value, count = row.value, sum(map(abs, weights))
    if subtracted := count - sum(weights):
        value += subtracted * int.from_bytes(words.encode(np.zeros((size, size)), 0), "little")
    mean = words.decode_mean(words.to_bytes(value), count)
    return None if mean is None else Equation(row.words, count * mean[0])


def _read_bare_bytes(
    roster: Roster, row: _Row, masked_bits: int, guesses: Mapping[Version, Floats]
) -> Equation | None:
    if masked_bits.bit_count() < 8 * roster.words.size_bytes:
        for version, _ in row.words:
            if version in guesses:
                guess = int.from_bytes(roster.words.encode(guesses[version]), "little")
                value = row.value & ~masked_bits | guess & masked_bits
                return _read(roster, _Row(value, dict(row.words)))
    return None


def _masked_bits(roster: Roster) -> int:
    """Those of the bytes that a stream can change."""
    size, bits = roster.words.size_bytes, 0
    context = 0, 1, roster.first_committee, masks.NO_MODEL, bytes(masks.SALT_BYTES), size
    for trial in range(_TRIAL_KEYS):
        bits |= masks.stream(_made_up_key(0, trial), *context)
    return int.from_bytes(bytes(0xFF * bool(byte) for byte in bits.to_bytes(size)))


def _made_up_key(one: int, other: int) -> bytes:
    return one.to_bytes(16) + other.to_bytes(16)


def _add_terms(terms: dict[_Term, int], factor: int, others: Mapping[_Term, int]) -> None:
    for term, weight in others.items():
        terms[term] = terms.get(term, 0) + factor * weight
        if not terms[term]:
            del terms[term]
