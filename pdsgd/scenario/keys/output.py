"""The keys under [output]."""

from pydantic import (
    Field,
)

from pdsgd.scenario.keys.section import Section


class Output(Section):
    """What a run works out and writes."""

    compare: bool = True
    """Also run the scenario without encryption, to give the price of privacy, and try advice."""
    target_error: float | None = Field(default=None, gt=0)
    """For that comparison. Unset: a thousandth of the first error, or the least that is held."""
    event_log: bool = False
    """Also write messages.csv, with the fate of every message."""
    report: bool = True
    """Also write report.html, and its figures."""
