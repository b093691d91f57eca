"""`pdsgd provision`."""

from argparse import Namespace
from pathlib import Path

from pdsgd.cli.options import (
    Commands,
    add_command,
    add_scenario_options,
    out_folder,
    overrides,
)
from pdsgd_core.errors import InputError


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "provision", provision)
    add_scenario_options(parser)
    parser.add_argument(
        "--cards", type=Path, metavar="FOLDER", help="the owners' cards; writes only a roster"
    )
    parser.add_argument(
        "--extend", type=Path, metavar="ROSTER", help="change the parties of a running job of sums"
    )
    parser.add_argument(
        "--seats", type=int, metavar="N", help="the most nodes that the job can grow to"
    )
    parser.add_argument(
        "--classes",
        nargs=2,
        metavar=("NO", "YES"),
        help="a logistic target's labels (default: 0 1)",
    )
    parser.add_argument(
        "--firmware", action="store_true", help="also write the C sources for each node"
    )


def provision(options: Namespace) -> int:
    """Plan a deployment: a public roster from the owners' cards, or every party's whole bundle."""
    from pdsgd.cli import terminal
    from pdsgd.cli.screens.kit import show_firmware, show_kit
    from pdsgd.jobs import provision as provisioning
    from pdsgd.jobs.kit.one_way import FIRMWARE_FOLDER
    from pdsgd.jobs.kit.roster import RosterFile
    from pdsgd.records.verdict import as_warnings
    from pdsgd.scenario.loading import load_scenario

    _check_flags(options)
    out = out_folder(options)
    scenario = load_scenario(options.scenario, overrides(options))
    earlier = RosterFile.find(options.extend) if options.extend else None
    if options.cards:
        kit = provisioning.provision_from_cards(
            scenario, options.cards, out, earlier, options.seats, options.classes
        )
    else:
        kit = provisioning.provision(scenario, out, options.firmware)
    seats = kit.roster.nodes if options.firmware else ()
    c_nodes = [(seat, kit.bundles[seat.id] / FIRMWARE_FOLDER) for seat in seats]
    if options.json:
        terminal.print_json(
            {
                "bundles": {party: str(path) for party, path in kit.bundles.items()},
                "firmware": {seat.id: str(path) for seat, path in c_nodes} or None,
                "roster": str(out / RosterFile.file_name) if options.cards else None,
                "fingerprint": kit.roster.fingerprint if options.cards else None,
                "topic_root": kit.roster.topics.root,
                "gateway_topics": str(kit.gateway_topics) if kit.gateway_topics else None,
                "largest_message_bytes": kit.largest_message_bytes,
            }
        )
    else:
        show_kit(kit, out, earlier)
        show_firmware(kit.roster, c_nodes)
    terminal.print_warnings(as_warnings(kit.notices))
    return 0


def _check_flags(options: Namespace) -> None:
    if options.cards and options.firmware:
        raise InputError("Firmware holds secrets, so each owner makes its own: `join --firmware`.")
    for flag in ("extend", "seats", "classes"):
        if getattr(options, flag) is not None and not options.cards:
            raise InputError(f"--{flag} is for a roster. Give --cards too.")
