"""The spread of many trials on the terminal."""

from pdsgd.cli import terminal
from pdsgd.jobs.trials.records import Statistic, TrialsSummary
from pdsgd.text import counted, three_digits

_COLUMNS: dict[Statistic, str] = {
    "mean": "Mean",
    "deviation": "Deviation",
    "p05": "5%",
    "median": "Median",
    "p95": "95%",
}


def show_trials(summary: TrialsSummary) -> None:
    terminal.print_heading(
        f"{counted(summary['trials'], 'trial')} of {counted(summary['rounds'], 'round')}:"
        f" {summary['node_count']:,} nodes, {summary['variant']}, nothing lost"
    )
    outcomes = {
        "Finished": summary["finished"],
        "Diverged": summary["diverged"],
        "Overflowed": summary["overflow"],
    }
    terminal.print_facts((label, f"{count:,}") for label, count in outcomes.items())
    ends = {"At the start": summary["first_error"], "At the end": summary["final_error"]}
    terminal.print_table(
        ["Error", *_COLUMNS.values()],
        ([label, *(_cell(key, errors[key]) for key in _COLUMNS)] for label, errors in ends.items()),
    )


def _cell(key: Statistic, value: float | None) -> str:
    if value is None:
        return "n/a" if key in ("mean", "deviation") else "stopped"
    return three_digits(value)
