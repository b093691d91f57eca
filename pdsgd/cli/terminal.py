"""Shared pieces of terminal output. Text is never read as markup."""

import json
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from pdsgd.records.verdict import WarningRecord
from pdsgd.text import printable
from pdsgd_core.errors import Notice

_PIPED_WIDTH = 100


def console(stderr: bool = False) -> Console:
    is_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    width = None if is_terminal else _PIPED_WIDTH
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_heading(text: str) -> None:
    console().print(Text(printable(text), style="bold"), end="\n\n")


def print_facts(facts: Iterable[tuple[str, str]]) -> None:
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="bold", no_wrap=True)
    grid.add_column(overflow="fold")
    for label, value in facts:
        grid.add_row(Text(printable(label)), Text(printable(value)))
    _print_trimmed(grid)


def print_table(columns: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> None:
    """The first `left` columns are text, and the rest numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for number, column in enumerate(columns):
        heading = Text(printable(column))
        table.add_column(heading, justify="left" if number < left else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    _print_trimmed(table)


def print_warnings(warnings: Iterable[WarningRecord]) -> None:
    sys.stdout.flush()  # in a pipe too, the answer comes before its warnings and its report
    for warning in warnings:
        label = f"warning [{warning['code']}]: ", "yellow"
        text = Text.assemble(label, printable(warning["message"]))
        console(stderr=True).print(text, soft_wrap=True)


def print_notice(notice: Notice) -> None:
    print_warnings([{"code": notice.code, "message": notice.message}])


def print_news(text: str) -> None:
    console(stderr=True).print(Text(printable(text)), soft_wrap=True)


def print_places(folder: Path | None, report: Path | None = None) -> None:
    if folder:
        print(f"Results are in {printable(str(folder))}")
    if report:
        print(f"The report is {printable(str(report))}")


def _print_trimmed(table: Table) -> None:
    with (out := console()).capture() as captured:
        out.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()), end="\n\n")
