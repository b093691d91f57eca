"""Setting a method up for the parties whose cards have been handed in."""

from collections.abc import Sequence
from dataclasses import replace

from pdsgd.emulation.method import Method
from pdsgd.jobs.kit.cards import Card
from pdsgd.jobs.kit.roster import RosterFile
from pdsgd.methods import METHODS, set_algorithm
from pdsgd.methods.sums.method import MaskedSums
from pdsgd.methods.sums.roster import COLLECTOR, retrain_s_of
from pdsgd.plan.learning import learning_of
from pdsgd.plan.objectives import check_intercept
from pdsgd.plan.site_files import survey
from pdsgd.plan.stand_ins import from_sample, placeholders
from pdsgd.readers.names import listing, quote
from pdsgd.readers.readings import Readings
from pdsgd.scenario.loading import naming_origin
from pdsgd.scenario.schema import Scenario
from pdsgd_core.errors import InputError, Notice, suggest
from pdsgd_core.paillier import PublicKey


def method_from_cards(
    scenario: Scenario, cards: Sequence[Card], earlier: RosterFile | None, classes: list[str] | None
) -> tuple[Method, list[Notice]]:
    node_ids = [card.id for card in cards if card.has_readings]
    if len(node_ids) < 2:
        raise InputError(f"Only {len(node_ids)} of the cards are nodes'. Collect the rest.")
    with naming_origin(scenario):
        (kind := METHODS[scenario.algorithm.update]).require("provision")
        problem, readings = scenario.problem, None
        if problem.kind == "custom" or problem.made_up_rows:
            raise InputError("Owners bring readings of their own. Name their columns in [problem].")
        notices: list[Notice] = []
        if kind is MaskedSums:
            scenario = _with_keepers(scenario, cards, earlier)
            if problem.kind != "estimation":
                readings, notices = _without_readings(scenario, node_ids, classes)
        else:
            scenario, notices = _with_keys_of(scenario, cards)
            if problem.kind != "estimation":
                readings = from_sample(problem, node_ids)
        method = set_algorithm(
            scenario, learning_of(scenario, survey(scenario), node_ids, readings)
        )
        if unused := [card.id for card in cards if card.id not in method.party_ids]:
            notices.append(
                Notice(
                    "unused-cards",
                    f"The job has no role for {listing(unused, 5)}, so the roster leaves them out."
                    " Under sums, name wired keepers in algorithm.keepers or algorithm.spares.",
                )
            )
    if not method.uses_paillier:
        return method, [notice for notice in notices if notice.code != "keys-differ"]
    _require_alike_keys(cards)
    return method, notices


def _without_readings(
    scenario: Scenario, node_ids: list[str], classes: list[str] | None
) -> tuple[Readings, list[Notice]]:
    problem = scenario.problem
    check_intercept(problem)
    rows_a_sum = problem.sample_interval_s and retrain_s_of(scenario) / problem.sample_interval_s
    readings = placeholders(problem, node_ids, rows_a_sum)
    if problem.kind == "logistic":
        readings = replace(readings, classes=classes or ["0", "1"])
    unread = Notice("unused-data", "problem.data is not read: each owner gives its own to `join`.")
    return readings, [unread] * bool(problem.data)


def _with_keepers(
    scenario: Scenario, cards: Sequence[Card], earlier: RosterFile | None
) -> Scenario:
    """Given only a number, picks the last roster's keepers, then wired parties, then nodes."""
    settings, ids = scenario.algorithm, [card.id for card in cards]
    if COLLECTOR not in ids:
        raise InputError(f"No card is the collector's. Make it with `pdsgd enrol {COLLECTOR}`.")
    if settings.variant == "conventional":
        return scenario
    named = [each for given in (settings.keepers, settings.spares) for each in _listed(given)]
    for name in named:
        if name not in ids:
            raise InputError(f"Keeper {quote(name)} has no card. {suggest(name, ids)}")
    former = (
        [earlier.by_number[n].id for n in earlier.sums.pool] if earlier and earlier.sums else []
    )
    wired_first = [card.id for card in sorted(cards, key=lambda card: card.has_readings)]
    free = [each for each in wired_first if each not in (COLLECTOR, *named, *former)]

    def chosen(given: int | list[str], before: list[str]) -> list[str]:
        if isinstance(given, list):
            return given
        kept = [each if each in ids and each not in named else None for each in before[:given]]
        places = kept + [None] * (given - len(kept))
        if places.count(None) > len(free):
            raise InputError(
                "There are too few cards for algorithm.keepers and .spares. Lower them."
            )
        return [each or free.pop(0) for each in places]

    keepers = chosen(settings.keepers, former)
    usual = min(1, len(free) + len(set(former[len(keepers) :]) & set(ids)))
    spares = chosen(usual if settings.spares is None else settings.spares, former[len(keepers) :])
    return scenario.changed("algorithm", keepers=keepers, spares=spares)


def _listed(given: int | list[str] | None) -> list[str]:
    return given if isinstance(given, list) else []


def _paillier_keys(cards: Sequence[Card]) -> dict[str, PublicKey]:
    given = {card.id: card.paillier_public_key for card in cards}
    return {name: PublicKey.from_bytes(key) for name, key in given.items() if key}


def _with_keys_of(scenario: Scenario, cards: Sequence[Card]) -> tuple[Scenario, list[Notice]]:
    """The owners have made their keys already, so those decide."""
    crypto, key = scenario.crypto, next(iter(_paillier_keys(cards).values()), None)
    if not key or (key.key_bits, key.scheme) == (crypto.key_bits, crypto.scheme):
        return scenario, []
    notice = Notice(
        "keys-differ",
        f"The cards hold {key.key_bits}-bit {key.scheme} keys, which are used in place of the"
        f" scenario's {crypto.key_bits}-bit {crypto.scheme} ones. `pdsgd enrol` chooses them.",
    )
    return scenario.changed("crypto", key_bits=key.key_bits, scheme=key.scheme), [notice]


def _require_alike_keys(cards: Sequence[Card]) -> None:
    keys = _paillier_keys(cards)
    kinds = {
        card.id: f"a {key.key_bits}-bit {key.scheme} key" if (key := keys.get(card.id)) else "none"
        for card in cards
        if card.has_readings
    }
    (first, usual), *rest = kinds.items()
    for name, kind in rest:
        if kind != usual or kind == "none":
            raise InputError(
                f"For Paillier, {quote(first)} has {usual} and {quote(name)} has {kind}. Have one"
                " enrol again, with the other's --key-bits and --scheme."
            )
