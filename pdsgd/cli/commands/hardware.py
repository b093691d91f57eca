"""`pdsgd hardware`."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from pdsgd.cli.options import Commands, add_command, add_json_option
from pdsgd.text import quantity
from pdsgd_core.errors import InputError

if TYPE_CHECKING:
    from firmware_sim.hardware import Board, Catalogue


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "hardware", hardware)
    parser.add_argument("name", nargs="?", metavar="NAME", help="a board or battery to show")
    parser.add_argument(
        "--profile", action="store_true", help="print a profile to edit, starting from NAME"
    )
    parser.add_argument(
        "--benchmark",
        nargs="?",
        const=2048,
        type=int,
        metavar="KEY_BITS",
        help="print the C file that times the arithmetic on the board NAME",
    )
    parser.add_argument(
        "--trace",
        type=Path,
        metavar="FILE",
        help="print a profile of the board NAME from a PPK2, Otii or Joulescope current trace",
    )
    parser.add_argument(
        "--unit",
        choices=("A", "mA", "uA", "nA"),
        help="the unit of a trace's currents, if the file does not say",
    )
    parser.add_argument(
        "--load", action="append", default=[], metavar="FILE", help="add a profile of your own"
    )
    add_json_option(parser)


def hardware(options: Namespace) -> int:
    """List the boards and batteries, or show one with the source of each figure."""
    from firmware_sim.hardware import starter_profile
    from pdsgd.cli import terminal
    from pdsgd.plan.hardware_profiles import load_catalogue

    catalogue = load_catalogue(options.load)
    if options.trace:
        if options.name is None or options.benchmark is not None:
            raise InputError(
                "Give a board and a trace, as in: pdsgd hardware nrf52840 --trace FILE"
            )
        _show_trace(catalogue.board(options.name), options)
        return 0
    if options.unit:
        raise InputError("--unit is for a current trace. Add --trace FILE, or remove it.")
    if options.benchmark is not None:
        from firmware_sim.compiled.benchmark import benchmark_source

        if options.name is None:
            raise InputError("Say which board to time, as in: pdsgd hardware nrf52840 --benchmark")
        print(benchmark_source(catalogue.board(options.name), options.benchmark), end="")
        return 0
    if options.name is None:
        if options.profile:
            raise InputError("Say what to start from, as in: pdsgd hardware nrf52840 --profile")
        if options.json:
            terminal.print_json(
                {"boards": [*catalogue.boards], "batteries": [*catalogue.batteries]}
            )
        else:
            _show_all(catalogue)
        return 0
    entry = catalogue.entry(options.name)
    if options.profile:
        print(starter_profile(entry).rstrip())
    elif options.json:
        figures = [figure._asdict() for figure in entry.figures]
        terminal.print_json({"name": entry.name, "title": entry.title, "figures": figures})
    else:
        terminal.print_heading(f"{entry.name}: {entry.title}")
        if board := catalogue.boards.get(entry.name):
            libraries = dict.fromkeys([board.library, *board.libraries])
            terminal.print_facts([("Core", board.core), ("Libraries", ", ".join(libraries))])
        rows = [
            (f.name, f"{f.value:,.10g}", f"{f.uncertainty:.0%}", f.grade, f.source)
            for f in entry.figures
        ]
        terminal.print_table(["Figure", "Value", "±", "Grade", "Source"], rows, left=5)
    return 0


def _show_trace(board: "Board", options: Namespace) -> None:
    from firmware_sim.hardware.current_trace import measure_load
    from pdsgd.cli import terminal
    from pdsgd.cli.progress import progress_bar
    from pdsgd.readers.currents import read_recording
    from pdsgd.wording.traced_profile import TracedBoard

    with progress_bar():
        recording = read_recording(options.trace, options.unit)
    load = measure_load(recording.trace)
    traced = TracedBoard(board, options.trace, recording, load)
    if options.json:
        terminal.print_json(
            {
                "name": traced.name,
                "sleep_a": traced.sleep_a,
                "sensors_a": traced.sensors_a,
                "duration_s": recording.trace.duration_s,
                "cycles": load.cycles.number if load.cycles else 0,
                "period_s": load.cycles.period_s if load.cycles else None,
                "findings": traced.findings(),
                "profile": traced.profile(),
            }
        )
        return
    print(traced.profile(), end="")
    if not sys.stdout.isatty():  # the comments that say what was found have gone into a file
        print(*traced.findings(), sep="\n", file=sys.stderr)


def _show_all(catalogue: "Catalogue") -> None:
    from pdsgd.cli import terminal

    columns = "Core", "Library", "Radios", "Battery", "Clock", "RAM", "Asleep"
    for kind, bare in (("Whole board", False), ("Bare chip", True)):
        boards = [
            (
                board.name,
                board.core,
                board.library,
                ", ".join(dict.fromkeys([board.radio, *board.radios])),
                board.battery,
                quantity(board.clock_hz, "Hz"),
                f"{board.ram_bytes / 1024:,.0f} KiB",
                quantity(board.sleep_a, "A"),
            )
            for board in catalogue.boards.values()
            if board.bare_chip == bare
        ]
        terminal.print_table([kind, *columns], boards, left=5)
    batteries = [
        (
            battery.name,
            battery.title,
            quantity(battery.cell.capacity_ah, "Ah") if battery.cell else "",
        )
        for battery in catalogue.batteries.values()
    ]
    terminal.print_table(["Battery", "Is", "Capacity"], batteries, left=2)
    print("`pdsgd hardware NAME` gives each figure's source, or marks it as assumed.")
