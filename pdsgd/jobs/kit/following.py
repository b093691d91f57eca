"""Sources of streamed readings: files that grow, or a topic on the owner's own broker."""

import os
from collections.abc import Iterator
from pathlib import Path

from pdsgd.jobs.kit.own_readings import OwnReadings, naming_the_flag
from pdsgd.readers.data_files import matching_files
from pdsgd.readers.growing import is_too_short
from pdsgd_broker.client.endpoint import Endpoint, parse_endpoint
from pdsgd_core.errors import InputError, Notice

_PASSWORD_VARIABLE = "PDSGD_READINGS_PASSWORD"


def is_topic(data: str | Path) -> bool:
    return "://" in str(data)


def parse_topic(url: str) -> tuple[Endpoint, str]:
    scheme, _, rest = url.partition("://")
    address, _, topic = rest.partition("/")
    levels = topic.split("/")
    is_valid = all(level in ("+", "#") or not {"+", "#"} & set(level) for level in levels)
    if scheme not in ("mqtt", "mqtts") or not (topic and is_valid) or "#" in levels[:-1]:
        raise InputError("Write a topic for --data as mqtt://HOST:PORT/TOPIC, where + and # match.")
    if ":" in address.rpartition("@")[0]:
        raise InputError(f"Put the password of --data's broker in {_PASSWORD_VARIABLE}.")
    password = os.environ.get(_PASSWORD_VARIABLE)
    return parse_endpoint(f"{scheme}://{address}", password=password), topic


def newest_with_rows(pattern: Path, readings: OwnReadings) -> Path | None:
    """The file to check an owner's readings by, unless its logger has only just begun."""
    with naming_the_flag():
        files = [p for p in matching_files(pattern) if not is_too_short(p, readings.span_rows)]
    newest = max(files, key=lambda path: path.stat().st_mtime, default=None)
    # Files with a quantity or a message each are checked together.
    return pattern if newest and not readings.has_columns(newest) else newest


def on_backlog(rows: int, weight_bits: int) -> Iterator[Notice]:
    if rows > (most := 2**weight_bits):
        yield Notice(
            "backlog",
            f"Up to {rows:,} rows go into one sum. All are used, but together they are weighted as"
            f" {most:,}, so that this node does not stand out in it. Each therefore counts for less"
            " in the shared model than other rows do.",
        )
