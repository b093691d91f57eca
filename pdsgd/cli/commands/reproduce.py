"""`pdsgd reproduce`."""

from argparse import Namespace
from pathlib import Path
from typing import NamedTuple

from pdsgd.cli.options import Commands, add_command, add_json_option, add_out_option, out_folder


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "reproduce", reproduce)
    parser.add_argument(
        "--trials", type=int, default=1000, metavar="N", help="seeds per curve (default: 1000)"
    )
    parser.add_argument(
        "--rounds", type=int, default=10_000, metavar="K", help="rounds per trial (default: 10000)"
    )
    add_out_option(parser)
    add_json_option(parser)


def reproduce(options: Namespace) -> int:
    """Repeat the paper's experiment, and draw its figure.

    Also runs it with the paper's uncapped weights, and on nodes with different data.
    """
    from pdsgd.cli.presenting import present
    from pdsgd.cli.progress import ShowProgress
    from pdsgd.cli.screens.reproduce import show_reproduce
    from pdsgd.jobs.reproduce import ReproductionSummary, play_curves, summarise, write_numbers
    from pdsgd.report.figures.reproduction import FILES, draw
    from pdsgd.results.job import timed_job

    class Reproduced(NamedTuple):
        summary: ReproductionSummary
        folder: Path | None

    def work(progress: ShowProgress) -> Reproduced:
        with timed_job(out_folder(options)) as job:
            curves = play_curves(options.trials, options.rounds, progress)
            if job.folder:
                write_numbers(job.folder, curves)
                with job.folder.writing(FILES[0]) as path:
                    draw(curves, path.parent)
            summary: ReproductionSummary = {**summarise(curves), "host": job.host()}
            job.finish(summary)
        return job.deliver(Reproduced(summary, job.path))

    present(options, work, lambda result: show_reproduce(result.summary), unit="trial")
    return 0
