"""JSON records and MQTT messages: one on a line, perhaps after a time and a topic, or a list.

A nested key becomes a column with a dotted name. A topic gives `topic`, and `topic.1` and so on
for its levels.
"""

import json
import re
from array import array
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import chain
from pathlib import Path

from pdsgd.readers.damage import Damage
from pdsgd.readers.formats.delimited import split_lines
from pdsgd.readers.headings import VALUE_HEADINGS, Matcher
from pdsgd.readers.limits import MAX_COLUMNS, MAX_JSON_DEPTH, MAX_LINE_CHARS
from pdsgd.readers.names import quote
from pdsgd.readers.request import Request
from pdsgd.readers.sheet import MESSAGES, Sheet, as_cell, check_extent, check_width, first_rows
from pdsgd.readers.text import Decoded
from pdsgd_core.errors import InputError, Notice

_Record = list[tuple[str, object]]

_TIME = r"\[?(?P<time>\d{4}-\d\d-\d\d[T ][\d:.]+(?:Z|[-+][\d:]+)?|\d{9,}(?:\.\d+)?)\]?[ \t]+"
# After its first level, a topic may hold any character, as in "zigbee2mqtt/Hall, left [2] {".
_TOPIC = r'[^{\[",;|\t]*|[^\W\d][\w-]*/[^{\t]*[^\s{\[,;|] '
_JSON_LINE = re.compile(rf"(?:{_TIME})?(?P<topic>{_TOPIC})\t?(?P<payload>{{\s*\".*)")
_BARE_LINE = re.compile(
    rf"(?:{_TIME})?(?P<topic>/?[^\W\d][^\s,;|/]*/(?:[^{{\t]*/(?=[^\W\d]))?[^{{\[,;|\t]*[^\s,;|])"
    rf"[ \t](?P<payload>[^\s{{]+|[\[{{].*)"
)
_LIST_OR_INDENTED = re.compile(r'\s*(?:(?:#|//|```).*\n\s*)*+(?=\[[\s\[]*{\s*"|{[ \t]*\n\s*")')
_BETWEEN_RECORDS = re.compile(r"(?:[\s,\[\]]|(?:#|//|```).*)*+")
_SEPARATOR = "\x1f"


class _Object(tuple[tuple[str, object], ...]):
    """A JSON object as its pairs, since a dictionary would hide a repeated key."""


_DECODER = json.JSONDecoder(object_pairs_hook=_Object, strict=False)


def holds_messages(text: str, bare_values: bool) -> bool:
    """`bare_values` admits a log with no JSON in it, such as "shed/temp 21.5"."""
    if _LIST_OR_INDENTED.match(text):
        return True
    lines = [line.strip()[:1000] for line in text[:65_536].split("\n", 200)[:200]]
    lines = [line for line in lines if line and line[0] not in "#\0"]
    with_json = sum(bool(_JSON_LINE.match(line)) for line in lines)
    bare = [bool(_BARE_LINE.fullmatch(line)) for line in lines if not _JSON_LINE.match(line)]
    may_be_bare = with_json or (bare_values and bare and bare[0])
    return bool(may_be_bare) and 2 * (with_json + sum(bare)) >= len(lines)


def message_sheet(path: Path, decoded: Decoded, request: Request | None) -> Sheet:
    """A row for each record that holds any of the quantities asked for."""
    text, decimal = decoded.text, (request and request.decimal) or "."
    unfinished_line = None if text.endswith("\n") else text.count("\n") + 1
    damage = Damage(path, request.max_damaged if request else None, unfinished_line)
    records = _listed(text, path) if _LIST_OR_INDENTED.match(text) else _logged(text, path, damage)
    values = [request.value_column] if request and request.value_column else VALUE_HEADINGS
    wanted = Matcher([*request.quantities, *values] if request else ())
    is_wanted = cache(lambda key: not request or wanted.count([key])[0] > 0)
    node = Matcher([request.node_column] if request and request.node_column else ())
    is_node = cache(lambda key: node.count([key])[0] > 0)
    idle_nodes: dict[str, None] = {}
    columns: dict[str, int] = {}
    unwanted: dict[str, None] = {}  # for suggestions, if no key matches
    rows: list[bytes] = []  # packed, since a string for each cell would take ten times the file
    lines, count = array("q"), 0
    for line, record in records:
        count += 1
        pairs = _flattened(record, path, line)
        texts = (value.casefold() for value in pairs.values() if isinstance(value, str))
        if not any(map(is_wanted, pairs)) and wanted.names.isdisjoint(texts):
            unwanted.update(dict.fromkeys(pairs) if len(unwanted) < 200 else {})
            idle_nodes.update((as_cell(pairs[key], "."), None) for key in pairs if is_node(key))
            continue
        for key in pairs:
            columns.setdefault(key, len(columns))
        check_width(path, len(columns))
        check_extent(path, len(rows) + 1, (len(rows) + 1) * len(columns))
        cells = (as_cell(pairs.get(key), decimal).replace(_SEPARATOR, " ") for key in columns)
        rows.append(_SEPARATOR.join(cells).encode(errors="backslashreplace"))
        lines.append(line)
    notices = damage.settle(count)
    if count == 1 and not request:
        raise lone_document(path)
    if others := count - len(rows):
        message = f"Left out {others:,} of {count:,} messages in {path.name}, about other things."
        notices.append(Notice("other-messages", message))
    header = [key.encode(errors="backslashreplace").decode() for key in columns or unwanted]
    header = header[:MAX_COLUMNS] or [""]
    split = (row.decode().split(_SEPARATOR) for row in rows)
    padded = (cells + [""] * (len(header) - len(cells)) for cells in split)
    body = chain([(0, header)], zip(lines, padded, strict=True))
    head = first_rows(body, path)
    sheet = Sheet(path, MESSAGES, head, body, decoded.guessed_encoding, notices=notices)
    return replace(sheet, idle_nodes=list(idle_nodes), is_document=count == 1)


def lone_document(path: Path) -> InputError:
    return InputError(
        f"{path} is a single JSON document, which is not read. Write an object for each row, "
        "in a list or one on a line (in pandas, orient='records'), or export CSV."
    )


def is_whole_document(text: str) -> bool:
    try:
        return text.endswith("}") and bool(_DECODER.decode(text))
    except (ValueError, RecursionError):
        return False


def _logged(text: str, path: Path, damage: Damage) -> Iterator[tuple[int, _Record]]:
    for line, written in enumerate(map(str.strip, split_lines(text, path)), start=1):
        if not written or written.startswith(("#", "//", "```")):
            continue
        try:
            records = _parse_line(written, is_cut=line == damage.unfinished_line)
        except (ValueError, RecursionError) as error:
            why = error.msg if isinstance(error, json.JSONDecodeError) else "it is too large"
            damage.add(line, written, f"is not valid JSON ({why}). Correct or delete it.")
        else:
            yield from ((line, record) for record in records)


def _parse_line(written: str, is_cut: bool) -> list[_Record]:
    if parts := _JSON_LINE.match(written):
        payloads = [payload for _, payload in _values(parts["payload"])]
    elif len(written) < 1000 and not is_cut and (parts := _BARE_LINE.fullmatch(written)):
        payloads = [parts["payload"]]
    elif re.match(rf"(?:{_TIME})?[\w$-]*/\S+( |$)", written) and not is_cut:
        return [[]]  # a list or a sentence, on a topic of its own
    else:
        payloads, parts = [_DECODER.decode(written)], None
    # Tasmota's console writes "12:00:00.000 MQT: tele/shed/SENSOR = {".
    topic = parts and parts["topic"].rpartition("MQT: ")[2].strip(" =")
    envelope: _Record = [("topic", topic)] if topic else []
    envelope += [("tst", parts["time"])] if parts and parts["time"] else []  # Mosquitto's name
    return [
        [*envelope, *(each if isinstance(each, _Object) else [("payload", each)])]
        for each in payloads
    ]


def _values(text: str) -> Iterator[tuple[int, object]]:
    """Each JSON value and where it starts, through any lists around them."""
    end = 0
    while (gap := _BETWEEN_RECORDS.match(text, end)) and gap.end() < len(text):
        value, length = _decode_within_limit(text, gap.end())
        yield gap.end(), value
        end = gap.end() + length


def _decode_within_limit(text: str, start: int) -> tuple[object, int]:
    """Slices keep one huge document from being built in memory before it is refused."""
    for chars in (4096, 65_536):
        with suppress(json.JSONDecodeError):
            return _DECODER.raw_decode(text[start : start + chars])
    try:
        return _DECODER.raw_decode(text[start : start + MAX_LINE_CHARS])
    except json.JSONDecodeError as error:
        is_long = len(text) - start > MAX_LINE_CHARS and error.pos > MAX_LINE_CHARS - 1000
        why = f"a record is over {MAX_LINE_CHARS:,} characters" if is_long else error.msg
        raise json.JSONDecodeError(why, text, start + error.pos) from None


def _listed(text: str, path: Path) -> Iterator[tuple[int, _Record]]:
    line, counted = 1, 0
    try:
        for start, value in _values(text):
            line, counted = line + text.count("\n", counted, start), start
            yield line, list(value) if isinstance(value, _Object) else []
    except (ValueError, RecursionError) as error:
        line, why = getattr(error, "lineno", line), getattr(error, "msg", "it is too large")
        raise InputError(
            f"{path}, line {line} is not valid JSON ({why}). Correct it, or export CSV."
        ) from None


def _flattened(record: _Record, path: Path, line: int) -> dict[str, object]:
    flat: dict[str, object] = {}

    def add(key: str, value: object, depth: int) -> None:
        if depth > MAX_JSON_DEPTH or len(key) > 1000:
            raise InputError(
                f"{path}, line {line} is over the limit of {MAX_JSON_DEPTH} levels, or of 1,000 "
                "characters in a key. Keep only the part of each record that you need."
            )
        if key == "payload" and isinstance(value, str) and value.startswith("{"):
            with suppress(ValueError, RecursionError):  # as `mosquitto_sub -F %j` quotes it
                value = _DECODER.decode(value)
        if isinstance(value, _Object | list):
            for inner, each in value if isinstance(value, _Object) else enumerate(value):
                add(f"{key}.{str(inner).strip()}", each, depth + 1)
        elif (first := flat.setdefault(key, value)) is not value and first != value:
            raise InputError(f"{path}, line {line}: {quote(key)} has two values. Keep one.")

    for key, value in record:
        add(key.strip(), value, 1)
    if isinstance(topic := flat.get("topic"), str):
        for number, level in enumerate(topic.split("/")[:MAX_JSON_DEPTH], start=1):
            flat.setdefault(f"topic.{number}", level)
    return flat
