"""The manual's advice on publishing a model leaves nothing of any one node's in it."""

import re
from pathlib import Path

import numpy as np
import pytest

import pdsgd
from pdsgd.results.folder import flattened
from tests.deployment import NodeThread, read
from tests.owners import FIVE, QUICK, Owners, least_squares, make_rows
from tests.test_manual import ROOT

NAMES = FIVE[:3]


def as_published(model):
    page = (ROOT / "docs/guides/predicting.md").read_text(encoding="utf-8")
    advice = page.partition("## Before you publish a model")[2]
    listed = re.findall(r"`(\w+)`", " ".join(re.findall(r"(?m)^\| (.*?) \|", advice)))
    kept = {key: value for key, value in model.items() if key not in listed}
    if model["intercepts"] == "own":
        kept[re.search(r"set `(\w+)` to 0", advice)[1]] = 0
    return kept


def assert_holds_only_the_shared_fit(published):
    tables = [make_rows(name) for name in NAMES]
    shared = least_squares(tables)
    if published["intercepts"] == "own":
        shared = [0, *least_squares([rows - rows.mean(axis=0) for rows in tables])[1:]]
    terms = flattened({k: v for k, v in published.items() if k not in ("format", "problem")})
    numbers = [value for value in terms.values() if not isinstance(value, str)]
    assert numbers == pytest.approx(shared, abs=1e-4)
    assert not any(name in str(published) for name in NAMES)


@pytest.mark.parametrize("intercept", ["shared", "own"])
def test_a_runs_file(command, intercept):
    Owners(command)
    rows = np.vstack([make_rows(name) for name in NAMES])
    data = {"id": np.repeat(NAMES, len(rows) // 3), **dict(zip("aby", rows.T, strict=True))}
    keys = {"problem.node_column": "id", "problem.intercept": intercept, "output.report": False}
    model = pdsgd.run("sums.toml", keys | {"hardware.board": "esp32"}, data=data).model
    assert_holds_only_the_shared_fit(as_published(model))


@pytest.mark.parametrize("intercept", ["shared", "own"])
def test_the_files_of_households_become_one_and_the_same(command, mosquitto, intercept):
    owners, broker = Owners(command), mosquitto()
    owners.enrol(*NAMES, "collector")
    owners.provision("sums.toml", *QUICK, f"--set=problem.intercept={intercept}")
    owners.join(*NAMES, "collector")
    collector = NodeThread(Path("collector"), broker.url)
    for node in [NodeThread(Path(name), broker.url) for name in NAMES]:
        node.summary()
    collector.stop()
    first, *others = (as_published(read(Path(name), "model")) for name in NAMES)
    assert others == [first, first]
    assert_holds_only_the_shared_fit(first)
    if intercept == "shared":
        expected = least_squares([make_rows(name) for name in NAMES]) @ [1, 2, 50]
        assert pdsgd.predict(first, {"a": [2], "b": [50]}).predictions == pytest.approx([expected])
