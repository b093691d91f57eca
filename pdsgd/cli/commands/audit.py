"""`pdsgd audit`."""

from argparse import Namespace
from typing import cast

from pdsgd.cli.exit_codes import exit_code
from pdsgd.cli.options import (
    Commands,
    add_command,
    add_report_option,
    add_scenario_options,
    out_folder,
    overrides,
)


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "audit", audit)
    add_scenario_options(parser)
    add_report_option(parser)


def audit(options: Namespace) -> int:
    """Measure what eavesdroppers and other parties learn from an emulated run.

    Each adversary gets only what it would see, and is scored against a blind guess.
    """
    from pdsgd import api
    from pdsgd.cli.presenting import present
    from pdsgd.cli.screens.audit import show_audit
    from pdsgd.records.audit import AuditSummary
    from pdsgd.scenario.loading import load_scenario
    from pdsgd.wording.headline import round_word_for

    scenario = load_scenario(options.scenario, overrides(options))
    result = present(
        options,
        lambda progress: api.audit(
            scenario, out=out_folder(options), report=False, progress=progress
        ),
        lambda result: show_audit(cast(AuditSummary, result.summary)),
        unit=round_word_for(scenario),
        wants_report=lambda _: scenario.output.report,
    )
    return exit_code(cast(AuditSummary, result.summary))
