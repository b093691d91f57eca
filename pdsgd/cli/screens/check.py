"""The theorem's conditions on the terminal."""

from pdsgd.cli import terminal
from pdsgd.jobs.check import CheckSummary
from pdsgd.methods import gossip_method
from pdsgd.text import counted

_VERDICTS = {True: "holds", False: "FAILS", None: "undecided"}


def show_check(summary: CheckSummary) -> None:
    conditions = summary["conditions"]
    subject = gossip_method(summary["update"]).check_subject
    terminal.print_heading(
        f"{subject}, with seed {summary['seed']}:"
        f" {len(summary['failing'])} of {counted(len(conditions), 'condition')} failed"
    )
    rows = ([each["name"], _VERDICTS[each["holds"]], each["finding"]] for each in conditions)
    terminal.print_table(["Condition", "Verdict", "Finding"], rows, left=3)
    notes = [(f"For {each['name']}", f"Set {each['cure']}.") for each in conditions if each["cure"]]
    notes += [("Outside the theorem", each["message"]) for each in summary["outside_theorem"]]
    if notes:
        terminal.print_facts(notes)
