"""Write a release's public surface, with only the summary keys that no earlier one has.

python -m tests.compatibility.freeze 0.4.0
"""

import json
import re
import sys
from contextlib import chdir, redirect_stdout
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import pdsgd
from pdsgd.cli.main import build_parser, main
from tests.compatibility import headers, surface

HERE = Path(__file__).parent


def command(*arguments):
    with redirect_stdout(StringIO()) as out:
        code = main(list(arguments))
    return SimpleNamespace(code=code, out=out.getvalue())


def summary_keys():
    """A node's summary is frozen with its bundle, in tests/formats/."""
    for name in surface.JSON_COMMANDS:
        with TemporaryDirectory() as folder, chdir(folder):
            yield name, surface.printed_and_stored(name, command)
    with TemporaryDirectory() as folder, chdir(folder):
        yield "cards", surface.of_cards(command)


def leaves(keys):
    """Those that no other implies. The settings that a search ends with are not frozen."""
    keys = {key for key in keys if ".settings." not in key}
    parents = {re.sub(r"(\.[^.]*|\[\])$", "", key) for key in keys if key and ": " not in key}
    typed = {key.partition(": ")[0] for key in keys if ": " in key}
    return {key for key in keys - typed if key.partition(": ")[0] not in parents}


def as_text(value, depth=0):
    """JSON with a line for each flag, parameter or key."""
    if depth == 3 or not isinstance(value, dict | list) or not value:
        return json.dumps(value)
    if isinstance(value, dict):
        ends, lines = "{}", [f"{json.dumps(k)}: {as_text(v, depth + 1)}" for k, v in value.items()]
    else:
        ends, lines = "[]", [as_text(each, depth + 1) for each in value]
    indent = "\n" + " " * depth
    return f"{ends[0]}{indent} {f',{indent} '.join(lines)}{indent}{ends[1]}"


def freeze(release):
    path = HERE / f"surface-{release}.json"
    earlier = [json.loads(each.read_text()) for each in HERE.glob("surface-*.json") if each != path]
    new_keys = {
        name: sorted(leaves(keys).difference(*(each["keys"].get(name, ()) for each in earlier)))
        for name, keys in summary_keys()
    }
    frozen = {
        "exports": pdsgd.__all__,
        "signatures": surface.signatures(),
        "flags": surface.flags(build_parser()),
        "headers": headers.promises(),
        "keys": {name: keys for name, keys in new_keys.items() if keys},
    }
    path.write_text(as_text(frozen) + "\n")


if __name__ == "__main__":
    freeze(*sys.argv[1:])
