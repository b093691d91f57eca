"""`pdsgd compare`."""

import shlex
from argparse import Namespace
from typing import cast

from pdsgd.cli.options import (
    Commands,
    add_command,
    add_report_option,
    add_scenario_options,
    out_folder,
    overrides,
)


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "compare", compare)
    parser.add_argument(
        "--max-rounds",
        type=int,
        default=1000,
        metavar="N",
        help="the most rounds that each method may take (default: %(default)s)",
    )
    parser.add_argument(
        "--workers", type=int, metavar="N", help="local processes (default: one a core)"
    )
    add_scenario_options(parser)
    add_report_option(parser)


def compare(options: Namespace) -> int:
    """Compare learning alone, uploading and every private method, and recommend one.

    Each row is what `pdsgd run` gives with that row's settings.
    """
    from pdsgd import api
    from pdsgd.cli.presenting import present
    from pdsgd.cli.screens.compare import show_comparison
    from pdsgd.records.comparison import Comparison
    from pdsgd.scenario.loading import load_scenario

    words = ["pdsgd", "run", *filter(None, [options.scenario])]
    words += [word for setting in options.set for word in ("--set", setting)]
    present(
        options,
        lambda progress: api.compare(
            options.scenario,
            overrides(options),
            max_rounds=options.max_rounds,
            workers=options.workers,
            out=out_folder(options),
            report=False,
            progress=progress,
        ),
        lambda result: show_comparison(cast(Comparison, result.summary), shlex.join(words)),
        unit="run",
        wants_report=lambda _: load_scenario(options.scenario, overrides(options)).output.report,
    )
    return 0
