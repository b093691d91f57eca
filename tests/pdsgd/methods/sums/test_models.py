"""The model of a run of masked sums, against a central solver's."""

import csv

import numpy as np
import pytest
from pytest import approx

import pdsgd
from pdsgd import InputError
from tests.pdsgd.methods.sums.checks import crash, terms, warned

RANGES = {"a": [-10, 10], "b": [900, 1100], "y": [-150, -50]}
READINGS = ["PM10", "SO2", "NO2", "CO", "O3", "TEMP", "PRES", "DEWP", "RAIN", "WSPM"]


@pytest.mark.parametrize("keys", [{}, {"valid": RANGES}])
@pytest.mark.parametrize("variant", ["private", "conventional"])
def test_one_sum_gives_every_node_least_squares(sums, site, keys, variant):
    summary = sums(problem=site.problem(**keys), algorithm__variant=variant)
    assert summary["rounds"] == 1 and summary["verdict"]["feasible"]
    for node in summary["nodes"]:
        assert terms(node["model"]) == approx(site.least_squares(), rel=1e-6)


def test_real_keys_give_the_modelled_run(sums, site):
    real, modelled = (
        sums(problem=site.problem(), link__drop=0.2, crypto__mode=mode)
        for mode in ("real", "modelled")
    )
    assert real["messages"]["repeats"] > 0
    assert (real["model"], real["per_round"]) == (modelled["model"], modelled["per_round"])


def test_an_own_intercept_gives_the_slopes_within_nodes(sums, site):
    design = np.column_stack([site.a, site.b, np.eye(8)[site.node]])
    slopes = np.linalg.lstsq(design, site.y)[0]
    summary = sums(problem=site.problem(intercept="own"))
    for number, node in enumerate(summary["nodes"]):
        assert terms(node["model"]) == approx([slopes[2 + number], *slopes[:2]], rel=1e-6)


def test_a_penalty_is_on_standardised_slopes(sums, site):
    features = np.column_stack([site.a, site.b])
    standard = (features - features.mean(axis=0)) / features.std(axis=0)
    ridge = np.linalg.solve(
        standard.T @ standard / 480 + 0.5 * np.eye(2), standard.T @ site.y / 480
    )
    summary = sums(problem=site.problem(regularization=0.5))
    assert terms(summary["model"])[1:] == approx(ridge / features.std(axis=0), rel=1e-6)


@pytest.mark.parametrize("regularization", [0, 0.3])
def test_estimation_reaches_its_optimum(sums, regularization):
    summary = sums(problem={"dimension": 3, "regularization": regularization})
    assert summary["nodes"][0]["state"] == approx(summary["optimum"], rel=1e-6)


def test_newtons_steps_leave_log_loss_no_gradient(sums, site):
    summary = sums(problem=site.problem(kind="logistic", target="high"))
    design = np.column_stack([np.ones(480), site.a, site.b - 1000])
    intercept, a, b = terms(summary["model"])
    chances = 1 / (1 + np.exp(-design @ [intercept + 1000 * b, a, b]))
    assert design.T @ (chances - site.high) / 480 == approx(0, abs=1e-5)
    assert summary["sums"]["converged"] and 3 < summary["rounds"] < 12
    assert "newton-unfinished" in warned(
        sums(problem=site.problem(kind="logistic", target="high"), rounds=2)
    )


@pytest.mark.parametrize("dead", [0, 5], ids=["keeper", "node"])
def test_the_model_is_exact_for_those_alive(sums, site, dead):
    summary = sums(problem=site.problem(), faults=[crash(dead)])
    assert terms(summary["nodes"][7]["model"]) == approx(site.least_squares([dead]), rel=1e-6)
    assert f"'{dead}' (down)" in warned(summary)["left-out"]
    assert summary["sums"]["silent_keepers"] == ["0"] * (dead == 0)


def test_collinear_columns_are_named_and_still_predict(sums, site):
    summary = sums(problem=site.problem(features=["a", "b", "twice"]))
    intercept, a, b, twice = terms(summary["model"])
    assert [intercept, a + 2 * twice, b] == approx(site.least_squares(), rel=1e-6)
    assert "'a', 'twice'" in warned(summary)["collinear"].replace(" and", ",")


def test_a_range_far_too_wide_is_named(sums, site):
    summary = sums(problem=site.problem(valid=RANGES | {"a": [-30_000, 30_000]}))
    assert "'a'" in warned(summary)["coarse-range"]


def test_a_reading_past_the_widest_word_is_clipped_and_counted(sums, tmp_path):
    rows = [f"{node},{node + step},{step}" for node in range(6) for step in range(5)]
    (tmp_path / "r.csv").write_text("\n".join(["n,x,y", *rows, "0,1e12,1"]))
    problem = {"kind": "linear", "data": str(tmp_path / "r.csv"), "target": "y", "node_column": "n"}
    summary = sums(problem=problem)
    assert summary["sums"]["clipped"] == {"x": 1} and "1 in 'x'" in warned(summary)["clipped"]


@pytest.fixture(scope="module")
def beijing(public_data):
    data = str(public_data / "beijing" / "*.csv")
    return {"kind": "linear", "data": data, "target": "PM2.5", "features": READINGS}


def test_beijing_takes_one_sum_and_half_a_joule(sums, beijing, public_data):
    summary, tables = sums(problem=beijing), []
    for path in sorted((public_data / "beijing").glob("*.csv")):
        with path.open(newline="") as file:
            rows = [[row[name] for name in ("PM2.5", *READINGS)] for row in csv.DictReader(file)]
        tables.append(np.array([row for row in rows if "NA" not in row], dtype=float))
    table = np.vstack(tables)
    root_weights = np.concatenate([np.full(len(each), len(each) ** -0.5) for each in tables])
    design = np.column_stack([np.ones(len(table)), table[:, 1:]]) * root_weights[:, None]
    best = np.linalg.lstsq(design, table[:, 0] * root_weights)[0]  # each node counts the same
    assert terms(summary["model"]) == approx(best, rel=1e-6)
    assert summary["rounds"] == 1 and summary["total_energy_j"] <= 0.5
    lossy = sums(problem=beijing, link__drop=0.3)
    assert lossy["model"]["coefficients"] == summary["model"]["coefficients"]
    assert lossy["total_energy_j"] <= 2 * summary["total_energy_j"]


def test_telosb_labels_take_under_eight_sums(sums, public_data):
    data, features = str(public_data / "telosb" / "data.csv"), ["humidity", "temperature"]
    problem = {"kind": "logistic", "data": data, "target": "label", "features": features}
    summary = sums(problem=problem | {"node_column": "mote_id"}, rounds=8)
    assert summary["accuracy"]["excess_loss"] < 0.01


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({"problem__dimension": 101}, "Learn fewer"),
        ({"algorithm__keepers": 1}, "2 or more"),
        ({"algorithm__keepers": 6}, "wired keeper"),
        ({"algorithm__keepers": ["0", "0"]}, "has a role already"),
        ({"algorithm__keepers": ["0", "collector"]}, "has a role already"),
        ({"algorithm__keepers": 2, "algorithm__spares": 2}, "Lower algorithm.spares to 1"),
        ({"algorithm__min_group": 6}, "Add nodes"),
        ({"hardware__board": "lora-e5", "problem__dimension": 60}, "problem.valid"),
    ],
)
def test_what_cannot_be_summed_is_refused_with_the_cure(sums, keys, cure):
    with pytest.raises(InputError, match=cure):
        sums(**keys)


def test_a_gradient_of_ones_own_is_refused():
    with pytest.raises(InputError, match="primal-dual"):
        pdsgd.run(None, {"algorithm.update": "sums"}, gradient=lambda node, x, rng: x)


def test_keys_of_gossip_are_named_as_unused(sums):
    unused = {"crypto__key_bits": 1024, "algorithm__delta": 0.1}
    summary = sums(topology__nodes=8, hardware__storage_bytes=2**19, **unused)
    assert list(warned(summary)) == ["unused-keys"]
    assert "algorithm.delta, crypto.key_bits" in warned(summary)["unused-keys"]


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({"topology__nodes": 30, "algorithm__min_group": 11}, "to 12 or more"),
        ({"topology__nodes": 5}, "to 4 or more"),
        ({"topology__nodes": 3}, "name wired keepers"),
        (
            {"topology__nodes": 5, "algorithm__keepers": ["hall", "mill"], "algorithm__spares": 0},
            "",
        ),
        ({"topology__nodes": 6}, ""),
    ],
)
def test_a_group_that_colluders_could_make_up_is_warned_of(sums, keys, cure):
    message = warned(sums(**keys)).get("small-group", "")
    assert cure in message and bool(message) == bool(cure)


def test_a_mistyped_keeper_is_not_silently_wired(sums, tmp_path):
    names = ["north", "south", "east", "west", "roof", "cellar"]
    rows = [f"{name},{step},{step % 3}" for name in names for step in range(5)]
    (tmp_path / "r.csv").write_text("\n".join(["n,x,y", *rows]))
    problem = {"kind": "linear", "data": str(tmp_path / "r.csv"), "target": "y", "node_column": "n"}
    summary = sums(problem=problem, algorithm__keepers=["north", "soutth", "east"])
    assert "Did you mean 'south'?" in warned(summary)["wired-keeper"]


@pytest.mark.parametrize("update", ["sums", "upload"])
def test_progress_expects_one_round_of_stored_rows(site, update):
    shown = []
    keys = {"problem": site.problem(), "algorithm": {"update": update}}
    pdsgd.run(keys, progress=lambda done, planned, error: shown.append((done, planned)))
    assert shown == [(1, 1)]


def test_a_live_sum_of_stored_rows_promises_no_wait(command):
    result = command("live", "--set=algorithm.update=sums", "--set=timing.period_s=600")
    assert result.code == 0 and "real-time" not in result.out + result.err
