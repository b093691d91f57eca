"""The options that commands share."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Protocol

from pdsgd_core.errors import InputError

# A quoted part of the key, such as a node's id, may hold an equals sign.
_SETTING = re.compile(r'((?:"(?:\\.|[^"\\])*+"|[^=])*+)=(.*)', re.DOTALL)


class Commands(Protocol):
    def add_parser(
        self, name: str, *, help: str, description: str, allow_abbrev: bool = ...
    ) -> ArgumentParser: ...


def add_command(commands: Commands, name: str, act: Callable[[Namespace], int]) -> ArgumentParser:
    """The function's docstring is the help: its first line in the list, and all of it alone."""
    text = act.__doc__ or ""
    parser = commands.add_parser(name, help=help_line(text), description=text, allow_abbrev=False)
    parser.set_defaults(act=act, command=name)
    return parser


def help_line(description: str) -> str:
    line = description.partition("\n")[0].rstrip(".")
    return line[:1].lower() + line[1:]


def add_json_option(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document, nothing else")


def add_scenario_options(parser: ArgumentParser, writes: bool = True) -> None:
    parser.add_argument(
        "scenario",
        nargs="?",
        metavar="SCENARIO",
        help="a TOML file, or a name from `pdsgd scenarios` (default: every key's default)",
    )
    add_set_option(parser, "a key, as in link.drop=0.1")
    if writes:
        add_out_option(parser)
    add_json_option(parser)


def add_set_option(parser: ArgumentParser, what: str) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help=f"change {what}, or unset it with no value; repeatable",
    )


def add_out_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="where to write (default: a new folder in results/)"
    )


def add_report_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--no-report", dest="report", action="store_false", help="do not draw report.html"
    )


def add_verbose_option(parser: ArgumentParser) -> None:
    parser.add_argument("--verbose", action="store_true", help="show every row, and the model")


def add_allow_option(parser: ArgumentParser, choices: Sequence[str]) -> None:
    parser.add_argument(
        "--allow",
        action="append",
        default=[],
        choices=choices,
        metavar="RISK",
        help=f"accept this risk; repeatable: {', '.join(choices)}",
    )


def split_setting(setting: str, flag: str) -> tuple[str, str]:
    parts = _SETTING.fullmatch(setting)
    if not (parts and parts[1].strip()):
        raise InputError(f"{flag} {setting}: write a key, '=' and a value, as in link.drop=0.1.")
    return parts[1].strip(), parts[2]


def overrides(options: Namespace) -> dict[str, Any]:
    from pdsgd.scenario.loading import parse_value

    pairs = (split_setting(setting, "--set") for setting in options.set)
    return {key: parse_value(value) for key, value in pairs}


def out_folder(options: Namespace) -> Path:
    from pdsgd.results.folder import fresh_path

    name = Path(getattr(options, "scenario", None) or "").stem
    return options.out or fresh_path(f"{options.command}-{name}".rstrip("-"))
