"""The rows that reach a deployed node between sums."""

import hashlib
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from pdsgd.jobs.kit.following import is_topic, newest_with_rows, parse_topic
from pdsgd.jobs.kit.own_readings import OwnReadings
from pdsgd.jobs.kit.sums_bundle import SumsBundle, SumsState
from pdsgd.jobs.kit.sums_unpacking import Feed
from pdsgd.jobs.node.connection import Operator, without_repeats
from pdsgd.readers.growing import GrowingFiles
from pdsgd_broker.client.spool import PATTERN, Spool
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import Notice

SPOOL_FOLDER = "readings"
_KEPT_SPOOLS = 2


def follow(
    folder: Path,
    bundle: SumsBundle,
    state: SumsState,
    data: str,
    operator: Operator,
    stack: ExitStack,
) -> Feed:
    """`stack` closes what this opens."""
    warn, pattern = without_repeats(operator.warn, _kind_of), Path(data)
    readings = OwnReadings(
        bundle.problem, bundle.feature_names, bundle.id, bundle.classes, warn, is_growing=True
    )
    if is_topic(data):
        stack.callback(_open_spool(folder, bundle, data, operator, warn).close)
        pattern = folder / SPOOL_FOLDER / PATTERN
        lenient = bundle.problem.model_copy(update={"max_damaged": 1.0})  # messages cannot be fixed
        readings = replace(readings, problem=lenient)
    elif data != bundle.follows and (path := newest_with_rows(pattern, readings)):
        readings.checked(path, None, operator.allowed)

    files = GrowingFiles(
        pattern, readings.read, readings.span_rows, state.cursors, state.follows_since_s, warn
    )

    def new_rows(sum_number: int) -> Floats | None:
        if is_topic(data):
            _delete_taken(folder, pattern)
        found = files.new_rows()
        return np.vstack(found) if found else None

    return new_rows


def _open_spool(
    folder: Path, bundle: SumsBundle, url: str, operator: Operator, warn: Callable[[Notice], None]
) -> Spool:
    endpoint, topic = parse_topic(url)
    if (endpoint.host, endpoint.port) == (operator.endpoint.host, operator.endpoint.port):
        shared = "The readings come through the job's own broker, so whoever runs that sees them."
        warn(Notice("readings-exposed", f"{shared} Publish them on a broker of your own."))
    own = hashlib.sha256(bundle.seats[bundle.node].link_public_key + url.encode()).hexdigest()

    def on_failure(what: str) -> None:
        warn(Notice("readings-broker", f"No readings come from {endpoint}: {what}."))

    return Spool(endpoint, topic, f"pdsgd{own[:16]}", folder / SPOOL_FOLDER, on_failure)


def _delete_taken(folder: Path, pattern: Path) -> None:
    """Old files that the state on the disk has read since they were last written."""
    if old := sorted(pattern.parent.glob(pattern.name))[:-_KEPT_SPOOLS]:
        begun = {cursor.name for cursor in SumsState.load(folder).cursors}
        for path in old:
            if path.name in begun and max(begun) > path.name:
                path.unlink()


def _kind_of(notice: Notice) -> Notice | str:
    """A file is read again for every sum, and gives the same warnings with other counts."""
    return notice if notice.code.startswith("readings-") else notice.code
