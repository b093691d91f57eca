"""Edge lists and measured connectivity, each with or without a header."""

import math
import re
from pathlib import Path
from typing import NamedTuple

from pdsgd.readers.fixed_columns import NODE, has_no_values, read_ids, read_records
from pdsgd.readers.names import Spellings, fold, listing, quote
from pdsgd.readers.numbers import read_probabilities
from pdsgd.readers.sheet import Row, filled, looks_numeric
from pdsgd.readers.table import Table
from pdsgd_core.errors import InputError, Notice

_ENDS = {
    "src": f"(src|source|from|sender|tx){NODE}?(id)?",
    "dst": f"(dst|dest|destination|target|to|receiver|rx){NODE}?(id)?",
}
# These do not say who sends, so they serve only for edges, which have no direction.
_KIN = {"src": f"parent{NODE}?(id)?", "dst": f"child{NODE}?(id)?"}
_CONNECTIVITY = {**_ENDS, "pdr": "pdr|prr|p|(delivery)?(prob|probability|ratio)|delivery"}
_NOT_DELIVERY = r".*(loss|lost|drop|error).*|per"
_HEADING_WORDS = rf"{NODE}(id|name)?|id|neighbou?r|peer|parent|child|start|end"


class Edges(NamedTuple):
    pairs: list[tuple[str, str]]  # each undirected edge once, as it was first written
    notices: list[Notice]


def read_edges(path: Path) -> Edges:
    records = read_records(path, [_ENDS, _KIN], _joins_no_node)
    table, (src, dst) = records.table, records.columns
    edges: dict[frozenset[str], tuple[str, str]] = {}
    for row, edge in enumerate(_pairs(table, src, dst)):
        if edge[0] == edge[1]:
            raise InputError(f"{table.describe(row, src)} is joined to itself. Delete that row.")
        edges.setdefault(frozenset(edge), edge)
    notices = []
    for line, cells in records.above[-1:] if not records.is_named else ():
        if len(filled(cells)) == 2 and not all(looks_numeric(end) for e in edges for end in e):
            message = (
                f"Line {line} of {path.name}, {listing(filled(cells))}, was taken as a header, "
                "since no edge has those ids. If it is an edge, add a first line of src, dst."
            )
            notices.append(Notice("header-guessed", message))
    return Edges(list(edges.values()), notices)


def read_connectivity(path: Path) -> dict[tuple[str, str], float]:
    """Delivery probability by (sender, receiver), less self-links and links with no value."""
    records = read_records(path, [_CONNECTIVITY], has_no_values, optional=1)
    table, (src, dst, pdr) = records.table, records.columns
    for line, cells in records.above[-1:]:  # an unknown header is read by position, unless it
        for cell in filled(cells) if len(filled(cells)) == 3 else ():  # tells of something else
            if re.fullmatch(_NOT_DELIVERY, fold(cell)):
                raise InputError(
                    f"{path}, line {line}: {quote(cell)} cannot be used. Give the share delivered, "
                    "under src, dst, pdr."
                )
    values = read_probabilities(table, pdr).tolist()
    links: dict[tuple[str, str], float] = {}
    for row, (link, value) in enumerate(zip(_pairs(table, src, dst), values, strict=True)):
        if link[0] != link[1] and not math.isnan(value) and links.setdefault(link, value) != value:
            raise InputError(
                f"{table.describe(row, pdr)} is a second value for the link from {quote(link[0])} "
                f"to {quote(link[1])}. Keep one."
            )
    if not links:
        raise InputError(
            f"{path} gives no link between two nodes. Write src, dst, pdr on each line."
        )
    return links


def _pairs(table: Table, src: int, dst: int) -> list[tuple[str, str]]:
    spell = Spellings()
    return list(zip(read_ids(table, src, spell), read_ids(table, dst, spell), strict=True))


def _joins_no_node(cells: list[str], below: list[Row]) -> bool:
    """Ids may be words, so a row is a title only if it cannot be an edge of this graph."""
    if looks_numeric(cells[0]) or not below:
        return False
    pairs = [[*map(fold, filled(row))] for _, row in below if len(filled(row)) == 2]
    ids, own = {end for pair in pairs for end in pair}, [*map(fold, cells[:2])]
    if ids.intersection(own):
        return False
    if len(cells) != 2 or all(map(looks_numeric, ids)):
        return True
    # As an edge it would join nothing else, but "n1,n2" over "n3,n4" is still no header.
    is_like_an_id = {*map(_shape, own)} & {*map(_shape, ids)}
    is_worded = all(
        re.fullmatch(_HEADING_WORDS, re.sub(r"[\W_]+[ab]$|[\W\d_]", "", o)) for o in own
    )
    return not is_like_an_id and (is_worded or (len(pairs) > 1 and _is_one_piece(pairs)))


def _shape(name: str) -> str:
    return "a" if len(name) == 1 else re.sub(r"\d+", "0", name)


def _is_one_piece(pairs: list[list[str]]) -> bool:
    import networkx as nx

    return bool(nx.is_connected(nx.Graph(pairs)))
