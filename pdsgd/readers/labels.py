"""Columns of names rather than numbers: node ids, and the two classes of a label."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdsgd.readers.names import Spellings, fold, listing, natural_key, quote
from pdsgd.readers.numbers import Missing, parse_number
from pdsgd.readers.table import Table
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError, Notice

_POSITIVE = {"true", "yes", "y", "t", "on", "positive", "wahr", "vrai", "ja", "oui", "sí", "si"}


class Categories(NamedTuple):
    names: list[str]  # in order of appearance
    codes: NDArray[np.int32]  # each row's index into `names`, or -1 where it is missing


def read_categories(
    columns: Sequence[tuple[Table, int]], missing: Missing, most: int, excess: str
) -> Categories:
    """One column over all its files. `excess` explains a value beyond the `most` allowed."""
    spell = Spellings()
    names: dict[str, int] = {}
    code_of: dict[str, int] = {}
    codes = [np.empty(0, np.int32)]
    for table, column in columns:
        start = 0
        for block in table.blocks[column]:
            cells = block.split("\n")
            for cell in dict.fromkeys(cells):
                if cell not in code_of:
                    is_missing = cell in missing
                    code_of[cell] = -1 if is_missing else names.setdefault(spell(cell), len(names))
                if len(names) > most:
                    place = table.describe(start + cells.index(cell), column)
                    raise InputError(
                        f"{place} comes after {listing(list(names)[:-1], 3)}. {excess}"
                    )
            codes.append(np.fromiter(map(code_of.__getitem__, cells), np.int32, len(cells)))
            start += len(cells)
    return Categories(list(names), np.concatenate(codes))


def read_labels(
    columns: Sequence[tuple[Table, int]], missing: Missing, target: str
) -> tuple[Floats, list[str], list[Notice]]:
    """The target as 0 and 1, with NaN where it is missing, and the labels of the two."""
    names, codes = read_categories(
        columns,
        missing,
        2,
        "A label has two classes: correct it, list it in problem.missing, or set "
        'problem.kind = "linear".',
    )
    if len(names) < 2:
        found = f"only the class {listing(names)}" if names else "no values"
        raise InputError(
            f"{columns[0][0].path}: {quote(target)} (problem.target) has {found}, not counting "
            "missing values such as NA and None. Use readings that hold both classes."
        )
    zero, one = sorted(names, key=_rank)
    values = np.where(codes < 0, np.nan, codes == names.index(one))
    if (zero, one) == ("0", "1"):
        return values, [zero, one], []
    message = f"In {quote(target)}, {quote(one)} is class 1 and {quote(zero)} is class 0."
    return values, [zero, one], [Notice("label-classes", message)]


def read_known_labels(
    columns: Sequence[tuple[Table, int]], missing: Missing, target: str, classes: Sequence[str]
) -> Floats:
    """The target as 0 and 1, where `classes` has the labels of the two."""
    spell = Spellings()
    known = [spell(name) for name in classes]
    cure = f"The classes of this deployment are {listing(classes)}."
    names, codes = read_categories(columns, missing, 2, cure)
    if strange := [name for name in names if spell(name) not in known]:
        raise InputError(f"{columns[0][0].path}: {quote(target)} holds {listing(strange)}. {cure}")
    return np.array([*(known.index(spell(name)) for name in names), np.nan])[codes]


def _rank(name: str) -> tuple[bool, float, object]:
    """Class 1 is the word for yes, else the larger number, else the later name."""
    number = parse_number(name.replace(",", "."), ".")
    return fold(name) in _POSITIVE, number or 0.0, natural_key(name)
