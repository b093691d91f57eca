"""Which column of a long table says what each value is, and of which device."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from typing import NamedTuple

from pdsgd.readers.limits import MAX_NODE_IDS
from pdsgd.readers.names import fold, listing, quote
from pdsgd.readers.request import Request
from pdsgd.readers.table import Table
from pdsgd_core.errors import InputError

_BRACKETS = re.compile(r" ?[(\[].*[)\]]$")


class Naming(NamedTuple):
    """What the cells of a column say, as "sensor.shed_temp" says "temp" and "shed"."""

    column: int
    quantities: dict[str, str]  # by cell
    devices: dict[str, str]  # by cell; empty where it is the name alone


def read_namings(table: Table, request: Request, taken: set[int | None]) -> list[Naming]:
    """For each column that could hold the names."""
    columns = [column for column in range(len(table.names)) if column not in taken]
    if request.name_column:
        columns = [table.require(request.name_column, "problem.name_column")]
    return [_read_names(table, column, request) for column in columns]


def find_naming(table: Table, request: Request, taken: set[int | None]) -> Naming | None:
    """The column whose cells name most of the quantities, and most directly."""
    namings = read_namings(table, request, taken)
    found = [naming for naming in namings if request.target in naming.quantities.values()]
    if request.name_column and not found:
        held = dict.fromkeys(table.cells(namings[0].column))
        raise InputError(
            f"{table.path}: {quote(request.name_column)} (problem.name_column) never holds "
            f"{quote(request.target)}. It has {listing(held)}."
        )

    def fit(naming: Naming) -> tuple[int, int, bool]:
        is_node = int(fold(table.names[naming.column]) == fold(request.node_column or ""))
        if is_node and any(_spans(table, naming, other) for other in found if other is not naming):
            is_node = -1
        asked = {*naming.quantities.values()}.intersection(request.quantities)
        return len(asked), is_node, not any(naming.devices.values())

    return max(found, key=fit, default=None)


def split_names(cells: Iterable[str], names: Collection[str]) -> dict[str, tuple[str, str]]:
    """The quantity and the device of each cell that holds one of the `names`.

    A device's own name may hold some too. The quantity is then the one that leaves the device
    with the most quantities, or else the last.
    """
    ordered = sorted(names, key=len, reverse=True)  # "soil_temp" before "temp"
    choices = "|".join(f"({re.escape(name)})" for name in ordered)
    within = re.compile(rf"(?i)(?:^|[\W_])(?:{choices})(?=$|[\W_])")
    options = {
        cell: [
            (ordered[(found.lastindex or 1) - 1], cell[: found.start()] + cell[found.end() :])
            for found in within.finditer(cell)
        ]
        for cell in (cells if names else ())
    }
    pairs = {(name, _device(rest)) for each in options.values() for name, rest in each}
    measured = Counter(device for _, device in pairs)
    chosen = {
        cell: max(reversed(each), key=lambda option: measured[_device(option[1])])
        for cell, each in options.items()
        if each
    }
    # Brackets hold a unit, unless they alone tell two devices apart.
    distinct = {(name, fold(rest), _device(rest)) for name, rest in chosen.values()}
    bracketed = Counter((name, device) for name, rest, device in distinct if _BRACKETS.search(rest))
    shared = {device for (_, device), count in bracketed.items() if count > 1}
    return {
        cell: (name, _device(rest, has_unit=_device(rest) not in shared))
        for cell, (name, rest) in chosen.items()
    }


def _device(rest: str, has_unit: bool = True) -> str:
    rest = _BRACKETS.sub("", rest) if has_unit else rest
    return re.sub(r"^(binary_)?sensor\b(?=.)", "", rest).strip(" _/.-")


def _spans(table: Table, naming: Naming, other: Naming) -> bool:
    """Whether one of its cells has several quantities by `other`, as a "humidity_probe" may."""
    rows = set(zip(table.cells(naming.column), table.cells(other.column), strict=True))
    pairs = {(own, other.quantities[cell]) for own, cell in rows if cell in other.quantities}
    return len(pairs) > len({own for own, _ in pairs})


def _read_names(table: Table, column: int, request: Request) -> Naming:
    naming = Naming(column, {}, {})
    cells = [cell for cell in dict.fromkeys(table.cells(column)) if re.search(r"[^\W\d]", cell)]
    if len(cells) > MAX_NODE_IDS:
        return naming
    spellings: dict[str, list[str]] = {}
    for cell in cells:
        spellings.setdefault(fold(cell), []).append(cell)
    partial = []
    for name in {fold(name): name for name in reversed(request.quantities)}.values():
        if exact := spellings.get(fold(name)):
            naming.quantities.update(dict.fromkeys(exact, name))
        else:
            partial.append(name)
    others = [cell for cell in cells if cell not in naming.quantities]
    for cell, (name, device) in split_names(others, partial).items():
        naming.quantities[cell], naming.devices[cell] = name, device
    if request.features is None and not naming.devices:
        for cell in cells:
            naming.quantities.setdefault(cell, spellings[fold(cell)][0])
    return naming
