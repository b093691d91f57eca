"""Nothing is timed here. The benchmarks use the product's insides, so these must still load."""

from importlib import import_module

import pytest

from benchmarks.__main__ import SUITES


@pytest.mark.parametrize("name", SUITES)
def test_each_benchmark_loads(name):
    assert callable(import_module(f"benchmarks.{name}").figures)
