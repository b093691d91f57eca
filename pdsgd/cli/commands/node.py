"""`pdsgd node`."""

from argparse import Namespace
from pathlib import Path

from pdsgd.cli.broker_options import (
    add_broker_options,
    add_telemetry_option,
    positive,
    required_broker,
)
from pdsgd.cli.exit_codes import exit_code
from pdsgd.cli.options import Commands, add_allow_option, add_command, add_json_option


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "node", node)
    parser.add_argument("bundle", type=Path, metavar="BUNDLE", help="one party's folder")
    parser.add_argument(
        "--data", metavar="FILE", help="its readings, as for `join` (default: the bundle's)"
    )
    parser.add_argument(
        "--wait",
        type=positive,
        default=600.0,
        metavar="S",
        help="seconds to wait for absent parties (default: 600)",
    )
    add_allow_option(parser, ["unlike-readings"])
    add_telemetry_option(parser)
    add_json_option(parser)
    add_broker_options(parser, required=True)


def node(options: Namespace) -> int:
    """Run one node, wired keeper or collector from its bundle.

    They may start in any order. After a stop or a crash, the same command resumes.
    """
    from pdsgd.cli import terminal
    from pdsgd.cli.progress import progress_bar
    from pdsgd.cli.screens.live import show_node
    from pdsgd.jobs.connected.broker_access import endpoint_of
    from pdsgd.jobs.kit.bundle import Bundle
    from pdsgd.jobs.kit.sums_bundle import is_of_sums
    from pdsgd.jobs.node.process import run_node

    endpoint = endpoint_of(required_broker(options))
    with progress_bar() as show:
        summary = run_node(
            options.bundle,
            endpoint,
            options.data,
            options.wait,
            options.telemetry,
            show,
            terminal.print_notice,
            terminal.print_news,
            options.allow,
        )
    if options.json:
        terminal.print_json(summary)
    else:
        show_node(summary, "sum" if is_of_sums(options.bundle / Bundle.file_name) else "round")
    terminal.print_warnings(summary["warnings"])
    return exit_code(summary)
