"""The script that sets the model beside measurements, and the table that it gives."""

import pytest
from pytest import approx

from pdsgd.summary.ranges import WHOLE_CYCLE_MISS
from tools.event_models import Prediction
from tools.validate_events import KINDS, PAGE, Event, events, table, typical_miss

ROWS = [event for kind in KINDS for event in events(kind)]
MODELLED = {event.name: event.modelled.value for event in ROWS if event.modelled}


@pytest.mark.parametrize("kind", KINDS)
def test_the_manual_shows_what_the_script_makes(kind):
    assert table(kind) in PAGE.read_text(encoding="utf-8"), "Run python -m tools.validate_events"


def test_the_manual_gives_every_source():
    sources = PAGE.read_text(encoding="utf-8").split("<!-- End of events. -->")[1]
    assert [event.source for event in ROWS if f"| {event.source} |" not in sources] == []


@pytest.mark.parametrize(
    ("event", "by_hand"),
    [
        # Milliseconds times milliamperes. 125 B are 133 on the air, and an ACK is 11.
        ("CC2650 receives 125 B, with ACK", (133 * 0.032 + 0.192) * 8.83 + 0.352 * 9.03 + 23),
        ("nRF52840 DK: Thread 1.4 poll", 1.76 * 3.3 + 28 * 0.032 * 6.46 + 0.864 * 6.26 + 1),
        ("ESP32-C3 joined and idle, DTIM 3", 0.13 + (84 - 0.13) * 3 / 307.2),
        ("LoRa node: empty window, SF8", (8 * 2.048e-3 * (4.82 + 3.46) + 0.1) * 3.0),
        ("Pico W joined, power saving off", 11.4 + 36),
        ("LoRaWAN node: a confirmed uplink at SF7", 51.456e-3 * 28.96 + 41.216e-3 * 8.28 + 0.2),
    ],
)
def test_modelled_values_by_hand(event, by_hand):
    assert MODELLED[event] == approx(by_hand, rel=1e-3)


def test_the_screen_and_the_readme_give_the_miss_on_whole_cycles():
    assert round(typical_miss(events("cycles")), 1) == WHOLE_CYCLE_MISS
    readme = " ".join((PAGE.parents[2] / "README.md").read_text(encoding="utf-8").split())
    assert f"typically misses by a factor of {WHOLE_CYCLE_MISS}" in readme


def test_a_publish_is_ten_short_frames_and_one_lingering():
    frames_mc = MODELLED["ESP32 connects and publishes"] - 0.05 * 100
    assert 10 * 0.28e-3 * 100 < frames_mc < 10 * 0.32e-3 * 150


def test_half_and_double_miss_equally():
    half, double, exact = (
        Event("checks", "", 1.0, "s", Prediction(value, 0.9), "", "") for value in (0.5, 2.0, 1.0)
    )
    assert typical_miss([half, double]) == approx(2.0)
    assert typical_miss([double, exact]) == approx(2**0.5)
    assert [event.in_range for event in (half, double, exact)] == [False, False, True]
