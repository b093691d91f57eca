"""`pdsgd enrol`."""

from argparse import Namespace
from pathlib import Path

from pdsgd.cli.options import Commands, add_command, add_json_option


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "enrol", enrol)
    parser.add_argument(
        "id", metavar="ID", help="this party's name. The collector's is 'collector'"
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="its folder, which stays private (default: ID)"
    )
    parser.add_argument("--wired", action="store_true", help="a keeper that has no readings")
    parser.add_argument(
        "--key-bits", type=int, metavar="N", help="its Paillier key's size; only gossip uses it"
    )
    parser.add_argument("--scheme", help="that key's scheme, as in crypto.scheme")
    add_json_option(parser)


def enrol(options: Namespace) -> int:
    """Make one party's private keys, and the public card that it gives the organiser."""
    from pdsgd.cli import terminal
    from pdsgd.jobs import enrol as enrolling
    from pdsgd.scenario.loading import load_scenario
    from pdsgd.text import printable

    keys = {"crypto.key_bits": options.key_bits, "crypto.scheme": options.scheme}
    crypto = load_scenario(None, {k: v for k, v in keys.items() if v is not None}).crypto
    folder = options.out or Path(Path(options.id).name)
    card = enrolling.enrol(options.id, folder, options.wired, crypto)
    path = folder / card.file_name
    if options.json:
        terminal.print_json({"id": card.id, "card": str(path), "check": card.check})
        return 0
    terminal.print_facts(
        [
            ("Card", f"{path} is public. Give it to the organiser"),
            ("Secrets", f"The rest of {folder} is for {card.id} alone"),
        ]
    )
    print(f"Once the roster has come: pdsgd join {printable(str(folder))} roster.json", end="")
    print(" --data FILE" * card.has_readings)
    return 0
