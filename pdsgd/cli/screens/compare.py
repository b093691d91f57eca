"""A comparison on the terminal."""

from pdsgd.cli import terminal
from pdsgd.records.comparison import Comparison
from pdsgd.text import printable
from pdsgd.wording import comparison as wording


def show_comparison(summary: Comparison, run_command: str) -> None:
    """`run_command` runs the scenario as it was given."""
    terminal.print_heading(wording.subject(summary))
    terminal.print_table(wording.columns(summary), wording.table_rows(summary), left=2)
    terminal.print_facts([("Key", wording.key(summary))])
    for heading, facts in (
        (wording.WHO_LEARNS, wording.who_learns(summary)),
        (wording.TROUBLES, wording.troubles(summary)),
        (wording.CAVEATS, [("-", caveat) for caveat in summary["caveats"]]),
    ):
        if facts:
            terminal.print_heading(heading)
            terminal.print_facts(facts)
    recommendation = summary["recommendation"]
    terminal.print_heading(wording.headline(summary))
    terminal.print_facts([("Why", recommendation["why"])])
    if recommendation["method"]:
        print(printable(f"{run_command} {wording.flags(recommendation['settings'])}"), end="\n\n")
