"""How the names of columns and nodes are compared, ordered and quoted."""

import json
import re
import unicodedata
from collections.abc import Iterable


def fold(name: str) -> str:
    """A name without what people vary: case, spacing and the way an accent is stored."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def node_id(cell: str) -> str:
    """A node's id, without the ".0" that data tools add to whole numbers."""
    whole = re.fullmatch(r"(\d+)[.,]0+", cell)
    return whole[1] if whole else " ".join(unicodedata.normalize("NFC", cell).split())


def natural_key(name: str) -> tuple[list[str | tuple[int, str]], str]:
    """A sort key that puts "node2" before "node10"."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [
        (len(part.lstrip("0")), part.lstrip("0")) if index % 2 else part
        for index, part in enumerate(parts)
    ], name


class Spellings:
    """Gives ids that differ only in case or spacing the spelling that came first."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}
        self._seen: dict[str, str] = {}

    def __call__(self, cell: str) -> str:
        if cell not in self._seen:
            name = node_id(cell)
            self._seen[cell] = self._first.setdefault(fold(name), name)
        return self._seen[cell]


class Speller:
    """Gives an id the spelling that it has among `ids`, and leaves any other as it is."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._exact = dict.fromkeys(ids)
        self._folded = {fold(node_id(name)): name for name in self._exact}

    def __call__(self, name: str) -> str:
        return name if name in self._exact else self._folded.get(fold(node_id(name)), name)


def look_alikes(ids: Iterable[str]) -> list[str]:
    """Ids that differ only in leading zeros, or in punctuation at either end."""
    groups: dict[str, list[str]] = {}
    for name in ids:
        bare = re.sub(r"(?<![\d.])0+(?=\d)", "", fold(name).strip(".,;:*'\"` "))
        groups.setdefault(bare, []).append(name)
    return [name for group in groups.values() if len(group) > 1 for name in group]


def quote(value: str) -> str:
    """A value fit for a message: short, and with control characters escaped."""
    return repr(value if len(value) <= 60 else value[:57] + "...")


def listing(values: Iterable[str], most: int = 20) -> str:
    """The first few values, quoted."""
    every = list(values)
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(map(quote, every[:most])) + rest


def as_key(name: str) -> str:
    """As a key of TOML."""
    is_bare = name.isascii() and name.replace("_", "").replace("-", "").isalnum()
    return name if is_bare else json.dumps(name, ensure_ascii=False)
