"""`pdsgd join`."""

from argparse import Namespace
from pathlib import Path

from pdsgd.cli.options import Commands, add_allow_option, add_command, add_json_option
from pdsgd.jobs.kit.allowances import ALLOWANCES


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "join", join)
    parser.add_argument("folder", type=Path, metavar="DIR", help="the folder from `pdsgd enrol`")
    parser.add_argument("roster", type=Path, metavar="ROSTER", help="the organiser's roster.json")
    parser.add_argument(
        "--data",
        metavar="FILE",
        help="its readings. For streamed readings, also a glob or mqtt://HOST:PORT/TOPIC",
    )
    parser.add_argument(
        "--firmware", action="store_true", help="also write the C sources for this node"
    )
    add_allow_option(parser, ALLOWANCES)
    add_json_option(parser)


def join(options: Namespace) -> int:
    """Check a roster, and make one party's folder into its bundle.

    A later roster of the same job keeps the party's model and saved state.
    """
    from pdsgd.cli import terminal
    from pdsgd.cli.screens.kit import role_of, show_joined
    from pdsgd.jobs.join import joining
    from pdsgd.jobs.kit.one_way import FIRMWARE_FOLDER
    from pdsgd.records.verdict import as_warnings

    joined = joining.join(
        options.folder, options.roster, options.data, options.allow, options.firmware
    )
    warnings = as_warnings(joined.notices)
    if options.json:
        terminal.print_json(
            {
                "id": joined.seat.id,
                "role": role_of(joined.roster, joined.seat),
                "user": joined.seat.user,
                "fingerprint": joined.roster.fingerprint,
                "who_could_open": joined.exposure,
                "firmware": str(options.folder / FIRMWARE_FOLDER) if joined.firmware else None,
                "warnings": warnings,
            }
        )
    else:
        show_joined(joined, options.folder)
    terminal.print_warnings(warnings)
    return 0
