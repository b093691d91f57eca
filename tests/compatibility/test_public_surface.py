"""What a release made public keeps working. Never edit a frozen surface: add the next one.

freeze.py writes it.
"""

import json
from pathlib import Path

import pytest

import pdsgd
from pdsgd.cli.main import build_parser
from tests.compatibility import headers, surface
from tests.firmware.toolchains import needs_host_compiler, run

RELEASES = {
    path.stem.removeprefix("surface-"): json.loads(path.read_text())
    for path in sorted(Path(__file__).parent.glob("surface-*.json"))
}
# A sweep's default choice was a wrong result. Naming `energy_j` still gives it.
_FIRST = RELEASES["4ce87af"]
_FIRST["flags"]["pdsgd sweep"]["--minimise"]["default"] = "None"
next(each for each in _FIRST["signatures"]["sweep"] if each[0] == "minimise")[2] = "None"


def in_each_release(part):
    names = [(release, name) for release, each in RELEASES.items() for name in each.get(part, ())]
    return pytest.mark.parametrize(("release", "name"), names)


def released_keys(name):
    return {key for frozen in RELEASES.values() for key in frozen["keys"].get(name, ())}


@in_each_release("exports")
def test_a_name_is_still_exported(release, name):
    assert name in pdsgd.__all__ and hasattr(pdsgd, name)


def test_the_errors_keep_their_bases():
    assert issubclass(pdsgd.InputError, ValueError) and issubclass(pdsgd.RunError, RuntimeError)


@in_each_release("signatures")
def test_a_call_takes_what_it_took_and_demands_nothing_more(release, name):
    then, now = RELEASES[release]["signatures"][name], surface.signatures()[name]
    by_place = [parameter for parameter in then if parameter[1] != "KEYWORD_ONLY"]
    assert now[: len(by_place)] == by_place
    assert [parameter for parameter in then if parameter not in now] == []
    assert [each for each in now if each not in then and each[2] is None] == []


@in_each_release("flags")
def test_a_command_takes_what_it_took_and_demands_nothing_more(release, name):
    then, now = RELEASES[release]["flags"][name], surface.flags(build_parser())[name]
    assert {flag: now.get(flag) for flag in then} == then
    assert [flag for flag in now.keys() - then.keys() if now[flag]["required"]] == []


@needs_host_compiler
@in_each_release("headers")
def test_a_c_header_declares_what_it_did(release, name, tmp_path):
    lines = [f'#include "pdsgd/{name}"', *RELEASES[release]["headers"][name], ""]
    (source := tmp_path / "promises.c").write_text("\n".join(lines))
    run("cc", "-std=c11", "-fsyntax-only", *(f"-I{each}" for each in headers.INCLUDES), source)


@pytest.mark.parametrize("name", surface.JSON_COMMANDS)
def test_a_summary_keeps_its_keys_and_their_types(
    name, command, sweeps_in_process, advice_is_tried
):
    assert released_keys(name) - surface.printed_and_stored(name, command) == set()


def test_the_commands_for_cards_keep_theirs(command):
    assert released_keys("cards") - surface.of_cards(command) == set()


def test_the_summaries_of_node_and_hybrid_keep_theirs(command, mosquitto):
    now = surface.of_node_and_hybrid(command, mosquitto())
    assert released_keys("node and hybrid") - now == set()
