"""The index of warning codes lists exactly those that the source can emit."""

import ast
import re
from collections import defaultdict
from pathlib import Path

import pytest

from pdsgd.plan.experiment import _KEYS_FOR_DATA
from pdsgd.wording.warning_index import FAILS, MAY_FAIL, TOPICS, index_page

ROOT = Path(__file__).parents[1]
PACKAGES = ("pdsgd", "pdsgd_core", "firmware_sim", "broker/pdsgd_broker")
LISTED = {code: meaning for topic in TOPICS.values() for code, meaning in topic.items()}
PRINTED = r'(?:warning \[|"code": ")([a-z-]+)'  # with no Notice

# Files that give a Notice no literal code, and the pattern that finds their codes.
COMPUTED = {
    "firmware_sim/hardware/battery.py": r'found\["(.+?)"\] =',
    "firmware_sim/hardware/vendor_library.py": r'found\["(.+?)"\] =',
    "pdsgd/jobs/trials/seeds.py": r'"([\w-]+)": \[\]',
    "pdsgd/readers/inputs.py": r'\(\s*"(rows-[\w-]+)",',
    "pdsgd/readers/source.py": r'_note_dropped\(\s*"(.+?)"',
}
# Those whose codes are not spelt out, or were made elsewhere.
GIVEN = {
    "pdsgd/cli/exit_codes.py": ["battery", "interrupted"],
    "pdsgd/jobs/kit/own_readings.py": [],
    "pdsgd/jobs/sweep/analysis.py": [],
    "pdsgd/plan/experiment.py": [f"unused-{key.replace('_', '-')}" for key in _KEYS_FOR_DATA],
    "pdsgd/readers/data_files.py": [],
}


def notices_in(source):
    """The class and the code of each warning that is made. A computed code is None."""
    nodes = list(ast.walk(ast.parse(source)))
    assigned = {ast.unparse(n.targets[0]): n.value for n in nodes if isinstance(n, ast.Assign)}

    def value(node):
        return assigned.get(node.id, node) if isinstance(node, ast.Name) else node

    def choices(node):
        node = value(node)
        return map(value, [node.body, node.orelse] if isinstance(node, ast.IfExp) else [node])

    for call in (node for node in nodes if isinstance(node, ast.Call)):
        for kind in {getattr(each, "id", "") for each in choices(call.func)}:
            if kind in ("Notice", "Obstacle"):
                for code in choices(call.args[0]) if call.args else [None]:
                    yield kind, code.value if isinstance(code, ast.Constant) else None


@pytest.fixture(scope="module")
def emitted():
    """By code, the classes that it is made with."""
    kinds = defaultdict(set)
    for path in (path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        name, source = path.relative_to(ROOT).as_posix(), path.read_text(encoding="utf-8")
        for kind, code in notices_in(source) if re.search("Notice|Obstacle", source) else ():
            assert code or name in COMPUTED | GIVEN, f"{name} computes a code. Say how, above."
            if code:
                kinds[code].add(kind)
        computed = re.findall(COMPUTED[name], source) if name in COMPUTED else []
        obstacles = re.findall(r'Obstacle if code == "(.+?)"', source)
        for code in [*computed, *GIVEN.get(name, ()), *re.findall(PRINTED, source)]:
            kinds[code].add("Obstacle" if code in obstacles else "Notice")
    return kinds


def test_every_code_that_is_emitted_is_listed(emitted):
    assert emitted.keys() - LISTED.keys() == set(), "Add them to pdsgd/wording/warning_index.py."


def test_every_code_that_is_listed_is_emitted(emitted):
    assert LISTED.keys() - emitted.keys() == set()


def test_no_code_is_listed_twice():
    assert sum(map(len, TOPICS.values())) == len(LISTED)


def test_the_codes_that_fail_the_verdict_are_marked(emitted):
    for mark, kinds in ((FAILS, {"Obstacle"}), (MAY_FAIL, {"Obstacle", "Notice"})):
        marked = {code for code, meaning in LISTED.items() if meaning.startswith(mark)}
        assert marked == {code for code in emitted if emitted[code] == kinds}, mark


def test_the_page_is_current():
    page = (ROOT / "docs/reference/warnings.md").read_text(encoding="utf-8")
    assert page == index_page(), "Run `make docs`."
