"""`pdsgd live`."""

from argparse import Namespace
from typing import cast

from pdsgd.cli.broker_options import add_broker_options, add_telemetry_option, given_broker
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
from pdsgd.text import duration


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "live", live)
    add_scenario_options(parser)
    add_report_option(parser)
    add_verbose_option(parser)
    parser.add_argument(
        "--no-inject", action="store_true", help="ignore the scenario's delays and drops"
    )
    add_telemetry_option(parser)
    each = "{node} in --username, --password-file, --cert-file or --key-file is each node's id"
    add_broker_options(parser, required=False, note=each)


def live(options: Namespace) -> int:
    """Run every node as its own client of a real MQTT broker.

    Without --broker, an embedded one is started on loopback.
    """
    from pdsgd import api
    from pdsgd.cli import terminal
    from pdsgd.cli.presenting import present
    from pdsgd.cli.screens.live import show_live
    from pdsgd.methods import METHODS
    from pdsgd.records.connected import LiveSummary
    from pdsgd.scenario.loading import load_scenario
    from pdsgd.wording.headline import round_word_for

    scenario = load_scenario(options.scenario, overrides(options))
    rounds = METHODS[scenario.algorithm.update].expected_rounds(scenario)
    if rounds > 1 and (period_s := scenario.timing.period_s):
        total = duration(period_s * rounds)
        message = f"timing.period_s is kept by the wall clock, so this run may take {total}."
        message += " To go at full speed, unset it: --set timing.period_s="
        terminal.print_warnings([{"code": "real-time", "message": message}])
    result = present(
        options,
        lambda progress: api.live(
            scenario,
            broker=given_broker(options),
            out=out_folder(options),
            report=False,
            inject=not options.no_inject,
            telemetry=options.telemetry,
            progress=progress,
        ),
        lambda result: show_live(
            cast(LiveSummary, result.summary), result.errors.tolist(), options.verbose
        ),
        unit=round_word_for(scenario),
        wants_report=lambda _: scenario.output.report,
    )
    return exit_code(cast(LiveSummary, result.summary))
