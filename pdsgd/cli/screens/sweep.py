"""A sweep's summary on the terminal."""

from pdsgd.cli import terminal
from pdsgd.jobs.sweep.records import SweepSummary
from pdsgd.text import counted, duration, with_range
from pdsgd.wording import Facts
from pdsgd.wording.sweep import (
    Columns,
    columns_of,
    listed,
    measure_text,
    most_relevant,
    note_texts,
    reason_texts,
    setting_text,
    short_keys,
    status_text,
    why_chosen,
)


def show_sweep(summary: SweepSummary) -> None:
    combinations = summary["combinations"]
    size = f"{counted(len(combinations), 'combination')}, {counted(summary['seeds'], 'seed')} each"
    terminal.print_heading(f"Sweep of {summary['scenario']}: {size}")
    columns = columns_of(summary)
    shown = most_relevant(summary)
    terminal.print_table(
        ["#", *short_keys(list(summary["varied"])), "Status", *(c[0] for c in columns.values())],
        (
            [
                f"{each['number']}{'*' * each['on_front']}",
                *map(setting_text, each["settings"].values()),
                status_text(each, summary),
                *(measure_text(each, name, show) for name, (_, show) in columns.items()),
            ]
            for each in shown
        ),
        left=2 + len(summary["varied"]),
    )
    if len(shown) < len(combinations):
        print(f"combinations.csv has the other {len(combinations) - len(shown):,}.\n")
    if reasons := list(reason_texts(shown)):
        terminal.print_facts(reasons)
    terminal.print_facts(_conclusions(summary, columns))
    terminal.print_facts(("Note", note) for note in note_texts(summary))


def _conclusions(summary: SweepSummary, columns: Columns) -> Facts:
    if summary["requirements"]:
        yield "Required", ", ".join(each["text"] for each in summary["requirements"])
    if not (number := summary["choice"] or summary["nearest"]):
        yield "Choice", "None: no combination is feasible."
        return
    front = f"{listed(summary['front'])} (of round energy, time and error)"
    yield "Pareto front*", front if summary["front"] else "Empty: none is accurate enough"
    best = summary["combinations"][number - 1]
    settings = [f"{key}={setting_text(value)}" for key, value in best["settings"].items()]
    name = " ".join([f"#{number}", *settings])
    if summary["choice"]:
        yield "Choice", f"{name}: {why_chosen(summary, best)}"
    else:
        yield "Choice", "None meets the requirements."
        yield "Nearest", f"{name}, which misses {' and '.join(best['unmet'])}"
    for measure, (label, show) in columns.items():
        figures = best["measures"][measure]
        yield f"  {label}", with_range(figures["mean"], figures.get("hardware_range"), show)
    yield "  Period", duration(best["measures"]["period_s"]["mean"])
