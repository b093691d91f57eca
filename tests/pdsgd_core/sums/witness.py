"""What the bytes on the network show to somebody with every key, and the models that should follow.

Nothing here asks the parties what they did.
"""

import hashlib
import hmac
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pdsgd_core.sums.masks import chacha20
from pdsgd_core.sums.messages import Announcement, Request, SumKind
from tests.pdsgd_core.sums.network import key


class Seen(NamedTuple):
    sender: int
    receiver: int
    kind: int
    number: int
    nonce: bytes
    body: bytes  # only its start, if the sender crashed between pieces
    is_whole: bool


def messages(network, kind=None):
    """Each once. Pieces first go out in order, so those with a new index extend a message."""
    joined, latest = {}, {}
    for _, *link, packet in network.sent:
        if packet[1] < 128:
            joined[*link, packet] = 1, [packet]
        elif packet[6] == 0:
            latest[*link, packet[4:6]] = joined.setdefault(
                (*link, packet), (packet[7], [packet[8:]])
            )
        elif len(parts := latest[*link, packet[4:6]][1]) == packet[6]:
            parts.append(packet[8:])
    for (sender, receiver, _), (pieces, parts) in joined.items():
        sealed = b"".join(parts)
        if kind in (None, sealed[1]):
            nonce, body, number = sealed[8:20], sealed[20:], int.from_bytes(sealed[4:8])
            if network.roster.pool:
                body = chacha20(hmac.digest(key(sender, receiver), b"\2", "sha256"), nonce, body)
            yield Seen(sender, receiver, sealed[1], number, nonce, body, len(parts) == pieces)


def unmasked_sets(network, by_all):
    """By batch, the sets of nodes and salts that any keeper, or a whole committee, replied for."""
    roster, replied, sets = network.roster, defaultdict(set), defaultdict(set)
    for reply in messages(network, SumKind.REPLY):
        replied[reply.number, reply.body[:8]].add(reply.sender)
    for asked in messages(network, SumKind.REQUEST):
        if keepers := replied[asked.number, hashlib.sha256(asked.body).digest()[:8]]:
            request = Request.unpack(asked.body, roster)
            if not by_all or len(keepers) == roster.committee_size:
                sets[roster.batch_in(request.model_digest)].add(tuple(request.salts.items()))
    return sets


def counted(network, by_all=False):
    """By batch, the one set of nodes. It fails if there are two."""
    sets = unmasked_sets(network, by_all)
    assert all(len(each) == 1 for each in sets.values()), sets
    return {batch: [node for node, _ in only] for batch, (only,) in sets.items()}


def models(network):
    """All that were sent or are held, but for the zeros that stand for none."""
    sent = (seen.body for seen in messages(network, SumKind.MODEL) if seen.is_whole)
    found = {Announcement.unpack(body, network.roster).model for body in sent}
    found |= {node.record.model for node in network.nodes}
    return [np.frombuffer(model, ">f8") for model in found if any(model)]


def assert_nothing_is_reused(network):
    sealed, masked = {}, {}
    for seen in messages(network):
        if seen.is_whole:
            nonce = frozenset(seen[:2]), seen.nonce
            assert sealed.setdefault(nonce, seen) == seen
            if seen.kind == SumKind.CONTRIBUTION:
                streams = seen.sender, seen.number, seen.body[:10]
                assert masked.setdefault(streams, seen.body) == seen.body


def pooled(batches, shares=None):
    """Inputs with a 1 in front, targets, and weights that make each batch count by its share."""
    features, targets = (np.concatenate(part) for part in zip(*batches, strict=True))
    sizes = [len(each) for _, each in batches]
    weights = np.repeat(np.divide(shares or 1, sizes), sizes)
    return np.insert(features, 0, 1, axis=1), targets, weights / weights.sum()


def least_squares(batches, shares=None):
    inputs, targets, weights = pooled(batches, shares)
    return np.linalg.lstsq(inputs * weights[:, None] ** 0.5, targets * weights**0.5)[0]


def newton_steps(batches, penalties=0.0):
    """Each model on the way from zero to the least mean log loss, plus penalties × model²."""
    inputs, labels, weights = pooled(batches)
    steps, ridge = [np.zeros(inputs.shape[1])], 2 * penalties * np.eye(inputs.shape[1])
    for _ in range(12):
        chances = 1 / (1 + np.exp(-inputs @ steps[-1]))
        hessian = inputs.T * (weights * chances * (1 - chances)) @ inputs + ridge
        gradient = weights * (chances - labels) @ inputs + ridge @ steps[-1]
        steps.append(steps[-1] - np.linalg.solve(hessian, gradient))
    return steps[1:]


def assert_right_or_none(network, by_all=False):
    """Gives the nodes that were counted."""
    nodes = counted(network, by_all).get(1, [])
    if found := models(network):
        assert len(nodes) >= network.roster.min_group
        rows = [network.rows[node] for node in nodes]
        right = newton_steps(rows) if network.roster.loss == "logistic" else [least_squares(rows)]
        for model in found:
            assert min(abs(model - each).max() for each in right) < 1e-5
    return nodes
