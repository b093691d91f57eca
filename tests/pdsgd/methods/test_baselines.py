"""Uploading and learning alone, held to NumPy's fits and to counts made by hand."""

import numpy as np
import pytest
from pytest import approx

from pdsgd_core.errors import PeerError
from pdsgd_core.upload.packing import Grid, Packing, Part

NODES, ROWS = 3, 1500
COLUMNS = {"node_column": "node", "features": ["a", "b"], "target": "y"}


@pytest.fixture(scope="module")
def readings(tmp_path_factory):
    """Whole numbers to 255, tenths to 6.3, and a target in halves. Each node has an offset."""
    rng, node = np.random.default_rng(0), np.repeat(np.arange(NODES), ROWS)
    a, b = rng.integers(0, 256, len(node)), rng.integers(0, 64, len(node)) / 10
    y = np.round(2 * (0.1 * a - 2 * b + 3 * node + rng.normal(0, 2, len(node)))) / 2
    table, path = np.column_stack([node, a, b, y, y > 15]), tmp_path_factory.mktemp("d") / "r.csv"
    np.savetxt(path, table, "%g", ",", header="node,a,b,y,high", comments="")
    return table, {"kind": "linear", "data": str(path), **COLUMNS}


def least_squares(rows):
    return np.linalg.lstsq(np.column_stack([np.ones(len(rows)), rows[:, 1:3]]), rows[:, 3])[0]


def terms(model):
    return [model["intercept"], *model["coefficients"].values()]


def test_rows_are_packed_with_no_padding_and_come_back():
    packing = Packing((Grid(-4.0, 0.5, 3), Grid(100.0, 10.0, 2)))
    rows = np.array([[-4.0, 130.0], [-0.5, 100.0], [-2.0, 110.0]])
    body = packing.pack(Part(9, rows, True))
    assert body == bytes([0, 0, 0, 9, 0, 3, 1, 0b000_11_111, 0b00_100_01_0])
    first_row, unpacked, has_more = packing.unpack(body)
    assert (first_row, unpacked.tolist(), has_more) == (9, rows.tolist(), True)
    for damaged in (b"", body[:-1], body + b"\0"):
        with pytest.raises(PeerError):
            packing.unpack(damaged)


@pytest.mark.parametrize(
    "keys",
    [
        {"crypto__mode": "real"},
        {"link__drop": 0.3},
        {"hardware__board": "esp32", "radio__listening": "deep-sleep", "link__drop": 0.1},
        {"hardware__board": "lora-e5", "link__frame_loss": 0.1},
        {"hardware__board": "lora-e5", "timing__period_s": 2500},  # too short for all the parts
        {"faults": [{"kind": "crash", "nodes": ["1"], "at_s": 0.5, "duration_s": 1}]},
        {"faults": [{"kind": "crash", "nodes": ["collector"], "at_s": 0.5, "duration_s": 1}]},
    ],
)
def test_the_server_gets_every_row_once_and_fits_them(emulate, readings, keys):
    table, problem = readings
    summary = emulate(problem=problem, algorithm__update="upload", **keys)
    assert summary["verdict"]["feasible"]
    assert summary["upload"]["rows_received"] == len(table)
    for node in summary["nodes"]:
        assert terms(node["model"]) == approx(least_squares(table), rel=1e-6)


def test_an_upload_sends_little_more_than_the_readings_bits(emulate, readings):
    table, problem = readings
    summary = emulate(problem=problem, algorithm__update="upload", radio__mac="ideal")
    bits = 8 + 6 + int(2 * np.ptp(table[:, 3])).bit_length()
    assert summary["upload"]["row_bits"] == bits
    assert 1 < summary["messages"]["payload_bytes"] / (len(table) * bits / 8) < 1.06
    assert not summary["messages"]["repeats"]


def test_late_copies_from_mqtts_own_retries_start_no_storm(emulate, readings):
    keys = {"problem": readings[1], "algorithm__update": "upload", "link__drop": 0.3}
    once, twice = (emulate(**keys, mqtt__qos=qos, mqtt__max_packet_bytes=100) for qos in (0, 1))
    assert twice["messages"]["sent"] < 1.5 * once["messages"]["sent"]


def test_a_dead_node_is_named_and_the_rest_are_fitted(emulate, readings):
    table, problem = readings
    faults = [{"kind": "crash", "nodes": ["2"], "at_round": 1}]
    summary = emulate(problem=problem, algorithm__update="upload", faults=faults)
    assert (summary["rounds"], summary["upload"]["incomplete"]) == (1, ["2"])
    assert terms(summary["model"]) == approx(least_squares(table[table[:, 0] < 2]), rel=1e-6)
    assert "left-out" in {warning["code"] for warning in summary["warnings"]}


def test_log_loss_takes_one_upload(emulate, readings):
    problem = readings[1] | {"kind": "logistic", "target": "high"}
    summary = emulate(problem=problem, algorithm__update="upload")
    assert summary["rounds"] == 1 and summary["accuracy"]["excess_loss"] < 1e-6


def test_rows_that_keep_coming_score_as_under_sums_and_outlast_an_outage(emulate, readings):
    problem = readings[1] | {"sample_interval_s": 600, "intercept": "own"}
    sums, upload, alone = (
        emulate(problem=problem, algorithm__update=update)["over_time"]["losses"]
        for update in ("sums", "upload", "alone")
    )
    assert upload == approx(sums, rel=1e-6)
    assert alone["own_model"] == approx(sums["alone"])
    faults = [{"kind": "outage", "nodes": ["0"], "at_round": 3, "duration_rounds": 2}]
    cut_off = emulate(problem=problem, algorithm__update="upload", faults=faults)
    assert cut_off["upload"]["rows_received"] == NODES * ROWS


def test_the_energy_to_an_answer_leaves_out_the_wait_after_it(emulate):
    short, long = (
        emulate(algorithm__update="upload", timing__period_s=period_s, hardware__board="esp32")
        for period_s in (60, 6000)
    )
    assert long["total_energy_j"] > 5 * short["total_energy_j"]
    assert long["to_answer"]["energy_j"] == approx(short["to_answer"]["energy_j"], rel=0.01)


def test_no_limit_of_the_network_rules_out_learning_alone(emulate):
    crowd = {"topology__nodes": 5, "radio__gateways": 1, "radio__gateway_children": 2}
    verdicts = [emulate(**crowd, algorithm__update=u)["verdict"] for u in ("alone", "upload")]
    assert [verdict["feasible"] for verdict in verdicts] == [True, False]


@pytest.mark.parametrize("listening", ["sleepy", "always-on", "deep-sleep"])
def test_a_lone_node_fits_its_own_rows_and_never_uses_its_radio(emulate, readings, listening):
    table, problem = readings
    keys = {"algorithm__update": "alone", "hardware__board": "esp32", "radio__listening": listening}
    summary = emulate(problem=problem, **keys)
    assert summary["verdict"]["feasible"]
    for number, node in enumerate(summary["nodes"]):
        assert terms(node["own_model"]) == approx(least_squares(table[table[:, 0] == number]))
    faults = [{"kind": "crash", "nodes": ["0"], "at_round": 3, "duration_rounds": 2}]
    following = emulate(problem=problem | {"sample_interval_s": 600}, faults=faults, **keys)
    assert following["rounds"] == 11
    for node in (*summary["nodes"], *following["nodes"]):
        radio_s = node["time_s"]["radio"]
        assert [radio_s[state] for state in ("tx", "rx", "listen", "join")] == [0, 0, 0, 0]
