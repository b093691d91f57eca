"""The ways of doing one job that are set side by side, by `pdsgd compare` and by the audit."""

from typing import Any, NamedTuple

from pdsgd.methods import METHODS
from pdsgd.methods.gossip.method import Gossip
from pdsgd.records.audit import Encryption
from pdsgd.scenario.keys.algorithm import AlgorithmSettings


class Way(NamedTuple):
    name: str
    title: str
    update: str
    encryption: Encryption
    exposure: int  # its rank by what insiders learn, from the least

    def keys(self, given: AlgorithmSettings) -> dict[str, Any]:
        """Those under [algorithm] that make a scenario this way's."""
        keys = algorithm_keys(given, self.update, self.encryption)
        if self is FEDERATED:  # which hides no node in a group
            keys["min_group"] = 2
        if self.update == "primal-dual" != given.update and given.weights == "paper":
            keys |= {"weights": "stable", "delta": None, "dither": True}  # the paper's stall this
        return keys


ALONE = Way("alone", "Each node alone", "alone", "sealed", 0)
UPLOAD = Way("upload", "Upload the readings", "upload", "sealed", 5)
FEDERATED = Way("federated", "Federated (no masks)", "sums", "unencrypted", 4)
SUMS = Way("sums", "Masked sums", "sums", "sealed", 1)
WAYS = {
    way.name: way
    for way in (
        ALONE,
        UPLOAD,
        FEDERATED,
        SUMS,
        Way("primal-dual-sealed", "Primal-dual, sealed", "primal-dual", "sealed", 2),
        Way("primal-dual", "Primal-dual, Paillier", "primal-dual", "Paillier", 2),
        Way("paper", "SGD, Paillier (paper)", "sgd", "Paillier", 3),
    )
}


def algorithm_keys(given: AlgorithmSettings, update: str, encryption: Encryption) -> dict[str, Any]:
    variant = "private" if given.variant == "conventional" else given.variant
    keys = {"update": update, "variant": "conventional" if encryption == "unencrypted" else variant}
    if not issubclass(method := METHODS[update], Gossip):
        return keys
    paillier = "paper" if given.exchange == "paper" and not method.needs_totals else "settled"
    return keys | {"exchange": "sealed" if encryption == "sealed" else paillier}


def way_of(update: str, encryption: Encryption) -> Way | None:
    return next(
        (w for w in WAYS.values() if (w.update, w.encryption) == (update, encryption)), None
    )
