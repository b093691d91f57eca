import pytest

from firmware_sim.compiled.sums import node_sources
from tests.firmware.node.puppet import build
from tests.firmware.sums.twin import SumsPuppet
from tests.firmware.toolchains import lacks

_PROGRAMS = {}  # by source


@pytest.fixture
def puppet(tmp_path_factory):
    """Gives a new process for a plan. Each plan is compiled once."""
    if missing := lacks("psa/crypto.h"):
        pytest.skip(missing)
    running = []

    def of(plan):
        sources = node_sources(plan)
        if (text := str(sources)) not in _PROGRAMS:
            _PROGRAMS[text] = build(sources, tmp_path_factory)
        running.append(SumsPuppet(_PROGRAMS[text], plan))
        return running[-1]

    yield of
    for each in running:
        each.close()
