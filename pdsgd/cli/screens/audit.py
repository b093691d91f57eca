"""An audit's summary on the terminal."""

from pdsgd.cli import terminal
from pdsgd.methods.findings import percent
from pdsgd.records.audit import Attack, AuditSummary
from pdsgd.text import counted
from pdsgd.wording.audit import COLUMNS, KEY, comparison_rows, subject

_METRICS = {
    "success_rate": "share right",
    "median_relative_error": "error",
    "worst_node_error": "error",
}


def show_audit(summary: AuditSummary) -> None:
    terminal.print_heading(f"{subject(summary)}: {counted(len(summary['victims']), 'victim')}")
    attacks = summary["attacks"]
    terminal.print_table(
        ["Attack", "After", "Verdict", "Measure", "Score", "Blind guess"],
        (_row(name, attack) for name, attack in attacks.items()),
        left=4,
    )
    terminal.print_facts((name, attack["finding"]) for name, attack in attacks.items())
    if "comparison" in summary:
        _show_comparison(summary)
    for note in summary["notes"]:
        terminal.console().print(note)


def _show_comparison(summary: AuditSummary) -> None:
    terminal.print_heading("What each choice costs, and what each adversary learns")
    terminal.print_table(COLUMNS, comparison_rows(summary["comparison"]), left=len(COLUMNS))
    if answers := summary["paillier_adds"]:
        terminal.console().print("\n".join(answers), end="\n\n")
    terminal.console().print(KEY)


def _row(name: str, attack: Attack) -> list[str]:
    verdict = attack["verdict"] + " (control)" * attack["control"]
    scores = percent(attack["score"]), percent(attack["blind_score"])
    return [name, attack["target"], verdict, _METRICS[attack["metric"]], *scores]
