"""The report of an audit."""

from collections import Counter

from pdsgd.records.audit import Attack, AttackVerdict, AuditSummary
from pdsgd.report.figures import attacks as figures
from pdsgd.report.page import Page, Section, Table, Tile
from pdsgd.text import counted
from pdsgd.wording.audit import COLUMNS, KEY, comparison_rows, subject

_MEANINGS: dict[AttackVerdict, str] = {
    "exposed": "the secret is almost fully recovered",
    "leaks": "clearly better than a blind guess",
    "resisted": "little better than a blind guess",
    "untested": "nothing to work on",
}


def audit_page(summary: AuditSummary) -> Page:
    attacks = summary["attacks"]
    # The conventional algorithm is a control, unless it is what was audited.
    audited = "conventional" if summary["variant"] == "conventional" else None
    real = [each for name, each in attacks.items() if not each["control"] or name == audited]
    counts = Counter(each["verdict"] for each in real)
    gains, tested = counts["exposed"] + counts["leaks"], len(real) - counts["untested"]
    rows = [
        [name, each["adversary"], each["verdict"] + " (control)" * each["control"], each["finding"]]
        for name, each in attacks.items()
    ]
    lead = (
        "Each adversary gets only what it would see, and is scored against a guess made without it."
        " A control attacks a scheme that is known to be weak, to show that the attack works."
    )
    table = Table(["Attack", "Adversary", "Verdict", "Finding"], rows, range(0))
    headline = f"{gains} of {counted(tested, 'attack')} reveal all or part of a secret."
    return Page(
        subject=f"{subject(summary)}, {counted(len(summary['victims']), 'victim')}",
        tone="bad" if counts["exposed"] else "mixed" if gains or counts["untested"] else "good",
        headline=headline if tested else "No attack had anything to work on.",
        verdict=" ".join(filter(None, [summary["stop_detail"], *_findings(real)])),
        caveat="These are estimates from emulated runs. A better attack may learn more.",
        tiles=[Tile(v.capitalize(), str(counts[v]), m) for v, m in _MEANINGS.items() if counts[v]],
        sections=[
            *_comparison(summary),
            Section("Each attack against its blind guess", lead, figures.draw(attacks), [table]),
            Section("Assumptions", "What these scores rest on.", notes=summary["notes"]),
        ],
    )


def _comparison(summary: AuditSummary) -> list[Section]:
    """Result folders of earlier releases have none."""
    if not (rows := summary.get("comparison")):
        return []
    own = next(number for number, row in enumerate(rows) if row["audited"])
    table = Table(COLUMNS, comparison_rows(rows), range(1, 2), marked=own)
    lead = " ".join(summary["paillier_adds"]) or "The same scenario, with other settings."
    title = "What each choice costs, and what each adversary learns"
    return [Section(title, lead, tables=[table], notes=[KEY])]


def _findings(attacks: list[Attack]) -> list[str]:
    sentences = []
    for verdict, label in (("exposed", "Exposed"), ("leaks", "Partly revealed")):
        targets: dict[str, list[str]] = {}
        for each in attacks:
            if each["verdict"] == verdict:
                targets.setdefault(each["adversary"], []).append(each["target"])
        sentences += [f"{label} to {who}: {', '.join(what)}." for who, what in targets.items()]
    return sentences or ["Resisting these attacks does not prove that the scheme is private."]
