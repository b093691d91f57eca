"""The manual's examples run, its links lead somewhere, and its generated parts are current."""

import json
import re
import shlex
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest

from pdsgd.cli.main import build_parser
from pdsgd.jobs.sweep import plan
from pdsgd.plan.hardware_profiles import load_catalogue
from pdsgd.scenario.loading import load_scenario
from pdsgd.scenario.migration import FORMAT_1_DEFAULTS
from pdsgd.scenario.reference import reference_page

ROOT = Path(__file__).resolve().parents[1]
README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").rglob("*.md"))]
CONTENTS = ROOT / "docs/README.md"
TUTORIAL = ROOT / "docs/tutorial.md"
WALK_THROUGH = ROOT / "docs/guides/households.md"  # test_households.py runs it
LOCAL_BROKER = "mqtt://localhost:1883"
SHORTER = {  # by the command, or the scenario that follows it
    "run": ["--set=rounds=10"],
    "compare": ["--max-rounds=10"],
    "live": ["--set=rounds=5"],
    "reproduce": ["--trials=32"],
    "daily-sums": ["--set=problem.made_up_rows=15840"],  # 110 days: its last node joins after 100
}
SWEEP_ROUNDS = 10


def blocks(page):
    return re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"))


def blocks_in(language, page):
    return [text for its_language, text in blocks(page) if its_language == language]


def links(page):
    """The file and the anchor of each link within the project."""
    found = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    return [((page.parent / file).resolve() if file else page, anchor) for file, anchor in found]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def lines_not_printed(excerpt, result):
    """Columns may be spaced otherwise, and "…" stands for any text."""
    printed = [" ".join(line.split()) for line in (result.out + result.err).splitlines()]

    def is_printed(line):
        pattern = ".*".join(map(re.escape, " ".join(line.split()).split("…")))
        return any(re.fullmatch(pattern, other) for other in printed)

    return [line for line in excerpt.splitlines() if not is_printed(line)]


def commands(script):
    script = re.sub(r"(?m) > \S+$", "", script.replace("\\\n", " "))
    lines = (shlex.split(line, comments=True) for line in script.splitlines())
    return [
        [word for word in words[1:] if word != "&"] for words in lines if words[:1] == ["pdsgd"]
    ]


def needs_other_machines(words):
    elsewhere = "--broker" in words and LOCAL_BROKER not in words
    return elsewhere or "--scheduler" in words or words[0] in ("node", "hybrid")


def check_toml(text):
    """A block whose first line names a file is that file. Any other must at least be valid."""
    name = re.match(r"# (\S+\.toml)\n", text)
    path = Path(name[1] if name else "block.toml")
    path.write_text(text, encoding="utf-8")
    if {"boards", "batteries"} & tomllib.loads(text).keys():
        load_catalogue([str(path)])
    else:
        load_scenario(path)


@pytest.fixture
def short_sweeps(monkeypatch, sweeps_in_process):
    """Every combination and seed is still run."""
    make_plan = plan.make_plan

    def make_short_plan(scenario, vary, overrides, seeds):
        shorter = {} if "rounds" in vary else {"rounds": SWEEP_ROUNDS}
        return make_plan(scenario, vary, {**shorter, **overrides}, seeds)

    monkeypatch.setattr(plan, "make_plan", make_short_plan)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page) and page != WALK_THROUGH], ids=lambda p: p.name
)
def test_the_examples_run(page, command, tmp_path, short_sweeps, request):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    namespace, result = {}, None
    for language, text in blocks(page):
        if language == "python":
            exec(compile(text, str(page), "exec"), namespace)
        elif language == "toml":
            check_toml(text)
        elif language == "text" and page == TUTORIAL:
            assert lines_not_printed(text, result) == []
        for words in commands(text) if language == "sh" else ():
            if needs_other_machines(words):
                build_parser().parse_args(words)
                continue
            if LOCAL_BROKER in words:
                words[words.index(LOCAL_BROKER)] = request.getfixturevalue("mosquitto")().url
            shorter = [flag for word in words[:2] for flag in SHORTER.get(word, ())]
            result = command(*words, *shorter)
            assert result.code == 0, f"pdsgd {shlex.join(words)}\n{result.err}"


def test_the_readme_shows_real_output(command, advice_is_tried):
    assert command("run", "--no-report").out.startswith(blocks_in("text", README)[0])


def test_the_comparison_shown_is_real(command, sweeps_in_process):
    result = command("compare", ROOT / "examples/greenhouse.toml")
    _, in_readme = blocks_in("text", README)
    (in_guide,) = blocks_in("text", ROOT / "docs/guides/comparing.md")
    assert lines_not_printed(in_readme + in_guide, result) == []


def test_the_tutorial_shows_the_real_readings():
    (shown,) = blocks_in("csv", TUTORIAL)
    assert (ROOT / "examples/greenhouse.csv").read_text(encoding="utf-8").startswith(shown)


def test_the_scenario_reference_is_the_schemas():
    page = (ROOT / "docs/reference/scenario.md").read_text(encoding="utf-8")
    assert page == reference_page(), "Run `make docs`."


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.exists(), target
        assert not anchor or anchor in anchors(target), f"{target}#{anchor}"


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout")
def test_the_pages_that_the_code_names_exist():
    code = ":!*.md", ":!*.csv"  # tables of sources cite other projects' pages
    search = ["git", "grep", "-IoE", r"docs/[[:alnum:]_/-]+\.md", "--", *code]
    found = subprocess.run(search, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert [hit for hit in found.splitlines() if not (ROOT / hit.split(":")[-1]).is_file()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_row_of_a_table_is_broken_over_lines(page):
    assert re.findall(r"(?m)^\| .*[^|\n]$", page.read_text("utf-8")) == []


def test_the_manual_names_every_extra():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    page = (ROOT / "docs/guides/installing.md").read_text(encoding="utf-8")
    assert [extra for extra in project["optional-dependencies"] if f"`{extra}`" not in page] == []


def test_the_manual_lists_what_format_1_means():
    page = (ROOT / "docs/guides/upgrading.md").read_text(encoding="utf-8")
    for key, value in FORMAT_1_DEFAULTS.items():
        shown = re.search(rf"`{key} = (.*?)`", page)
        assert shown and json.loads(shown[1]) == value, key


def test_the_contents_list_every_page_once():
    listed = sorted(target for target, _ in links(CONTENTS))
    assert listed == [page for page in PAGES if page not in (README, CONTENTS)]
