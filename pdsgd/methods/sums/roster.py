"""From a scenario to the roster of a job of masked sums, and what to say about its keys."""

import difflib
import math
from collections.abc import Iterator
from dataclasses import replace

from firmware_sim.hardware.battery import DAY_S
from pdsgd.methods.sums.arrivals import sums_to_take
from pdsgd.methods.sums.problem import with_the_collectors_penalty
from pdsgd.plan.experiment import write_in_learning
from pdsgd.plan.learning import Learning
from pdsgd.plan.objectives import valid_range
from pdsgd.plan.topology import Graph
from pdsgd.readers.names import listing
from pdsgd.scenario.keys.algorithm import AlgorithmSettings
from pdsgd.scenario.schema import Scenario, keys_set
from pdsgd.text import counted
from pdsgd_core.errors import InputError, Notice
from pdsgd_core.objectives import Estimation
from pdsgd_core.sums.roster import MOST_KEEPERS, Column, Roster

COLLECTOR = "collector"
MOST_UNKNOWNS = 100
LEAST_GROUP = 3
_MOST_UNKNOWNS_IN_A_SOLVE = 1000
_MOST_SUMS = 20_000
_MOST_WEIGHT_BITS = 24
_GOSSIP_KEYS = {
    "algorithm": (
        *("exchange", "schedule", "weights", "mask", "dither", "delta"),
        *("offset", "penalty", "local_steps", "gone_after_rounds"),
    ),
    "crypto": ("key_bits", "scheme", "state_bits", "table_memory_mb"),
    "problem": ("batch_size",),
    "timing": ("pacing",),
    "topology": ("degree", "edges"),
}


def plan_roster(scenario: Scenario, learning: Learning) -> tuple[Roster, list[str]]:
    """The roster, and every party's id."""
    settings, graph = scenario.algorithm, learning.graph
    roster = _bare_roster(scenario, learning)
    if (unknowns := learning.solution.optimum.size) > MOST_UNKNOWNS:
        raise InputError(
            "masked sums send a number for each pair of parameters, and take up to"
            f" {MOST_UNKNOWNS}, not {unknowns:,}. Learn fewer, or set"
            ' algorithm.update = "primal-dual".'
        )
    keepers, spares = _choose_keepers(settings, graph)
    wired = [name for name in (*keepers, *spares) if name not in graph.node_ids]
    party_ids = [*graph.node_ids, COLLECTOR, *wired]
    pool = tuple(map(party_ids.index, (*keepers, *spares)))
    min_group = _min_group(settings, roster.nodes)
    return replace(roster, pool=pool, committee_size=len(keepers), min_group=min_group), party_ids


def plan_without_keepers(
    scenario: Scenario, learning: Learning
) -> tuple[Scenario, Learning, Roster]:
    """For a baseline. Where rows keep coming, it goes on for as long as masked sums would."""
    roster = _bare_roster(scenario, learning)
    if roster.dimension > _MOST_UNKNOWNS_IN_A_SOLVE:
        raise InputError(
            f'algorithm.update = "{scenario.algorithm.update}" solves for up to'
            f" {_MOST_UNKNOWNS_IN_A_SOLVE:,} parameters, not {roster.dimension:,}. Learn fewer."
        )
    group = min(roster.nodes, scenario.algorithm.min_group or usual_min_group(roster.nodes))
    resolved = resolve(scenario, learning, replace(roster, min_group=group))
    return resolved, with_the_collectors_penalty(learning, scenario.problem), roster


def resolve(scenario: Scenario, learning: Learning, roster: Roster) -> Scenario:
    resolved = write_in_learning(scenario, learning).changed("timing", pacing="deployed")
    if roster.memory is None:
        return resolved
    return with_schedule(resolved, learning, roster.min_group)


def _bare_roster(scenario: Scenario, learning: Learning) -> Roster:
    problem, settings = scenario.problem, scenario.algorithm
    if problem.kind == "custom":
        raise InputError(
            f'algorithm.update = "{settings.update}" works on the moments of rows, and your own'
            ' gradient has none. Set it to "primal-dual" or "sgd".'
        )
    regularization = problem.regularization
    if isinstance(first := learning.objectives[0], Estimation):
        regularization /= len(first.sensing)  # its loss is a sum over these rows, and not a mean
    return Roster(
        loss=problem.kind,
        columns=_columns(scenario, learning),
        regularization=regularization,
        nodes=len(learning.graph.node_ids),
        pool=(),
        committee_size=0,
        min_group=1,
        own_intercepts=bool(learning.readings) and problem.intercept == "own",
        memory=settings.retention if learning.readings and problem.sample_interval_s else None,
        weight_bits=_weight_bits(scenario) if learning.readings else 0,
    )


def with_schedule(scenario: Scenario, learning: Learning, min_group: int) -> Scenario:
    """Where rows keep coming, there is a sum each timing.retrain_s while enough nodes have any."""
    timing, interval_s = scenario.timing, scenario.problem.sample_interval_s
    assert learning.readings and interval_s
    period_s = retrain_s_of(scenario)
    if period_s < interval_s:
        raise InputError(
            f"timing.retrain_s is {period_s:g}, so most models would have no new row. Raise it to"
            f" problem.sample_interval_s, which is {interval_s:g}, or more."
        )
    if (timing.deadline_s or 0) > period_s:
        raise InputError(
            f"timing.deadline_s is past timing.retrain_s, which is {period_s:g}. Shorten it."
        )
    rows = sorted(map(len, learning.readings.targets))[-min_group]
    sums = sums_to_take(rows, interval_s, period_s)
    if "rounds" in scenario.model_fields_set:
        sums = min(sums, scenario.rounds)
    elif sums > _MOST_SUMS:
        raise InputError(
            f"the rows would give {sums:,} models, and the limit is {_MOST_SUMS:,} unless rounds is"
            " set. Raise timing.retrain_s, or set rounds."
        )
    scenario = scenario.changed("timing", period_s=period_s, retrain_s=period_s)
    return scenario.model_copy(update={"rounds": max(1, sums)})


def unused_keys(scenario: Scenario) -> list[str]:
    unused = [key for each in _GOSSIP_KEYS.items() for key in keys_set(scenario, *each)]
    if scenario.topology.kind not in ("ring", "geometric", "positions"):  # these two place nodes
        unused.append("topology.kind")
    if not scenario.problem.sample_interval_s:
        unused += keys_set(scenario, "algorithm", ["retention"])
    elif scenario.timing.period_s not in (None, retrain_s_of(scenario)):
        unused.append("timing.period_s")
    return unused + ["algorithm.variant"] * (scenario.algorithm.variant == "no-attenuation")


def on_roster(roster: Roster, party_ids: list[str]) -> Iterator[Notice]:
    node_ids = party_ids[: roster.nodes]
    for name in party_ids[roster.collector + 1 :]:
        for nearest in difflib.get_close_matches(name, node_ids, n=1, cutoff=0.8):
            yield Notice(
                "wired-keeper",
                f"No node is called {name!r}, so that keeper is wired, and not in the costs."
                f" Did you mean {nearest!r}?",
            )
    colluders = likely_colluders(roster)
    if roster.pool and roster.min_group < (safe := colluders + 2):
        cure = f"Set algorithm.min_group to {safe:,} or more"
        yield Notice(
            "small-group",
            f"A sum of {roster.min_group:,} nodes may be opened, so if the collector colludes"
            f" with {counted(colluders, 'node')}, they can subtract their parts and read another's."
            f" {cure if safe <= roster.nodes else 'Add nodes, or name wired keepers'}.",
        )


def likely_colluders(roster: Roster) -> int:
    """A third of the nodes, or all but one of a committee, as far as those are nodes."""
    node_keepers = sum(keeper < roster.nodes for keeper in roster.pool)
    return max(len(roster.seated) // 3, min(node_keepers, roster.committee_size - 1))


def usual_min_group(nodes: int) -> int:
    return max(LEAST_GROUP, nodes // 2 + 1)


def retrain_s_of(scenario: Scenario) -> float:
    return scenario.timing.retrain_s or max(DAY_S, scenario.problem.sample_interval_s or 0)


def _weight_bits(scenario: Scenario) -> int:
    """Enough that rows have equal weight in a batch of up to twice the usual size."""
    if not (interval_s := scenario.problem.sample_interval_s):
        return 0
    usual_rows = math.ceil(retrain_s_of(scenario) / interval_s)
    return min(_MOST_WEIGHT_BITS, (2 * usual_rows - 1).bit_length())


def _columns(scenario: Scenario, learning: Learning) -> tuple[Column, ...]:
    problem = scenario.problem
    if not (readings := learning.readings):
        return (*(Column(f"x{axis + 1}") for axis in range(problem.dimension)), Column("z"))
    features = (Column(name, valid_range(problem, name)) for name in readings.feature_names)
    target = str(problem.target)
    labels = (-1.0, 1.0) if problem.kind == "logistic" else None  # which leaves 0 and 1 as they are
    return (*features, Column(target, labels or valid_range(problem, target)))


def _choose_keepers(settings: AlgorithmSettings, graph: Graph) -> tuple[list[str], list[str]]:
    if settings.variant == "conventional":
        return [], []
    keepers = _named(settings.keepers, "algorithm.keepers", graph, taken=[])
    if len(keepers) < 2:
        raise InputError(
            "algorithm.keepers gives fewer than two, and one keeper with the collector could"
            " unmask any node. Raise it to 2 or more."
        )
    usual = min(1, len(set(graph.node_ids) - set(keepers)))
    given = usual if settings.spares is None else settings.spares
    spares = _named(given, "algorithm.spares", graph, taken=keepers)
    if len(spares) >= len(keepers):
        raise InputError(
            f"{len(spares)} spares could replace all {len(keepers)} keepers, and none would then"
            f" know what was opened before. Lower algorithm.spares to {len(keepers) - 1}."
        )
    if len(keepers) + len(spares) > MOST_KEEPERS:
        raise InputError(
            f"there may be {MOST_KEEPERS} keepers and spares. Lower algorithm.keepers."
        )
    return keepers, spares


def _named(given: int | list[str], key: str, graph: Graph, taken: list[str]) -> list[str]:
    if isinstance(given, int):
        free = [node for node in graph.node_ids if node not in taken]
        if given > len(free):
            raise InputError(
                f"{key} is {given:,}, but only {len(free):,} nodes are there to choose from."
                ' Lower it, or list ids, as in ["0", "1", "town-hall"], where an id that is not'
                " a node's makes a wired keeper."
            )
        return free[:given]
    names = [graph.spell(name) for name in given]
    if twice := [n for at, n in enumerate(names) if n in (*taken, *names[:at], COLLECTOR)]:
        raise InputError(f"{key} names {listing(twice, 3)}, which has a role already. Remove it.")
    return names


def _min_group(settings: AlgorithmSettings, nodes: int) -> int:
    least = settings.min_group or usual_min_group(nodes)
    if least > nodes:
        raise InputError(
            f"a sum is opened only for {least:,} nodes or more, and there are {nodes:,}."
            " Add nodes, or lower algorithm.min_group. With two, each learns the other's moments."
        )
    return least
