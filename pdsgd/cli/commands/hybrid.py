"""`pdsgd hybrid`."""

from argparse import Namespace
from pathlib import Path
from typing import cast

from pdsgd.cli.broker_options import add_broker_options, positive, required_broker
from pdsgd.cli.exit_codes import exit_code
from pdsgd.cli.options import (
    Commands,
    add_command,
    add_json_option,
    add_out_option,
    add_report_option,
    add_verbose_option,
    out_folder,
)
from pdsgd.text import counted


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "hybrid", hybrid)
    parser.add_argument(
        "kit", type=Path, metavar="KIT", help="the folder that `pdsgd provision` made"
    )
    parser.add_argument(
        "--outside", action="append", required=True, metavar="ID", help="a real node; repeatable"
    )
    parser.add_argument(
        "--speed",
        type=positive,
        default=1.0,
        metavar="X",
        help="emulated seconds per real second (default: 1)",
    )
    add_out_option(parser)
    add_report_option(parser)
    add_verbose_option(parser)
    add_json_option(parser)
    add_broker_options(parser, required=True)


def hybrid(options: Namespace) -> int:
    """Emulate some nodes in real time, beside real ones on a real broker.

    Start the outside nodes first. A kit serves one hybrid run.
    """
    import numpy as np

    from pdsgd.api import Result
    from pdsgd.cli import terminal
    from pdsgd.cli.presenting import present
    from pdsgd.cli.progress import ShowProgress
    from pdsgd.cli.screens.answer import show_run
    from pdsgd.jobs.connected.broker_access import endpoint_of
    from pdsgd.jobs.hybrid.mixed_network import load_kit_scenario, run_hybrid
    from pdsgd.records.connected import HybridSummary
    from pdsgd.results.job import timed_job
    from pdsgd.wording.headline import round_word_for

    endpoint = endpoint_of(required_broker(options))
    scenario = load_kit_scenario(options.kit)

    def work(progress: ShowProgress) -> Result:
        with timed_job(out_folder(options)) as job:
            history, summary = run_hybrid(
                options.kit,
                scenario,
                options.outside,
                endpoint,
                options.speed,
                job,
                progress,
                terminal.print_notice,
            )
            job.finish(summary)
        return job.deliver(Result(dict(summary), np.array(history.errors), job.path))

    def show(result: Result) -> None:
        summary = cast(HybridSummary, result.summary)
        show_run(summary, result.errors.tolist(), options.verbose)
        print(f"The figures leave out {counted(len(summary['outside']), 'outside node')}.")

    result = present(
        options,
        work,
        show,
        unit=round_word_for(scenario),
        wants_report=lambda _: scenario.output.report,
    )
    return exit_code(cast(HybridSummary, result.summary))
