"""The fitting script, and the constants and tables that it gives."""

import re
from dataclasses import replace
from statistics import median

import pytest

from tools import fit_processor


@pytest.fixture(scope="module")
def fit():
    return fit_processor.Fit(fit_processor.read_timings())


def test_the_committed_constants_are_the_fitted_ones(fit):
    assert fit_processor.CONSTANTS.read_text(encoding="utf-8") == fit.constants()


def test_the_manual_shows_the_present_errors(fit):
    manual = (fit_processor.TIMINGS.parents[1] / "docs/internals/validation.md").read_text(
        encoding="utf-8"
    )
    assert fit_processor.summary(fit.errors) in manual
    assert fit_processor.summary(fit.checks()) in manual


def test_held_out_timings_are_predicted_and_large_misses_explained(fit):
    assert median(map(abs, fit.errors.values())) <= 0.12
    for timing, error in (fit.errors | fit.checks()).items():
        assert abs(error) <= 0.25 or timing.note, timing


def test_a_held_out_timing_has_no_say_in_its_own_prediction(fit):
    held = next(timing for timing in fit.errors if timing.bits == 4096)
    doubled = replace(held, cycles=2 * held.cycles)
    errors = fit_processor.leave_one_out([doubled if t is held else t for t in fit.timings])
    assert 1 + errors[doubled] == pytest.approx((1 + fit.errors[held]) / 2)


def test_rows_for_checking_do_not_move_the_constants(fit):
    assert fit_processor.Fit(fit.used).constants() == fit.constants()


def test_no_source_is_a_bare_address():
    for path in (fit_processor.TIMINGS, *fit_processor.CONSTANTS.parent.glob("*.toml")):
        assert not re.search(r"\b\d{1,3}(\.\d{1,3}){3}\b", path.read_text(encoding="utf-8")), path


def test_a_known_overhead_is_recovered():
    def timing(bits, multiplications):
        words = bits // 32
        cycles = 7 * multiplications * words * (words + 20)
        return fit_processor.Timing("fit", "run", "cortex-m4", "mbedtls", bits, 12, cycles, "")

    assert fit_processor.fit_overhead([timing(1024, 22), timing(4096, 22)], "mbedtls") == 20
