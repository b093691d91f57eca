"""Nodes that power down between rounds, held against a hand calculation."""

import pytest
from pytest import approx

from pdsgd_core.errors import InputError

PERIOD_S, VOLTS = 600, 3.3
JOINED = {"hardware__board": "esp32", "timing__period_s": PERIOD_S, "rounds": 6}
DEEP = JOINED | {"radio__listening": "deep-sleep"}


def codes(summary):
    return {warning["code"] for warning in summary["warnings"]}


def states(summary):
    return [node["state"] for node in summary["nodes"]]


@pytest.fixture(scope="module")
def twelve(emulate):
    return emulate(**DEEP | {"rounds": 20}, topology__nodes=12, mqtt__tls=True)


def test_twelve_esp32s_with_tls_last_as_a_hand_calculation_says(twelve):
    """Published figures, and counts of messages. Only Paillier's seconds come from the run."""
    paillier_s = max(node["time_s"]["processor"]["crypto"] for node in twelve["nodes"]) / 20
    millicoulombs = {
        "boot": 0.27 * 49,
        "join with DHCP": 204.3 - 3.32,
        "handshake": 1.22 * 49,
        # Round trips of 40 ms with the receiver on: TCP, two for TLS, CONNECT and SUBSCRIBE.
        "connect": 5 * 0.04 * 100,
        # It lingers 50 ms after the certificates, SUBACK, and each of about six messages.
        "linger": 8 * 0.05 * 100,
        "paillier": paillier_s * 49,
        # 1% of the sleep, and the round, at the measured current of a joined, idle chip.
        "guard and round": (6 + 2) * 2.33,
        "deep sleep": 590 * 0.01,
    }
    mean_ma = sum(millicoulombs.values()) / PERIOD_S
    # 3.28 Ah, of which 3 V leaves about 97% usable, losing 2% a month by itself.
    days = 0.97 * 3280 / (mean_ma + 0.24 * 3280 / 8766) / 24
    assert twelve["battery"]["lifetime_days"] == approx(days, rel=0.1)
    assert twelve["verdict"]["feasible"] and not twelve["timing"]["missed_deadlines"]


def test_each_node_boots_and_joins_once_a_round(twelve):
    assert twelve["sleep"]["joins"] == 12 * 20
    for node in twelve["nodes"]:
        assert node["time_s"]["radio"]["join"] == approx(20 * 1.556)
        asleep_s = node["time_s"]["processor"]["deep_sleep"]
        assert node["energy_j"]["deep_sleep"] == approx(asleep_s * 10e-6 * VOLTS)


@pytest.mark.parametrize("pacing", ["deployed", "lockstep"])
@pytest.mark.parametrize(
    "keys", [{}, {"algorithm__update": "primal-dual"}, {"hardware__board": "nrf52840"}]
)
def test_losing_ram_loses_no_learning(emulate, pacing, keys):
    deep, joined = (emulate(**way | keys, timing__pacing=pacing) for way in (DEEP, JOINED))
    assert (deep["sleep"]["kind"], joined["sleep"]["kind"]) == ("deep", "light")
    assert states(deep) == states(joined)


def test_the_guard_time_follows_from_the_drift(emulate, tmp_path):
    awake_s = {}
    for ppm in (0, 20_000):
        profile = tmp_path / f"{ppm}.toml"
        profile.write_text(f"format = 2\n[boards.esp32]\ndeep_sleep_drift_ppm = {ppm}")
        summary = emulate(**DEEP | {"rounds": 30}, hardware__profiles=[str(profile)])
        assert summary["sleep"]["guard_s"] == approx(ppm * 1e-6 * PERIOD_S, rel=0.04)
        assert summary["messages"]["dropped"] == 0
        awake_s[ppm] = sum(n["time_s"]["processor"]["sleep"] for n in summary["nodes"]) / 150
    assert awake_s[20_000] - awake_s[0] == approx(0.02 * PERIOD_S, rel=0.15)


def test_a_node_that_is_powered_down_hears_nothing(emulate):
    """Node 0's downlink is lossy, so it repeats itself to neighbours that have finished."""
    keys = {"link__node": {"0": {"drop_down": 0.5}}, "mqtt__transport": "mqtt-sn", "rounds": 30}
    deep, joined = (emulate(**way | keys, mqtt__retry_s=0.1) for way in (DEEP, JOINED))
    assert deep["messages"]["dropped_by_reason"]["deep_sleep"] > 0
    assert "deep_sleep" not in joined["messages"]["dropped_by_reason"]


@pytest.mark.parametrize("at_s", [600.5, 900, 1197])
def test_a_node_that_crashed_finds_the_rounds_again_and_sleeps(emulate, at_s):
    crash = {"kind": "crash", "nodes": ["2"], "at_s": at_s, "duration_rounds": 1.2}
    summary = emulate(**DEEP | {"rounds": 12}, faults=[crash])
    processor_s = summary["nodes"][2]["time_s"]["processor"]
    assert processor_s["sleep"] < 12 * 20
    assert summary["nodes"][1]["missed_deadlines"] <= 3


def test_tables_that_flash_cannot_hold_are_not_kept_in_ram(emulate, tmp_path):
    profile = tmp_path / "small.toml"
    profile.write_text("format = 2\n[boards.esp32]\nflash_bytes = 1_100_000")
    keys = {"hardware__profiles": [str(profile)], "hardware__library": "mbedtls", "rounds": 1}
    deep, joined = (emulate(**way | keys)["nodes"][0] for way in (DEEP, JOINED))
    assert deep["memory"]["ram_bytes"] < joined["memory"]["ram_bytes"]
    assert deep["energy_j"]["crypto"] > joined["energy_j"]["crypto"]


def test_nodes_that_connect_late_are_told_the_cure(emulate):
    keys = DEEP | {"link__drop": 0.3, "mqtt__tls": True, "rounds": 12}
    usual, patient = emulate(**keys), emulate(**keys, timing__deadline_s=120)
    assert "deep-sleep-late" in codes(usual)
    assert patient["progress"]["completed_share"] > usual["progress"]["completed_share"] + 0.2


def test_a_short_period_makes_it_dear_or_impossible(emulate):
    assert "deep-sleep-dear" in codes(emulate(**DEEP | {"timing__period_s": None}))
    hurried = emulate(**DEEP | {"timing__period_s": 3})
    assert "deep-sleep-unused" in codes(hurried) and hurried["sleep"]["kind"] == "light"


def test_an_imitation_of_deep_sleep_is_refused(emulate, tmp_path):
    profile = tmp_path / "tiny.toml"
    profile.write_text("format = 1\n[boards.esp32]\nsleep_a = 10e-6")
    keys = JOINED | {"hardware__profiles": [str(profile)], "rounds": 1}
    with pytest.raises(InputError, match=r'at least every 26 s.*"deep-sleep"'):
        emulate(**keys, radio__wake_interval_s=100)
    for summary in (emulate(**keys), emulate({"format": 1}, **keys, radio__wake_interval_s=100)):
        assert "sleep-imitated" in codes(summary) and not summary["verdict"]["feasible"]
    profile.write_text("format = 2\n[boards.esp32]\nsleep_a = 10e-6\ndeep_sleep_a = 2e-6")
    assert emulate(**keys)["verdict"]["feasible"]


@pytest.mark.parametrize(
    ("setting", "said", "unsaid"),
    [
        ("radio.listening=deep-sleep", ["Deep sleep at 10 µA", "without TLS", "Bare chip"], []),
        ("hardware.board=xiao-esp32-c3", ["Light sleep at 2.5 mA", '"deep-sleep"'], ["Bare chip"]),
    ],
)
def test_the_screen_says_which_sleep_and_whether_the_chip_is_bare(command, setting, said, unsaid):
    settings = ["hardware.board=esp32", "crypto.mode=modelled", "rounds=2", setting]
    screen = command("run", "--verbose", *(f"--set={each}" for each in settings)).out
    words = " ".join(screen.split())
    assert [text for text in (*said, *unsaid) if text in words] == said


def test_provisioning_says_that_its_nodes_do_not_power_down(command):
    settings = ["hardware.board=esp32", "radio.listening=deep-sleep", "crypto.key_bits=1024"]
    result = command("provision", "--out=kit", *(f"--set={each}" for each in settings))
    assert result.code == 0 and "deep-sleep-priced" in result.out + result.err
