"""The memory that the model prices for a C node, against the linker's map."""

from dataclasses import replace

import numpy as np
import pytest

from firmware_sim.compiled.cross import build_image
from firmware_sim.compiled.node import first_record, node_sources
from firmware_sim.hardware.catalogue import Catalogue
from firmware_sim.hardware.own_library import OwnLibrary
from pdsgd.methods.primal_dual.memory import solve_memory
from pdsgd_core.workload import Workload
from tests.firmware.node.vector_plans import HUB, vector_plan
from tests.firmware.toolchains import needs_emulated_core


@needs_emulated_core
@pytest.mark.parametrize("dimension", [2, 200])
@pytest.mark.parametrize("name", ["settled", "sealed", "primal-dual", "gone-and-back"])
def test_the_priced_arrays_are_those_that_are_linked(name, dimension):
    plan = vector_plan(name, HUB)
    algorithm = replace(plan.algorithm, dimension=dimension)
    plan = replace(plan, algorithm=algorithm, first_state=np.zeros(dimension))
    sources = [node_sources(plan)["settings.c"] + '#include "pdsgd/node.h"\npdsgd_node node;']
    flags = ["-Wl,--unresolved-symbols=ignore-all"]
    image = build_image("cortex-m4", sources, ["pdsgd_provisioned", "node"], flags=flags)
    job_bytes = image.symbols["job"].size_bytes if plan.paillier else 0
    assert image.symbols["record"].size_bytes == len(first_record(plan))

    scheme, body_bytes = "djn" if plan.paillier else None, max(algorithm.wire.body_bytes.values())
    workload = Workload(scheme, algorithm.layout, 16, 2, 0, body_bytes)
    if algorithm.update == "primal-dual":
        workload = replace(workload, update_memory=solve_memory(algorithm, 2, shares=0))
    parts = OwnLibrary(Catalogue.bundled().board("nrf52840"), workload).memory.breakdown
    own = set(parts) - {"firmware", "arithmetic"}
    in_the_radio_bytes = body_bytes
    priced_bytes = sum(parts[part].ram_bytes for part in own) - in_the_radio_bytes
    assert priced_bytes == pytest.approx(image.ram_bytes - job_bytes, abs=40)
