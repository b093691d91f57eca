"""The report of a sweep. Its table and conclusions are worded as on the terminal."""

from collections.abc import Iterator

from pdsgd.jobs.sweep.measures import MeasureName
from pdsgd.jobs.sweep.records import CombinationRecord, SweepSummary
from pdsgd.report.figures import pareto
from pdsgd.report.figures.chart import scientific, short
from pdsgd.report.page import ESTIMATES, Page, Section, Table, Tile, assumptions_section
from pdsgd.report.verdict import ends
from pdsgd.text import counted, duration, with_range
from pdsgd.wording import sweep as wording

_ACCURACY: dict[MeasureName, str] = {
    "excess_loss": "the worst node's loss is {} above the central one",
    "own_model_loss": "the nodes' own models have a loss of {}",
    "error": "the final error is {}",
}


def sweep_page(summary: SweepSummary) -> Page:
    combinations, number = summary["combinations"], summary["choice"] or summary["nearest"]
    best = combinations[number - 1] if number else None
    size = f"{counted(len(combinations), 'combination')}, {counted(summary['seeds'], 'seed')} each"
    headline = "No combination is workable."
    if best:
        name = ", ".join(f"{key} = {short(value, 40)}" for key, value in _settings(best).items())
        name = f"#{number}: {name}" if name else f"#{number}"
        headline = f"Choose {name}." if summary["choice"] else "None meets the requirements."
    return Page(
        subject=f"Sweep of {short(summary['scenario'], 80)}: {size}",
        tone="bad" if not summary["choice"] else "mixed" if summary["warnings"] else "good",
        headline=headline,
        verdict=_verdict(summary, best, name) if best else "The table gives each one's reason.",
        caveat=ESTIMATES,
        tiles=list(_tiles(summary, best)) if best else [],
        sections=[
            _table(summary),
            *_energy_against_loss(summary),
            _front(summary),
            assumptions_section(summary["assumptions"]),
        ],
    )


def _settings(combination: CombinationRecord) -> dict[str, str]:
    settings = combination["settings"]
    values = map(wording.setting_text, settings.values())
    return dict(zip(wording.short_keys(list(settings)), values, strict=True))


def _columns(summary: SweepSummary) -> wording.Columns:
    columns = wording.columns_of(summary)
    if "error" in columns:
        columns["error"] = "Final error", lambda error: scientific(error or 0)
    return columns


def _verdict(summary: SweepSummary, best: CombinationRecord, name: str) -> str:
    if summary["choice"]:
        why = f"It fits, and is {wording.why_chosen(summary, best)}."
    else:
        why = f"The nearest is {name}, which misses {' and '.join(best['unmet'])}."
    measures = best["measures"]
    said = {
        key: with_range(measures[key]["mean"], measures[key].get("hardware_range"), show)
        for key, (_, show) in _columns(summary).items()
    }
    said.setdefault("error", scientific(measures["error"]["mean"] or 0))
    life = f"the first battery lasts {said['lifetime_days']}"
    accuracy = next(
        text.format(said[key])
        for key, text in _ACCURACY.items()
        if key in said and measures[key]["mean"] is not None
    )
    return (
        f"{why} A round takes {said['time_s']} and {said['energy_j']} across the network,"
        f" {'all nodes are on mains' if best['on_mains'] else life}, and {accuracy}."
    )


def _tiles(summary: SweepSummary, best: CombinationRecord) -> Iterator[Tile]:
    for key, (label, show) in _columns(summary).items():
        figures = best["measures"][key]
        yield Tile(label, show(figures["mean"]), ends(figures.get("hardware_range"), show))
    yield Tile("Period", duration(best["measures"]["period_s"]["mean"]), "from round to round")


def _table(summary: SweepSummary) -> Section:
    measures, shown = _columns(summary), wording.most_relevant(summary)
    rows = [
        [
            f"{each['number']}{'*' * each['on_front']}",
            *(short(value, 40) for value in _settings(each).values()),
            "chosen" if each["number"] == summary["choice"] else wording.status_text(each, summary),
            *(wording.measure_text(each, key, show) for key, (_, show) in measures.items()),
        ]
        for each in shown
    ]
    texts = ["#", *_settings(shown[0]), "Status"]
    columns = [*texts, *(label for label, _ in measures.values())]
    chosen = next((i for i, each in enumerate(shown) if each["number"] == summary["choice"]), None)
    lead = "A star marks the Pareto front."
    if hidden := len(summary["combinations"]) - len(shown):
        lead += f" combinations.csv has the other {hidden:,}."
    fixed = [(key, wording.setting_text(value)) for key, value in summary["overrides"].items()]
    return Section(
        "The combinations",
        lead,
        tables=[Table(columns, rows, range(len(texts), len(columns)), chosen)],
        facts=[*fixed, *wording.reason_texts(shown)],
        notes=list(wording.note_texts(summary)),
    )


def _energy_against_loss(summary: SweepSummary) -> Iterator[Section]:
    if wording.any_workable(summary) and "excess_loss" in wording.columns_of(summary):
        lead = "Lower is a better model on the worst node, and further left is cheaper."
        yield Section("Energy against accuracy", lead, [pareto.draw_energy_against_loss(summary)])


def _front(summary: SweepSummary) -> Section:
    if not wording.any_workable(summary):
        return Section("The Pareto front", "It is empty, since no combination is workable.")
    lead = (
        "A combination is on the front if no other matches it in a round's energy, its time and"
        " the error while beating it in one. Lower and further left is better. It must be accurate"
        " enough. Other requirements are ignored, so the choice may lie off the front."
    )
    if not summary["front"]:
        lead = "It is empty, since no combination is accurate enough."
    return Section("The Pareto front", lead, pareto.draw_front(summary))
