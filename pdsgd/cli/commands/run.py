"""`pdsgd run`."""

from argparse import Namespace
from typing import cast

from pdsgd.cli.exit_codes import exit_code
from pdsgd.cli.options import (
    Commands,
    add_command,
    add_report_option,
    add_scenario_options,
    add_verbose_option,
    out_folder,
    overrides,
)
from pdsgd.emulation.garbage_collection import rare_collections


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "run", run)
    add_scenario_options(parser)
    add_report_option(parser)
    add_verbose_option(parser)


@rare_collections()
def run(options: Namespace) -> int:
    """Emulate a scenario: time, energy, battery life and accuracy.

    Ctrl-C ends the run after the current round, and keeps its results.
    """
    from pdsgd import api
    from pdsgd.cli.presenting import present
    from pdsgd.cli.screens.answer import show_run
    from pdsgd.records.emulated import RunSummary
    from pdsgd.scenario.loading import load_scenario
    from pdsgd.wording.headline import round_word_for

    scenario = load_scenario(options.scenario, overrides(options))
    result = present(
        options,
        lambda progress: api.run(
            scenario, out=out_folder(options), report=False, progress=progress
        ),
        lambda result: show_run(
            cast(RunSummary, result.summary), result.errors.tolist(), options.verbose
        ),
        unit=round_word_for(scenario),
        wants_report=lambda _: scenario.output.report,
    )
    return exit_code(cast(RunSummary, result.summary))
