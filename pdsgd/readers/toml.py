"""TOML documents, with a hint for each common syntax error."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pdsgd.readers.limits import MAX_TOML_BYTES, MAX_TOML_CHARS, MAX_TOML_DEPTH
from pdsgd.readers.names import quote
from pdsgd.readers.text import check_guess, decode, read_bytes
from pdsgd_core.errors import InputError

_TOO_DEEP = f"it is nested past the limit of {MAX_TOML_DEPTH} levels. Check its brackets and dots."
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+"""
_ENDLESS_KEY = re.compile(rf"(?:^\[{{0,2}}|{{)(?:{_KEY_PART}\.){{{MAX_TOML_DEPTH}}}", re.MULTILINE)
_PATH_CURE = "Write a Windows path with forward slashes, or in 'single quotes'."
_TOML_CURES = {
    "[“”‘’„]": 'Replace the curly quotes with straight ones: "like this".',  # noqa: RUF001
    r'"[^"]*\\': _PATH_CURE,
    r"=\s*[-+]?\d+,\d": "Write numbers with a decimal point and no commas: 0.5, 10000.",
    r"=\s*[-+]?(\.\d|\d+\.(\s|$))": "Put a digit on both sides of the decimal point: 0.5, 5.0.",
    r"(?i)=\s*(true|false|yes|no|on|off)\s*(#|$)": "Write true or false, in lower case.",
    "[\u00a0\u200b\u202f\u2212\u2013]": "Retype its spaces and dashes: one is typographic.",
    r"=\s*[-+]?[\d.]+\s*[a-zA-Z%]+\s*(#|$)": "Write the number alone: the key names its unit.",
    r"=\s*\[?\s*[^\W\d]": 'Put text in quotes: key = "text".',
    "^```": "Delete the lines of backticks: they belong to the page that it was copied from.",
    r"^\s*(;|//)": "Start a comment with #.",
}


def read_toml(path: Path) -> dict[str, Any]:
    """The file's TOML document."""
    text, guessed_encoding = decode(read_bytes(path, MAX_TOML_BYTES), path)
    if dotted := _ENDLESS_KEY.search(text):  # the parser's time grows with the square of its parts
        line = text.count("\n", 0, dotted.start()) + 1
        raise InputError(f"{path}, line {line}: {_TOO_DEEP}")
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(_explain_toml(path, text, str(error))) from None
    check_values(document, str(path))
    _refuse_escaped_path(path, text)
    check_guess(path, guessed_encoding, document)
    return document


def check_values(value: object, origin: str, keys: tuple[str, ...] = (), depth: int = 0) -> None:
    """Refuse what is too deep or too long to be copied, or even quoted in a message."""
    problem = None
    if depth > MAX_TOML_DEPTH:
        problem = _TOO_DEEP
    elif isinstance(value, int) and value.bit_length() > 64:
        problem = "the number is past the limit of 64 bits. Write a smaller one."
    elif isinstance(value, str) and len(value) > MAX_TOML_CHARS:
        problem = f"{quote(value)} is past the limit of {MAX_TOML_CHARS:,} characters. Shorten it."
    elif isinstance(value, Mapping):
        for key, inner in value.items():
            check_values(key, origin, keys, depth)
            check_values(inner, origin, (*keys, str(key)), depth + 1)
    elif isinstance(value, list):
        for inner in value:
            check_values(inner, origin, keys, depth + 1)
    if problem:
        raise InputError(f"In {origin}{', at ' * bool(keys)}{'.'.join(keys[:4])}: {problem}")


def _refuse_escaped_path(path: Path, text: str) -> None:
    r"""In double quotes "data\new.csv" is valid TOML, but its \n is a line break."""
    for number, line in enumerate(text.split("\n"), start=1):
        value = re.match(r'[^#\'"=]*=\s*"([^"]*\.\w{2,4})"', line)
        if value and re.search(r"\\[bfnrt]", value[1].replace("\\\\", "")):
            raise InputError(
                f'{path}, line {number}: a backslash in "{value[1]}" stands for a control '
                f"character. {_PATH_CURE}"
            )


def _explain_toml(path: Path, text: str, complaint: str) -> str:
    lines = text.rstrip().split("\n")
    place = re.search(r"\(at line (\d+)", complaint)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1].strip()[:200]
    reason = complaint.partition(" (at ")[0]
    if "twice" in reason or "overwrite" in reason:
        cure = "Give each section and each key only once."
    else:
        cures = (cure for pattern, cure in _TOML_CURES.items() if re.search(pattern, line))
        cure = next(cures, "Write [section] or key = value, and close every quote and bracket.")
    return f"{path}, line {number}: {line!r} is not valid TOML ({reason}). {cure}"
