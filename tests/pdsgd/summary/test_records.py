from pathlib import Path
from typing import TypedDict

import pytest

import pdsgd
from pdsgd.jobs.sweep.measures import MEASURES
from pdsgd.records.emulated import RunSummary
from pdsgd.results.folder import flattened
from pdsgd.summary.reference import described_keys, with_tables

ROOT = Path(__file__).parents[3]


@pytest.fixture(scope="module")
def summary():
    changes = {"rounds": 5, "crypto.mode": "modelled"}
    return pdsgd.run(ROOT / "examples" / "greenhouse.toml", changes).summary


def test_the_manual_has_the_current_tables():
    page = (ROOT / "docs/reference/results.md").read_text(encoding="utf-8")
    assert page == with_tables(page), "Run `make docs`."


def test_the_tables_open_lists_and_inherited_keys():
    rows = described_keys(RunSummary)
    assert rows["nodes[].memory.table_window"] == "The window of any fixed-base tables"
    assert {"per_round.energy_j.p95", "model.scaling.features.NAME.mean"} <= rows.keys()


class Unexplained(TypedDict):
    bare: int


def test_a_key_without_help_is_refused():
    with pytest.raises(ValueError, match=r"Unexplained\.bare needs a docstring"):
        described_keys(Unexplained)


class Quantiles(TypedDict):
    p50: float
    p95: float


class Pair(TypedDict):
    up: Quantiles
    """Uplink: `p50` and `p95`. Likewise `spare`"""
    down: Quantiles
    """Downlink"""
    spare: int


class HalfNamed(TypedDict):
    up: Quantiles
    """Uplink: `p50`"""


def test_keys_that_another_row_covers_have_no_row():
    rows = described_keys(Pair)
    assert [key for key, text in rows.items() if text] == ["up", "down"]
    assert rows["down"] == "Downlink. Keys as in `up`"
    assert {"up.p95", "down.p50", "spare"} <= rows.keys()


def test_a_key_that_its_parent_does_not_name_is_refused():
    with pytest.raises(ValueError, match=r"Quantiles\.p95 needs a docstring"):
        described_keys(HalfNamed)


def test_each_measure_reads_the_place_that_names_it(summary):
    rows = {"kind": "linear", "made_up_rows": 50, "sample_interval_s": 3600}
    streamed = pdsgd.run(None, {"problem": rows, "algorithm.update": "sums"}).summary
    for name, measure in MEASURES.items():
        run = streamed if name == "own_model_loss" else summary
        assert measure.read(run) == flattened(run)[measure.place], name
