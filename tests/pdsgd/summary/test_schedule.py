"""One job, and a battery's life when it is done again every timing.retrain_s."""

import pytest
from pytest import approx

import pdsgd
from pdsgd.report.verdict import sentences
from pdsgd.wording.sleep import idle_radio_facts

DAY_S = 86_400
# A cell that neither leaks nor ages, so that its life is its charge over the mean power.
CELL = """
format = 2
[batteries.ideal]
base = "2xaa"
self_discharge_per_year = { value = 0, grade = "assumed", source = "A test" }
shelf_life_years = { value = 100, grade = "assumed", source = "A test" }
"""


def warned(summary):
    return {warning["code"]: warning["message"] for warning in summary["warnings"]}


def first_to_die(summary):
    return next(n for n in summary["nodes"] if n["id"] == summary["battery"]["first_to_die"])


@pytest.fixture
def ideal(tmp_path):
    (tmp_path / "cell.toml").write_text(CELL)
    return {"profiles": [str(tmp_path / "cell.toml")], "battery": "ideal"}


@pytest.mark.parametrize("update", ["sgd", "primal-dual", "sums"])
def test_life_is_that_of_a_job_and_then_sleep(emulate, ideal, update):
    summary = emulate(rounds=20, hardware=ideal, algorithm__update=update, timing__retrain_s=DAY_S)
    node, job = first_to_die(summary), summary["job"]
    sleep_w = node["energy_j"]["sleep"] / node["time_s"]["processor"]["sleep"]
    day_j = node["total_energy_j"] + sleep_w * (DAY_S - job["duration_s"])
    assert summary["battery"]["lifetime_days"] == approx(node["charge_j"] / day_j, rel=0.01)
    assert job["idle_lifetime_days"] == approx(node["charge_j"] / (sleep_w * DAY_S), rel=0.01)
    assert job["added_draw"] == approx(day_j / (sleep_w * DAY_S) - 1, rel=0.02)
    assert job["life_share"] == approx(1 - sleep_w * DAY_S / day_j, rel=0.02)


def test_a_deep_sleeper_waits_out_the_guard_time_between_jobs(emulate):
    keys = {"hardware__board": "esp32", "radio__listening": "deep-sleep"}
    job = emulate(**keys, algorithm__update="sums", timing__retrain_s=DAY_S)
    rows = {"kind": "linear", "made_up_rows": 60, "sample_interval_s": DAY_S}
    emulated = emulate(**keys, algorithm__update="sums", problem=rows)  # every sleep is played
    assert job["sleep"]["guard_s"] == approx(emulated["sleep"]["guard_s"], rel=0.01)
    assert job["battery"]["lifetime_days"] == approx(emulated["battery"]["lifetime_days"], rel=0.08)


def test_every_run_gives_one_job_as_a_share_of_the_weakest_battery(emulate):
    summary = emulate(rounds=10, hardware__node={"3": {"battery": "cr2032"}})
    job, node = summary["job"], summary["nodes"][3]
    assert (job["weakest_node"], job["retrain_s"]) == ("3", None)
    assert job["battery_share"] == approx(node["total_energy_j"] / node["charge_j"])
    assert job["energy_j"] == approx(summary["total_energy_j"])


def test_the_screen_says_which_schedule_a_life_is_for(command):
    quick = "run", "--set", "rounds=5", "--set", "crypto.mode=modelled"
    assert "if rounds never stop" in command(*quick).out
    assert "renewed every 24 h" in command(*quick, "--set", "timing.retrain_s=86400").out


def test_flash_wears_only_during_jobs(emulate):
    keys = {"hardware__board": "telosb", "algorithm__update": "sums"}
    endless, daily = emulate(**keys), emulate(**keys, timing__retrain_s=DAY_S)
    assert "timing.retrain_s" in warned(endless)["flash-wear"] and daily["verdict"]["feasible"]
    rarer = DAY_S / endless["timing"]["duration_s"]
    assert daily["flash"]["lifetime_days"] == approx(
        rarer * endless["flash"]["lifetime_days"], 0.02
    )


def test_fair_use_counts_the_jobs_of_a_day(emulate):
    keys = {"hardware__board": "lora-e5", "algorithm__update": "sums"}
    assert "fair-use" in warned(emulate(**keys))
    assert "fair-use" not in warned(emulate(**keys, timing__retrain_s=DAY_S))


def test_a_job_longer_than_its_schedule_cannot_work(emulate):
    summary = emulate(rounds=20, timing__retrain_s=60)
    assert "Raise timing.retrain_s" in warned(summary)["retrain"]
    assert not summary["verdict"]["feasible"]


def test_one_sum_is_advised_to_be_done_less_often(emulate):
    keys = {"algorithm__update": "sums", "link__drop": 0.2, "topology__nodes": 12}
    summary = emulate(**keys)
    remedy = summary["advice"]["remedies"][0]
    better = emulate(**keys, **{remedy["key"]: remedy["value"]})
    assert remedy["key"] == "timing.retrain_s"
    assert better["battery"]["lifetime_days"] > summary["battery"]["lifetime_days"]


@pytest.mark.usefixtures("sweeps_in_process")
class TestSweeps:
    KEYS = (("algorithm.update", "primal-dual"), ("algorithm.exchange", "sealed"), ("rounds", 40))

    def test_the_choice_is_by_life_at_the_schedule(self, ideal):
        keys = dict(self.KEYS) | {"hardware": ideal | {"storage_bytes": 2**19}}
        summary = pdsgd.sweep(None, {"timing.retrain_s": [3600, DAY_S]}, keys).summary
        assert (summary["maximise"], summary["choice"]) == ("lifetime_days", 2)

    def test_stopping_early_earns_no_star(self):
        keys = dict(self.KEYS[:2]) | {"hardware.storage_bytes": 2**19}
        summary = pdsgd.sweep(None, {"rounds": [6, 40]}, keys).summary
        early = summary["combinations"][0]
        assert early["status"] == "ok" and early["measures"]["excess_loss"]["mean"] > 0.3
        assert (summary["front"], summary["choice"]) == ([2], 2)


STREAMED = {"kind": "linear", "made_up_rows": 120, "dimension": 2, "sample_interval_s": 3600}


@pytest.mark.parametrize(
    ("keys", "demand"),
    [
        ({"algorithm.update": "sums", "problem": STREAMED}, "stop polling between sums"),
        ({"rounds": 5, "timing.retrain_s": 86_400}, "leave the network between jobs"),
    ],
)
def test_the_life_is_given_for_a_radio_that_never_pauses(tmp_path, keys, demand):
    keys = keys | {"hardware.battery": "cr2032", "crypto.mode": "modelled", "output.compare": False}
    summary = pdsgd.run(None, keys).summary
    # A poll a second is 18 µA (`pdsgd hardware nrf52840`), as if the sensors drew that.
    (tmp_path / "polls.toml").write_text(
        'format = 2\n[boards.polls]\nbase = "nrf52840"\nsensors_a = 18.02e-6\n'
    )
    board = {"hardware.profiles": [str(tmp_path / "polls.toml")], "hardware.board": "polls"}
    by_hand = pdsgd.run(None, keys | board).summary["battery"]["lifetime_days"]
    assert summary["sleep"]["lifetime_if_always_joined_days"] == pytest.approx(by_hand, rel=0.03)
    ((_, text),) = idle_radio_facts(summary)
    assert demand in text and text in sentences(summary)


@pytest.mark.parametrize("keys", [{}, {"radio__listening": "always-on", "timing__retrain_s": 9000}])
def test_a_radio_that_never_pauses_needs_no_such_line(emulate, keys):
    summary = emulate(rounds=5, **keys)
    assert summary["sleep"]["lifetime_if_always_joined_days"] is None
    assert not list(idle_radio_facts(summary))
