import pytest

from firmware_sim.compiled.node import node_sources
from tests.firmware.node.puppet import Puppet, build
from tests.firmware.toolchains import lacks


@pytest.fixture(scope="session")
def puppet_programs():
    if missing := lacks("psa/crypto.h"):
        pytest.skip(missing)
    return {}


@pytest.fixture
def puppet(puppet_programs, tmp_path_factory):
    """Gives a new process for a plan. Each plan is compiled once."""
    running = []

    def of(plan):
        if id(plan) not in puppet_programs:
            program = build(node_sources(plan), tmp_path_factory)
            puppet_programs[id(plan)] = program, plan  # keeps the id in use
        running.append(Puppet(*puppet_programs[id(plan)]))
        return running[-1]

    yield of
    for each in running:
        each.close()
