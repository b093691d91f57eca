"""Every combination of the varied keys, checked before any work begins."""

import hashlib
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from importlib.metadata import version
from itertools import product
from typing import Any, NamedTuple

from pdsgd.jobs.sweep.input_files import Parcel
from pdsgd.scenario.loading import Source, load_scenario
from pdsgd_core.errors import InputError

MAX_RUNS = 10_000
_DEFAULTS = {("crypto", "mode"): "modelled", ("output", "compare"): False}


class Job(NamedTuple):
    number: int
    combination: int
    seed: int
    document: dict[str, Any]  # the scenario, with its paths leading into the parcel


class Combination(NamedTuple):
    settings: dict[str, Any]
    document: dict[str, Any]
    complaint: str = ""  # why it cannot run


@dataclass(frozen=True)
class Plan:
    origin: str
    varied: dict[str, list[Any]]
    overrides: dict[str, Any]
    defaults: dict[str, Any]  # what the sweep set because the user did not
    seeds: int
    combinations: list[Combination]
    jobs: list[Job]
    parcel: Parcel

    def fingerprint(self) -> dict[str, str]:
        """All that the runs' results depend on, each part under the words that name it."""
        documents = [(each.settings, each.document) for each in self.combinations]
        return {
            "another release of pdsgd": version("pdsgd"),
            "other settings or seeds": _digest([documents, self.seeds]),
            "input files that have changed since": _digest(self.parcel.digests),
        }


def make_plan(
    source: Source, vary: Mapping[str, Iterable[Any]], overrides: Mapping[str, Any], seeds: int
) -> Plan:
    """Raises InputError if no combination is valid, as when a key is misspelt."""
    varied = {key: _values(key, values) for key, values in vary.items()}
    _check_size(varied, seeds)
    if both := sorted(varied.keys() & overrides.keys()):
        raise InputError(f"{both[0]} is both set and varied. Choose one.")
    each_settings = [dict(zip(varied, values, strict=True)) for values in product(*varied.values())]
    return replace(plan_runs(source, each_settings, overrides, seeds), varied=varied)


def plan_runs(
    source: Source,
    each_settings: Iterable[dict[str, Any]],
    overrides: Mapping[str, Any],
    seeds: int = 1,
) -> Plan:
    """Of any combinations, which need not fill a grid."""
    parcel, defaults, combinations, valid = Parcel(), {}, [], None
    for settings in each_settings:
        try:
            scenario = load_scenario(source, {**overrides, **settings})
            for (section, key), value in _DEFAULTS.items():
                if key not in getattr(scenario, section).model_fields_set:
                    scenario = scenario.changed(section, **{key: value})
                    defaults[f"{section}.{key}"] = value
            document = scenario.model_dump(mode="json", exclude_unset=True)
            parcel.take_files_of(document)
        except InputError as error:
            combinations.append(Combination(settings, {}, str(error)))
        else:
            combinations.append(Combination(settings, {"seed": scenario.seed, **document}))
            valid = valid or scenario
    if valid is None:
        raise InputError(combinations[0].complaint)
    jobs = [
        Job(index * seeds + step, index, document.get("seed", valid.seed) + step, document)
        for index, (_, document, _) in enumerate(combinations)
        for step in range(seeds)
    ]
    fixed = plain_settings(overrides)
    return Plan(valid.origin, {}, fixed, defaults, seeds, combinations, jobs, parcel)


def plain_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key: _plain(key, value) for key, value in settings.items()}


def _values(key: str, values: Iterable[Any]) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"Give {key} a list of values to vary over.")
    listed = [_plain(key, value) for _, value in zip(range(MAX_RUNS + 1), values, strict=False)]
    if not listed:
        raise InputError(f"{key} has no values to vary over. Give at least one.")
    if len(set(map(repr, listed))) < len(listed):
        raise InputError(f"{key} is given the same value twice. Give each once.")
    return listed


def _plain(key: str, value: Any) -> Any:
    """As JSON holds it: NumPy's numbers become Python's, and paths become text."""

    def simplified(other: Any) -> Any:
        return other.tolist() if hasattr(other, "tolist") else str(other)

    try:
        return json.loads(json.dumps(value, allow_nan=False, default=simplified))
    except ValueError:
        raise InputError(f"{key} is given {value!r:.60}. Give finite numbers.") from None


def _check_size(varied: Mapping[str, list[Any]], seeds: int) -> None:
    if seeds < 1:
        raise InputError(f"--seeds is {seeds}, but it must be 1 or more.")
    if (runs := seeds * math.prod(map(len, varied.values()))) > MAX_RUNS:
        raise InputError(
            f"This sweep has {runs:,} runs, and the limit is {MAX_RUNS:,}."
            " Vary fewer values, or lower --seeds."
        )


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
