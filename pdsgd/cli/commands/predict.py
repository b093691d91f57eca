"""`pdsgd predict`."""

import csv
import sys
from argparse import Namespace
from pathlib import Path

from pdsgd.cli.options import Commands, add_command, add_set_option, overrides
from pdsgd.text import printable


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "predict", predict)
    parser.add_argument(
        "model", type=Path, metavar="MODEL", help="a model.json, or a run's or a node's folder"
    )
    parser.add_argument("data", type=Path, metavar="DATA", help="a file of readings, or a glob")
    parser.add_argument(
        "--node", metavar="ID", help="whose readings they are, if DATA does not say"
    )
    parser.add_argument(
        "--shared", action="store_true", help="use the shared model, and not each node's own"
    )
    add_set_option(parser, "a key that says how DATA is read, as in problem.missing=-999")


def predict(options: Namespace) -> int:
    """Apply a learnt model to readings, and print CSV.

    Each row of DATA gets a row, whose prediction is empty if it lacks a reading.
    """
    from pdsgd.cli import terminal
    from pdsgd.jobs.predict.finding import find_model
    from pdsgd.jobs.predict.rows import predict_rows
    from pdsgd.records.verdict import as_warnings
    from pdsgd.results.folder import without_formulas

    model = find_model(options.model)
    columns, notices = predict_rows(
        model, options.data, overrides(options), options.node, options.shared
    )
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(columns)
    for row in zip(*columns.values(), strict=True):
        writer.writerow(without_formulas(printable(c) if isinstance(c, str) else c for c in row))
    terminal.print_warnings(as_warnings(notices))
    return 0
