"""Readings that a Python call was given in place of a scenario's file."""

import os
import shutil
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from pdsgd.readers.frames import FRAME_FILE, FRAME_SETTINGS, Data, frame_as_file
from pdsgd.results.folder import RESOLVED, ResultFolder
from pdsgd.results.job import TimedJob, timed_job
from pdsgd.scenario.loading import Source, load_scenario
from pdsgd.scenario.schema import Scenario

_KEY = "problem.data"


class Given(NamedTuple):
    scenario: Source
    overrides: Mapping[str, Any]
    frame_file: Path | None = None  # which lasts only as long as the block

    def as_asked(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """Less those that only point at the frame's file."""
        ours = (_KEY, *FRAME_SETTINGS) if self.frame_file else ()
        return {key: value for key, value in settings.items() if key not in ours}


@contextmanager
def given_data(
    scenario: Source, overrides: Mapping[str, Any] | None, data: Data | None
) -> Iterator[Given]:
    """A frame may also stand where its file would, as problem.data."""
    changes = dict(overrides or {})
    if data is None:
        data = changes.get(_KEY)
    problem = scenario.get("problem") if isinstance(scenario, Mapping) else None
    if isinstance(problem, Mapping) and hasattr(problem.get("data"), "items"):
        assert isinstance(scenario, Mapping)
        data = problem["data"] if data is None else data
        scenario = {**scenario, "problem": {**problem, "data": ""}}
    if data is None:
        yield Given(scenario, changes)
    elif isinstance(data, str | os.PathLike):
        yield Given(scenario, changes | {_KEY: os.fspath(data)})
    else:
        with frame_as_file(data) as (path, _):
            yield Given(scenario, changes | FRAME_SETTINGS | {_KEY: str(path)}, path)


@contextmanager
def scenario_job(
    scenario: Source, overrides: Mapping[str, Any] | None, data: Data | None, out: str | Path | None
) -> Iterator[tuple[Scenario, TimedJob]]:
    with given_data(scenario, overrides, data) as given:
        loaded = load_scenario(given.scenario, given.overrides)
        with timed_job(out) as job:
            yield loaded, job
            if job.folder and given.frame_file:
                _keep(given.frame_file, job.folder)


def _keep(frame_file: Path, folder: ResultFolder) -> None:
    """Beside the resolved scenario, which then still repeats the run."""
    with folder.writing(FRAME_FILE) as path:
        shutil.copyfile(frame_file, path)
    if folder.failure:
        return
    with folder.writing(RESOLVED) as path:
        resolved = tomllib.loads(path.read_text(encoding="utf-8"))
        resolved["problem"]["data"] = FRAME_FILE
        path.write_text(tomli_w.dumps(resolved), encoding="utf-8")
