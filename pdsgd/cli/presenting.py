"""Runs a job with its progress bar and report. The answer is printed even if saving fails."""

from argparse import Namespace
from collections.abc import Callable, Mapping
from operator import attrgetter
from pathlib import Path
from typing import Any, Protocol, TypeVar

from pdsgd.cli import terminal
from pdsgd.cli.progress import ShowProgress, progress_bar
from pdsgd.plan.model_file import MODEL
from pdsgd.report import add_report
from pdsgd.results.job import UnsavedError
from pdsgd.text import printable


class Finished(Protocol):
    @property
    def summary(self) -> Mapping[str, Any]: ...

    @property
    def folder(self) -> Path | None: ...


_Result = TypeVar("_Result", bound=Finished)


def present(
    options: Namespace,
    work: Callable[[ShowProgress], _Result],
    show: Callable[[_Result], None],
    *,
    unit: str = "round",
    wants_report: Callable[[_Result], bool] = lambda result: False,
    as_json: Callable[[_Result], object] = attrgetter("summary"),
) -> _Result:
    unsaved = None
    try:
        with progress_bar(unit) as progress:
            result = work(progress)
    except UnsavedError as error:
        result, unsaved = error.result, error
    if options.json:
        terminal.print_json(as_json(result))
    else:
        show(result)
    terminal.print_warnings(result.summary.get("warnings", ()))
    if unsaved:
        raise unsaved
    page = None
    if result.folder and wants_report(result) and options.report:
        with progress_bar():
            page = add_report(result.folder, True)
    if not options.json:
        terminal.print_places(result.folder, page)
        if result.folder and (model := result.folder / MODEL).is_file():
            print(f"The model is {printable(str(model))}, for `pdsgd predict`")
    return result
