"""The report of a comparison. Its table and conclusions are worded as on the terminal."""

from collections.abc import Iterator

from pdsgd.methods.ways import ALONE
from pdsgd.records.comparison import Comparison, MethodRow
from pdsgd.report.figures import methods
from pdsgd.report.page import ESTIMATES, Page, Section, Table, Tile
from pdsgd.report.verdict import ends
from pdsgd.text import duration, joules, lifetime
from pdsgd.wording import comparison as wording
from pdsgd.wording.sweep import setting_text


def comparison_page(summary: Comparison) -> Page:
    rows, name = summary["methods"], summary["recommendation"]["method"]
    chosen, columns = rows[name] if name else None, wording.columns(summary)
    marked = [*rows].index(name) if name else None
    table = Table(columns, [*wording.table_rows(summary)], range(2, len(columns)), marked)
    settings = [(row["title"], wording.flags(row["settings"])) for row in rows.values()]
    sections = [
        Section(
            "Side by side",
            "Every method runs the same job on the same boards, network and faults.",
            methods.draw(summary),
            [table],
            facts=wording.troubles(summary),
            notes=[wording.key(summary)],
        ),
        Section(
            wording.WHO_LEARNS,
            "These follow from the settings. `pdsgd audit` attacks gossip and sums to check them.",
            facts=wording.who_learns(summary),
        ),
        Section(wording.CAVEATS, "Read the table with these in mind.", notes=summary["caveats"]),
        Section(
            "Each row's settings",
            f"With these, `pdsgd run` on {summary['scenario']} repeats a row, and reports on it.",
            facts=[*((k, setting_text(v)) for k, v in summary["overrides"].items()), *settings],
        ),
    ]
    return Page(
        subject=wording.subject(summary),
        tone="bad" if not chosen else "good" if chosen["works"] == "yes" else "mixed",
        headline=f"{wording.headline(summary)}.",
        verdict=summary["recommendation"]["why"],
        caveat=ESTIMATES,
        tiles=[*_tiles(summary, chosen)] if chosen else [],
        sections=[each for each in sections if each.facts or each.notes],
    )


def _tiles(summary: Comparison, row: MethodRow) -> Iterator[Tile]:
    alone = wording.error_text(summary, summary["methods"][ALONE.name])
    yield Tile(wording.error_name(summary), wording.error_text(summary, row), f"{alone} alone")
    if cost := wording.cost_of(summary, row):
        yield Tile("Energy", joules(cost.energy_j), "of all nodes, for one model")
        yield Tile("Time", duration(cost.time_s), "for one model")
    yield Tile(
        "Battery life", lifetime(row["lifetime_days"]), ends(row["lifetime_range_days"], lifetime)
    )
