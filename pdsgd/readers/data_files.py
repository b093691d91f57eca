"""The files that problem.data names, each as a table with the columns that are asked for."""

from collections import Counter
from itertools import islice
from pathlib import Path

from pdsgd.readers.forecast import check_lags
from pdsgd.readers.formats import open_sheet
from pdsgd.readers.formats.messages import lone_document
from pdsgd.readers.headings import parse
from pdsgd.readers.layouts import read_table
from pdsgd.readers.layouts.long import widened
from pdsgd.readers.layouts.stacking import stack_messages, stack_quantities
from pdsgd.readers.layouts.staggered import gathered
from pdsgd.readers.limits import MAX_FILES
from pdsgd.readers.names import as_key, fold, listing, natural_key, quote
from pdsgd.readers.request import Request
from pdsgd.readers.sheet import check_extent
from pdsgd.readers.table import Table
from pdsgd_core.errors import InputError, Notice

_KEY = "problem.data"
PATH_BASES = " A path in a scenario starts at its folder, and one in --set at the working folder."


def matching_files(pattern: Path, key: str = _KEY) -> list[Path]:
    """`key` is where the user wrote the pattern."""
    try:
        if pattern.is_dir():
            raise InputError(f"{pattern} is a folder. Set {key} to {pattern / '*.csv'}.")
        if pattern.exists():
            return [pattern]
        # Folders that exist are taken literally, even with brackets in their names.
        root = next(folder for folder in pattern.parents if folder.is_dir())
        wanted = Path(str(pattern.relative_to(root)).replace("**.", "*."))
        if any("**" in part and part != "**" for part in wanted.parts):
            raise InputError(
                f"{pattern}: ** stands for whole folders, as in data/**/*.csv. Check {key}."
            )
        matches = root.glob(str(wanted))
        # Hidden files and Excel's lock files are not data.
        visible = (p for p in matches if p.is_file() and not p.name.startswith((".", "~$")))
        files = list(islice(visible, MAX_FILES + 1))
    except OSError as error:
        raise InputError(f"{pattern}: {error.strerror}. Check {key}.") from None
    if not files:
        raise InputError(f"No file matches {pattern}. Check {key}.{PATH_BASES * (key == _KEY)}")
    if len(files) > MAX_FILES:
        raise InputError(f"{pattern} matches over {MAX_FILES:,} files. Narrow {key}.")
    return sorted(files, key=lambda path: natural_key(str(path)))


def read_tables(pattern: Path, request: Request, opened: list[Table] | None = None) -> list[Table]:
    """Each file's table, once it is known to have a column of its own for every role."""
    tables = []
    for whole in opened or open_tables(pattern, request):
        table = gathered(widened(whole, request), request)
        keys: dict[int, str] = {}
        for name, key in request.roles:
            if (column := table.require(name, key)) in keys:
                is_own_past = (keys[column], key) == ("problem.target", "problem.features")
                raise InputError(
                    f"{table.path}: column {quote(name)} is named in {keys[column]} and again in "
                    f"{key}. Use each column once.{_forecast_cure(name) * is_own_past}"
                )
            keys[column] = key
        check_lags(table, request)
        tables.append(table)
    if not any(map(len, tables)):
        raise InputError(f"{pattern} has a header but no rows. Check {_named_in(request)}.")
    return tables


def _named_in(request: Request) -> str:
    return _KEY if request.is_for_learning else "DATA"


def open_tables(pattern: Path, request: Request) -> list[Table]:
    """One for each file, or for each set of files that only together hold whole rows."""
    tables = []
    rows = cells = documents = 0
    for path in matching_files(pattern, _named_in(request)):
        sheet = open_sheet(path, request.names, request)
        tables.append(table := read_table(sheet, request.names, request))
        rows, cells = rows + len(table), cells + len(table) * len(table.names)
        check_extent(pattern, rows, cells)
        documents += sheet.is_document
    if len(tables) == 1:
        if documents:
            raise lone_document(tables[0].path)
        return tables
    if 2 * documents > len(tables):
        return [stack_messages(pattern, tables, request)]
    return stack_quantities(pattern, tables, request)


def _forecast_cure(target: str) -> str:
    return (
        " To forecast it from its own past, take it out of problem.features, and set problem.ahead"
        f" = 1 and problem.lags = {{ {as_key(target)} = [0, 1] }}. problem.time_of_day = true adds"
        " the hour."
    )


def file_notices(tables: list[Table], request: Request) -> list[Notice]:
    """How the files were read, with one notice of each kind however many files there are."""
    every = [notice for table in tables for notice in table.notices]
    counts, firsts = Counter(notice.code for notice in every), dict(reversed(every))
    notices = [
        Notice(code, firsts[code] + f" Likewise in {count - 1:,} more of the files." * (count > 1))
        for code, count in counts.items()
    ]
    if guessed := [table for table in tables if table.guessed_encoding]:
        message = (
            f"Not UTF-8, and read as {guessed[0].guessed_encoding}: "
            f"{listing((table.path.name for table in guessed), 3)}. "
            "If names look wrong, set problem.encoding."
        )
        notices.append(Notice("encoding-guessed", message))
    roles = [*request.roles, *((name, "problem.lags") for name in request.lags)]
    if matches := {text: None for role in roles if (text := _loose_match(tables, *role))}:
        notices.append(Notice("columns-matched", f"Read {', '.join(list(matches)[:8])}."))
    return notices


def _loose_match(tables: list[Table], name: str, key: str) -> str | None:
    """What a name was taken to mean, if that took a guess. Files must agree on its unit."""
    headings = {table.names[table.require(name, key)]: table.path for table in tables}
    by_unit = {unit: heading for heading in headings if (unit := parse(heading).unit)}
    if len(by_unit) > 1:
        first, second, *_ = by_unit.values()
        raise InputError(
            f"{quote(name)} ({key}) is {quote(first)} in {headings[first]}, but {quote(second)} in "
            f"{headings[second]}. Export every file in the same unit."
        )
    loose = (heading for heading in headings if fold(heading) != fold(name))
    return next((f"{quote(name)} from {quote(heading)}" for heading in loose), None)
