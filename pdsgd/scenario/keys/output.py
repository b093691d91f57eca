"""The keys under [output]."""

from pydantic import (
    Field,
)

from pdsgd.scenario.keys.section import Section


class Output(Section):
    """What a run computes and writes."""

    compare: bool = True
    """Also run an unencrypted baseline, and test the advice."""
    target_error: float | None = Field(default=None, gt=0)
    """The error that both must reach. Unset: 0.001 of the initial error, or the least sustained."""
    event_log: bool = False
    """Write messages.csv, with every message's fate."""
    report: bool = True
    """Write report.html and its figures."""
