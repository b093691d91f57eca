"""Which node each row of readings belongs to."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdsgd.readers.labels import Categories, read_categories
from pdsgd.readers.limits import MAX_NODE_IDS
from pdsgd.readers.names import Spellings, listing, natural_key, quote
from pdsgd.readers.numbers import Missing
from pdsgd.readers.table import Table
from pdsgd_core.errors import InputError, Notice

Mask = NDArray[np.bool_]


class Shares(NamedTuple):
    rows: dict[str, NDArray[np.intp]]  # in file order, by node in natural order
    notices: list[Notice]


def row_owners(tables: list[Table], node_column: str | None, missing: Missing) -> Categories | None:
    """Each row's node, if the data says."""
    if node_column:
        columns = [(table, table.require(node_column, "problem.node_column")) for table in tables]
        return read_node_ids(columns, missing)
    return None if len(tables) == 1 else files_as_owners(tables)


def read_node_ids(columns: list[tuple[Table, int]], missing: Missing) -> Categories:
    excess = f"That is over the limit of {MAX_NODE_IDS:,} ids. Check problem.node_column."
    return read_categories(columns, missing, MAX_NODE_IDS, excess)


def with_idle_nodes(owners: Categories, tables: list[Table], missing: Missing) -> Categories:
    """Also those that never sent the target, so that leaving them out draws a warning."""
    idle = (name for table in tables for name in table.idle_nodes if name not in missing)
    spell = Spellings()
    known = set(map(spell, owners.names))
    others = [name for name in dict.fromkeys(map(spell, idle)) if name not in known]
    return Categories([*owners.names, *others], owners.codes)


def file_stem(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


def files_as_owners(tables: list[Table]) -> Categories:
    files: dict[str, Path] = {}
    for path in (table.path for table in tables):
        stem = file_stem(path)
        if files.setdefault(stem, path) != path:
            raise InputError(
                f"{files[stem]} and {path} would both be node {quote(stem)}. Rename one, narrow "
                "problem.data, or set problem.node_column."
            )
    codes = np.arange(len(tables), dtype=np.int32).repeat([len(table) for table in tables])
    return Categories(list(files), codes)


def deal(pattern: Path, rows: NDArray[np.intp], nodes: int) -> Shares:
    if rows.size < nodes:
        raise InputError(
            f"{pattern} has {rows.size:,} usable rows for {nodes:,} nodes. "
            "Lower topology.nodes, or add rows."
        )
    return Shares({str(node): rows[node::nodes] for node in range(nodes)}, [])


def share_out(
    pattern: Path, owners: Categories, keep: Mask, gaps: dict[str, Mask], min_rows: int | None
) -> Shares:
    """Nodes with under `min_rows` usable rows are left out. Without it, each must have one."""
    rows = np.flatnonzero(keep)
    codes = owners.codes[rows]
    counts = np.bincount(codes, minlength=len(owners.names))
    if not counts.all() and not min_rows:
        idle = np.flatnonzero(counts == 0)
        theirs = np.isin(owners.codes, idle)
        why = tally({name: gap[theirs] for name, gap in gaps.items()})
        raise InputError(
            f"{pattern}: no usable rows for node {listing(owners.names[i] for i in idle)} "
            f"({'missing values: ' + why if why else 'none in range, or a header only'}). Set "
            "problem.min_rows = 1 to leave it out, or leave what it lacks out of problem.features."
        )
    groups = np.split(rows[np.argsort(codes, kind="stable")], counts.cumsum()[:-1])
    every = sorted(zip(owners.names, groups, strict=True), key=lambda pair: natural_key(pair[0]))
    kept = {node: own for node, own in every if own.size >= (min_rows or 1)}
    if not kept:
        raise InputError(
            f"{pattern}: no node has over {counts.max():,} usable rows. Lower problem.min_rows."
        )
    notices = _few_rows({node: own.size for node, own in kept.items()})
    if left_out := [node for node, _ in every if node not in kept]:
        few = "no usable row" if min_rows == 1 else f"under {min_rows:,} usable rows"
        notices.append(Notice("nodes-left-out", f"Left out for {few}: {listing(left_out, 8)}."))
    return Shares(kept, notices)


def tally(gaps: dict[str, Mask]) -> str:
    """The columns with the most rows marked."""
    counts = sorted(((int(gap.sum()), name) for name, gap in gaps.items()), reverse=True)
    return ", ".join(f"{count:,} in {quote(name)}" for count, name in counts[:5] if count)


def _few_rows(counts: dict[str, int]) -> list[Notice]:
    # The node of the middle row, since damaged ids may outnumber the real ones.
    sizes = np.sort(list(counts.values()))
    usual = int(sizes[sizes.cumsum().searchsorted(sizes.sum() / 2)])
    few = {n: c for n, c in counts.items() if 10 * c <= usual or (c <= 3 and 4 * c <= usual)}
    if not few:
        return []
    shown = ", ".join(f"{quote(node)} has {count:,}" for node, count in list(few.items())[:5])
    others = f", and {len(few) - 5:,} more are alike" if len(few) > 5 else ""
    message = (
        f"A usual node has {usual:,} rows, but {shown}{others}. Every node counts as much as any "
        "other, so these few rows may decide the model. If an id is damaged, correct it, or set "
        f"problem.min_rows = {max(few.values()) + 1} to leave such nodes out."
    )
    return [Notice("few-rows", message)]
