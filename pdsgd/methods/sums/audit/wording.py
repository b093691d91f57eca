"""What each attack on masked sums is called, and what the audit has to say besides."""

from collections.abc import Iterator, Mapping

from pdsgd.methods.findings import Wording, judge
from pdsgd.methods.sums.audit.scoring import Score
from pdsgd.records.audit import Attack
from pdsgd.text import counted
from pdsgd_core.errors import Notice
from pdsgd_core.sums.roster import Roster

_COALITION = "the collector, all keepers but one and a third of the nodes"
_ATTACKS = {  # the adversary, and how its finding begins
    "broker": ("an eavesdropper or the broker", "From every packet, the broker finds"),
    "collector": ("the collector", "With its own keys, the collector finds"),
    "coalition": (_COALITION, "Joined by all keepers but one and a third of the nodes, it finds"),
    "drop-out": (
        "the collector, as a node drops out",
        "Asking for a second sum without a node that dropped out, the collector finds",
    ),
    "late-node": (
        "the collector, as a node comes late",
        "Asking for a second sum with a node that came late, the collector finds",
    ),
    "keeper-replaced": (
        f"{_COALITION}, as keepers are replaced",
        "Comparing committees as an honest spare replaces keepers, the coalition finds",
    ),
}
_CONTROLS = {
    "all-keepers": ("the collector and all keepers", "Joined by all keepers, the collector finds"),
    "colluding-spare": (
        "the collector, all keepers but one, and the spare that replaces it",
        "If the spare that replaces the one honest keeper colludes too, they find",
    ),
    "no-one-set-rule": (
        "the collector, if keepers answered for two sets",
        "If keepers answered for a second set of nodes, the difference would give",
    ),
    "no-masks": (
        "an eavesdropper, if there were no masks or encryption",
        "Without masks or encryption, an eavesdropper would find",
    ),
}


def describe(name: str, score: Score | None) -> Attack:
    adversary, start = (_ATTACKS | _CONTROLS)[name]
    sentence = f"{start} a node's moments to within {{}}"
    wording = Wording(adversary, "moments", "worst_node_error", sentence, name in _CONTROLS)
    attack = judge(wording, *score) if score else judge(wording, None, None, 0)
    if score and not score.blind_error:
        attack["verdict"] = "exposed"
        attack["finding"] += " The sum gives them away, as no other honest node in it differs."
    return attack


def on_attacks(attacks: Mapping[str, Attack]) -> Iterator[Notice]:
    for name, attack in attacks.items():
        if attack["control"] and attack["verdict"] in ("leaks", "resisted"):
            yield Notice(
                "control",
                f"The control {name} should have succeeded and did not, so the other verdicts show"
                " little. Audit again with fewer losses and faults.",
            )
    if bare := [n for n, each in attacks.items() if each["blind_score"] == 0 and n in _ATTACKS]:
        yield Notice(
            "sum-of-one",
            f"In {', '.join(bare)}, the honest nodes' sum is one node's moments, which no mask can"
            " hide. Add nodes, raise algorithm.min_group, or name wired keepers.",
        )


def notes(roster: Roster, colluding_nodes: int) -> list[str]:
    said = [
        "Moments are a node's means and covariances, standardised. A score is for the node that the"
        " attack learns most about, or else a typical one. The blind guess is the mean"
        " of the honest nodes in the sum. Every adversary is given it, so an equal score means"
        " that it learnt nothing more. Resisting these attacks proves nothing about better ones.",
        "The collector learns the sum itself, at every step of a logistic job. That shows a feature"
        " that only one node varies. A second job on the same rows, with other nodes, shows the"
        " difference.",
        "Moments of fewer rows than features can give away the rows, whether a node's or a sum's.",
    ]
    if not roster.pool:
        return said
    size, pool = roster.committee_size, len(roster.pool)
    coalition = (
        f"The coalition holds {counted(size - 1, 'keeper')}, and {colluding_nodes:,} of the"
        f" {roster.nodes:,} nodes in all. With any {size} of the {pool} keepers and spares, it"
        " could open every node."
    )
    if roster.min_group < colluding_nodes + 2 <= roster.nodes:
        coalition += (
            f" It could also isolate one in a sum of {roster.min_group:,}, which is allowed. Set"
            f" algorithm.min_group to {colluding_nodes + 2:,} or more to rule that out."
        )
    return [
        *said,
        coalition,
        "Parties follow the protocol, except for the collector's second request. A collector that"
        f" lies needs only {2 * size - pool} of the keepers and spares with it, and in a logistic"
        " job it can choose the models. A node or keeper that lies can spoil the model.",
    ]
