"""From a result folder to report.html and figures/."""

import csv
from pathlib import Path
from tempfile import TemporaryDirectory

from pdsgd.report.audit import audit_page
from pdsgd.report.comparison import comparison_page
from pdsgd.report.figures.chart import MAKER
from pdsgd.report.folder import Reportable, read_summary
from pdsgd.report.page import Page, render
from pdsgd.report.sections import run_page
from pdsgd.report.sweep import sweep_page
from pdsgd_core.errors import InputError

_PAGE, _FIGURES = "report.html", "figures"
_MARK_WITHIN_BYTES = 2000


def write_report(folder: Path, out: Path) -> Path:
    """Replaces an earlier report's files, and nobody else's."""
    summary = read_summary(folder)
    try:
        page = _page(summary, folder)
        html = render(page, summary, folder.resolve().name)
    except (LookupError, TypeError, ValueError, FileNotFoundError, csv.Error) as error:
        problem = f"{error.filename} is missing" if isinstance(error, OSError) else repr(error)
        raise InputError(
            f"Cannot make a report of {folder}: {problem}. Restore its files, or run again."
        ) from error
    charts = [chart for section in page.sections for chart in section.charts]
    files = {out / _FIGURES / f"{chart.name}.svg": chart.svg for chart in charts}
    try:
        _put_in_place(files | {out / _PAGE: html.encode()}, out)
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error.strerror}. Change --out.") from None
    return out / _PAGE


def _page(summary: Reportable, folder: Path) -> Page:
    if summary["kind"] == "sweep":
        return sweep_page(summary)
    if summary["kind"] == "audit":
        return audit_page(summary)
    if summary["kind"] == "compare":
        return comparison_page(summary)
    return run_page(summary, folder)


def _put_in_place(files: dict[Path, bytes], out: Path) -> None:
    for path in files:
        if path.exists() and MAKER.encode() not in path.read_bytes()[:_MARK_WITHIN_BYTES]:
            raise InputError(f"{path} is not part of a report. Move it, or change --out.")
    out.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".unfinished-", dir=out) as staging:
        for path, content in files.items():
            Path(staging, path.name).write_bytes(content)
        for path in files:
            path.parent.mkdir(exist_ok=True)
            Path(staging, path.name).replace(path)
