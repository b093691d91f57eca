"""The `pdsgd` command. Each subcommand imports what it needs only when it runs."""

import atexit
import gc
import io
import sys
from argparse import SUPPRESS, ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from importlib import import_module

import pdsgd
from pdsgd.cli.exit_codes import EXIT_BAD_INPUT, EXIT_BY_SIGNAL, EXIT_FAILED, EXIT_INTERRUPTED
from pdsgd.cli.options import help_line
from pdsgd.cli.signals import discard_output, endings_as_interrupts
from pdsgd.text import printable
from pdsgd_core.errors import InputError, RunError

COMMAND_GROUPS = {
    "pricing": (
        "run",
        "compare",
        "sweep",
        "audit",
        "report",
        "scenarios",
        "new",
        "hardware",
        "cost",
    ),
    "deploying": ("live", "enrol", "provision", "join", "node", "hybrid", "predict"),
    "studying the paper": ("reproduce", "trials", "check"),
}
_EXAMPLES = """examples:
  pdsgd run                              five nodes, real 2048-bit encryption
  pdsgd run --set link.drop=0.1          the same on a lossy network
  pdsgd new site.toml --from deaf-node   a commented scenario to edit"""


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="pdsgd",
        usage="%(prog)s [-h] [--version] COMMAND ...",
        description="What private, decentralised learning costs on battery-powered sensors.",
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    # argparse has one list for all commands, so that is hidden and the groups are written out.
    commands = parser.add_subparsers(prog="pdsgd", metavar="COMMAND", help=SUPPRESS)
    sections = []
    for title, names in COMMAND_GROUPS.items():
        lines = [f"{title}:"]
        for name in names:
            import_module(f"pdsgd.cli.commands.{name}").add_to(commands)
            lines.append(f"  {name:<11}{help_line(commands.choices[name].description or '')}")
        sections.append("\n".join(lines))
    parser.epilog = "\n\n".join([*sections, _EXAMPLES])
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if arguments is None:  # run as a program, which can skip the garbage collection at exit
        atexit.register(gc.freeze)
    parser = build_parser()
    words = sys.argv[1:] if arguments is None else arguments
    if any(word.partition("=")[0] == "--password" for word in words):  # argparse would echo it
        parser.error("put the password in $PDSGD_MQTT_PASSWORD, or in a --password-file")
    options = parser.parse_args(words)
    if options.version:
        print(f"pdsgd {pdsgd.__version__}")
        return 0
    if "act" not in options:
        parser.print_help()
        return 0
    with endings_as_interrupts() as signals:
        code = _act(options)
    return EXIT_BY_SIGNAL + signals[0] if signals and code == EXIT_INTERRUPTED else code


def _act(options: Namespace) -> int:
    try:
        code = int(options.act(options))
        sys.stdout.flush()
    except BrokenPipeError:  # as in `pdsgd run --json | head`
        discard_output(sys.stdout.fileno())
        return EXIT_FAILED
    except (InputError, RunError, OSError) as error:
        lines = map(printable, str(error).splitlines())
        print("pdsgd:", "\n".join(lines), file=sys.stderr)
        return EXIT_BAD_INPUT if isinstance(error, InputError) else EXIT_FAILED
    except KeyboardInterrupt:
        print("pdsgd: interrupted.", file=sys.stderr)
        return EXIT_INTERRUPTED
    return code
