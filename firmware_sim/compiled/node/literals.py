"""Python values as C initialisers."""

import re
from collections.abc import Iterable, Mapping
from textwrap import fill, indent

import numpy as np

from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError

_WIDTH = 96
_UNSAFE_BYTE = re.compile(rb"[^\w./-]")


class Code(str):
    """C that is written as it is. Any other text becomes a string literal."""


Value = str | bytes | bool | int | float | None | Mapping[str, "Value"] | Iterable["Value"]


def literal(value: Value) -> str:
    """A mapping is a struct, and any other collection an array."""
    match value:
        case Code():
            return value
        case str():  # in octal, which no following character can lengthen
            escaped = _UNSAFE_BYTE.sub(lambda byte: b"\\%03o" % byte[0][0], value.encode())
            return f'"{escaped.decode()}"'
        case None:
            return "NULL"
        case bool():
            return str(value).lower()
        case int():
            return str(value)
        case float():
            return repr(float(value))
        case bytes():
            return _braces([f"{byte:#04x}" for byte in value], rows=False)
        case Mapping():
            return _braces([f".{key} = {literal(each)}" for key, each in value.items()], rows=True)
    items = [literal(each) for each in value]
    return _braces(items, rows=any(" " in item for item in items))


def define(declaration: str, value: Value) -> str:
    return f"{declaration} = {literal(value)};\n"


def floats(values: Floats) -> list[Code]:
    if (largest := np.abs(values).max(initial=0)) > np.finfo(np.float32).max:
        raise InputError(
            f"The C node keeps its data as 32-bit floats, which cannot hold {largest:.3g}."
            " Change the problem's scale."
        )
    return [Code(f"{value!s}f") for value in values.astype(np.float32).ravel()]


def _braces(items: list[str], rows: bool) -> str:
    line = ", ".join(items)
    if len(line) < _WIDTH - 30 and "\n" not in line:
        return f"{{{line}}}"
    body = ",\n".join(items) if rows else fill(line, _WIDTH - 8, break_on_hyphens=False)
    return f"{{\n{indent(body, '    ')},\n}}"
