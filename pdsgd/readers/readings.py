"""Sensor readings from one file or many, shared out over nodes, in the data's own units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pdsgd.readers.data_files import open_tables
from pdsgd.readers.features import choice_notice, is_constant, read_named, read_others
from pdsgd.readers.labels import read_known_labels, read_labels
from pdsgd.readers.names import Spellings, listing, quote
from pdsgd.readers.nodes import deal, row_owners, share_out, with_idle_nodes
from pdsgd.readers.request import TIME_OF_DAY, Request
from pdsgd.readers.source import Source
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError, Notice


@dataclass(frozen=True)
class Readings:
    node_ids: list[str]
    feature_names: list[str]
    features: list[Floats]  # by node, each (rows, features)
    targets: list[Floats]  # by node, each (rows,)
    rows_read: int
    rows_dropped: int
    files: list[Path]
    notices: list[Notice]
    classes: list[str] | None = None  # the labels that became 0 and 1
    last_values: list[Floats] | None = None  # for a forecast: the target's latest reading, by row
    interval_s: float | None = None  # for a forecast with times: the usual one between readings


def read_readings(pattern: Path, request: Request, *, nodes: int, labels: bool) -> Readings:
    """Read a file or a glob, dropping and counting the rows that lack a valid value.

    Rows go to nodes by the node column; else a node a file; else one file's rows are dealt in turn
    over `nodes`. With `labels`, the target has two classes and comes back as 0 and 1.
    """
    source, target, classes = Source(pattern, request), request.target, None
    if labels:
        targets, classes, label_notices = read_labels(source.target_columns, source.absent, target)
        source.notices += label_notices
    else:
        targets = read_named(source.readers, target, "problem.target")
    if request.features is None:
        columns, skipped = read_others(source.readers, source.spoken_for())
    else:
        columns, skipped = source.features(), {}
    owners = row_owners(source.tables, request.node_column, source.absent)
    examples = source.examples(targets, columns, owners)
    gaps = source.gaps(examples)
    if owners and request.node_column:
        gaps[request.node_column] = owners.codes < 0
    keep = source.usable_rows(gaps, examples.out_of_reach)
    min_rows = request.min_rows or (1 if any(table.is_mixed for table in source.tables) else None)
    if owners:
        shares = share_out(
            pattern, with_idle_nodes(owners, source.tables, source.absent), keep, gaps, min_rows
        )
    else:
        shares = deal(pattern, examples.in_order(np.flatnonzero(keep)), nodes)
    by_node = [examples.in_order(rows) for rows in shares.rows.values()]
    used, columns = np.concatenate(by_node), examples.features

    constant = [name for name, values in columns.items() if is_constant(values[used])]
    if built := [name for name in constant if name in request.built_features]:
        cure = "Unset problem.time_of_day" if built[0] in TIME_OF_DAY else "Change problem.lags"
        raise InputError(f"{pattern}: every usable row has the same {quote(built[0])}. {cure}.")
    detail = "Name some in problem.features."
    if request.features is None:
        if constant:
            skipped.setdefault("constant", []).extend(constant)
        columns = {name: values for name, values in columns.items() if name not in constant}
        source.notices.append(choice_notice(list(columns), skipped))
        detail = source.notices[-1].message
    elif constant:
        raise InputError(
            f"{pattern}: every usable row has the same value of {listing(constant)}, so its effect "
            "cannot be told from the intercept's. Remove it from problem.features."
        )
    if not columns:
        raise InputError(f"{pattern} gives no numeric column to learn from. {detail}")
    if is_constant(examples.targets[used]):
        raise InputError(
            f"{pattern}: {quote(target)} (problem.target) has one {'class' if labels else 'value'} "
            "in every usable row, so there is nothing to learn. Choose another target or more rows."
        )
    source.question({target: examples.targets, **columns}, shares.rows if owners else {"": used})
    last_values = examples.last_values
    return Readings(
        node_ids=list(shares.rows),
        feature_names=list(columns),
        features=[np.column_stack([c[rows] for c in columns.values()]) for rows in by_node],
        targets=[examples.targets[rows] for rows in by_node],
        rows_read=keep.size,
        rows_dropped=keep.size - used.size,
        files=[path for table in source.tables for path in table.files],
        notices=[*source.notices, *shares.notices],
        classes=classes,
        last_values=None if last_values is None else [last_values[rows] for rows in by_node],
        interval_s=examples.interval_s,
    )


def read_own_readings(
    path: Path, request: Request, node: str, classes: Sequence[str] | None
) -> tuple[dict[str, Floats], Floats, list[Notice]]:
    """One node's features by name, and targets, from the rows that have its id in any node column.

    A single node may well see one class, so `classes` names the network's class 0 and class 1.
    """
    opened, notices = open_tables(path, request), []
    if (column := request.node_column) and all(table.find(column) is None for table in opened):
        own = f"{path} has no column {quote(column)}, so all its rows count as this node's."
        request, notices = replace(request, node_column=None), [Notice("no-node-column", own)]
    source, target = Source(path, request, opened), request.target
    if classes:
        targets = read_known_labels(source.target_columns, source.absent, target, classes)
    else:
        targets = read_named(source.readers, target, "problem.target")
    column, spell = request.node_column, Spellings()
    owners = row_owners(source.tables, column, source.absent) if column else None
    examples = source.examples(targets, source.features(), owners)
    keep = source.usable_rows(source.gaps(examples), examples.out_of_reach)
    if column and owners:
        keep &= np.isin(
            owners.codes, np.flatnonzero([spell(n) == spell(node) for n in owners.names])
        )
        if not keep.any():
            raise InputError(
                f"{path} has no usable row whose {quote(column)} is {quote(node)}."
                " Give this node's own readings with --data."
            )
    rows = examples.in_order(np.flatnonzero(keep))
    source.question({target: examples.targets, **examples.features}, {node: rows})
    features = {name: values[rows] for name, values in examples.features.items()}
    return features, examples.targets[rows], notices + source.notices
