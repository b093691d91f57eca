"""The public surface as plain data, so that a release's can be frozen and compared."""

import inspect
import json
import shutil
import subprocess
import sys
from argparse import _SubParsersAction
from pathlib import Path

import pdsgd
from tests.clocks import until
from tests.deployment import Listener
from tests.owners import SUMS, append, make_rows

_GREENHOUSE = str(Path(__file__).parents[2] / "examples" / "greenhouse.toml")
_SMALL = ("--set=rounds=4", "--set=crypto.key_bits=256")
_QUIET = (*_SMALL, "--no-report")
_ROOMY = (*_QUIET, "--set=hardware.storage_bytes=524288")  # so that flash outlasts the battery
_NEWER = ("--set=problem.holdout=0.2", "--set=algorithm.update=primal-dual")
_RSA = ("--core=cortex-m4", "--library=mbedtls", "--clock-mhz=64")
_FORECAST = str(Path(__file__).parents[1] / "formats" / "version-3" / "scenario.toml")
_SUMS = "--set=algorithm.update=sums"
JSON_COMMANDS = {
    "run": ("run", _GREENHOUSE, *_QUIET, "--set=output.target_error=1e6"),
    "run, broken": ("run", *_QUIET, '--set=faults=[{kind="crash",nodes=["0"],at_round=2}]'),
    "sweep": ("sweep", *_ROOMY, "--vary=link.drop=0", "--require=error<=1e6", "--workers=1"),
    "trials": ("trials", *_SMALL, "--trials=2"),
    "audit": ("audit", *_QUIET),
    "check": ("check",),
    "reproduce": ("reproduce", "--trials=2", "--rounds=4"),
    "live": ("live", *_QUIET),
    "provision": ("provision", *_SMALL),
    "scenarios": ("scenarios",),
    "hardware": ("hardware",),
    "hardware NAME": ("hardware", "nrf52840"),
    "cost rsa-private": ("cost", "rsa-private", *_RSA),
    "cost paillier": ("cost", "paillier"),
    "cost burst": ("cost", "burst", "--nodes=2", "--bytes=100", "--stagger-s=1", "--mac=thread"),
    "run, held out": ("run", _GREENHOUSE, *_QUIET, *_NEWER),
    "run, sums": ("run", _GREENHOUSE, *_QUIET, _SUMS, "--set=problem.holdout=0.2"),
    "run, rows keep coming": ("run", _FORECAST, "--no-report"),
    "audit, sums": ("audit", *_QUIET, _SUMS),
    "provision, sums": ("provision", *_SMALL, _SUMS),
    "compare": ("compare", _FORECAST, *_QUIET, "--max-rounds=4", "--workers=1"),
}
# Tables whose keys depend on what happened, and not on the release.
_COUNTS = ("ignored", "dropped_by_reason")


def signatures():
    """Each export's parameters, in order: name, kind and default."""
    exports = {name: getattr(pdsgd, name) for name in pdsgd.__all__}
    return {
        name: [
            [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
            for p in inspect.signature(export).parameters.values()
        ]
        for name, export in exports.items()
        if not (isinstance(export, type) and issubclass(export, Exception))
    }


def flags(parser, command="pdsgd"):
    """By command, each flag or numbered argument: how it is given, and its default."""
    found = {command: {}}
    for action in parser._actions:
        if isinstance(action, _SubParsersAction):
            for name, inner in action.choices.items():
                found |= flags(inner, f"{command} {name}")
            continue
        place = sum(not name.startswith("-") for name in found[command])
        for name in action.option_strings or [f"argument {place + 1}"]:
            found[command][name] = {
                "action": type(action).__name__,
                "nargs": action.nargs,
                "required": action.required,
                "default": repr(action.default),
            }
    return found


def key_paths(value, path=""):
    """Each value's dotted path, with its JSON type unless it is null."""
    if isinstance(value, dict) and not path.endswith(_COUNTS):
        inner = (key_paths(each, f"{path}.{key}") for key, each in value.items())
    else:
        inner = (key_paths(each, f"{path}[]") for each in value) if isinstance(value, list) else ()
    kind = "number" if type(value) in (int, float) else type(value).__name__
    return {path if value is None else f"{path}: {kind}", path}.union(*inner)


def printed_and_stored(name, command):
    """The paths in a command's JSON, and in any summary.json that differs from it."""
    printed = json.loads(command(*JSON_COMMANDS[name], "--json").out)
    stored = [json.loads(path.read_text()) for path in Path().glob("results/*/summary.json")]
    return key_paths({"json": printed, "summary": [each for each in stored if each != printed]})


def of_cards(command):
    """What `enrol`, `provision --cards` and `join` print."""

    def printed(*words):
        return json.loads(command(*words, "--json").out)

    Path("cards").mkdir()
    Path("sums.toml").write_text(SUMS)
    append("readings.csv", make_rows("n1"))
    for name in "collector", "n3", "n2", "n1":
        enrol = printed("enrol", name, "--key-bits=256")
        shutil.copy(f"{name}/card.json", f"cards/{name}.json")
    provision = printed("provision", "sums.toml", "--cards=cards", "--out=kit")
    join = printed("join", "n1", "kit", "--data=readings.csv")
    return key_paths({"enrol": enrol, "provision": provision, "join": join})


def of_node_and_hybrid(command, broker):
    settings = (*_SMALL, "--set=topology.nodes=2", "--set=problem.dimension=1")
    command("provision", *settings, "--set=timing.deadline_s=600", "--out=kit")
    joining = "--broker", broker.url, "--json"
    words = sys.executable, "-m", "pdsgd", "node", "kit/node-0", *joining
    with Listener(broker) as listener, subprocess.Popen(words, stdout=subprocess.PIPE) as node:
        until(lambda: listener.heard)
        hybrid = command("hybrid", "kit", "--outside=0", "--speed=3000", *joining)
        node.terminate()  # it may have been left behind, and prints its summary either way
        printed = node.communicate()[0]
    return key_paths({"node": json.loads(printed), "hybrid": json.loads(hybrid.out)})
