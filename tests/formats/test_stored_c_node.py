"""C nodes as releases provisioned them, their flash after a run, and a port from version 0.2.

Never edit the samples. Their keys are test keys, and protect nothing.
"""

import json
from pathlib import Path

from pytest import approx

from tests.firmware.toolchains import host_program, needs_host_compiler, run

GOSSIP, SUMS = (Path(__file__).parent / name for name in ("c-node-1", "c-node-1-sums"))

pytestmark = needs_host_compiler


def saved(program, storage):
    """What the sample's main.c prints, which must outlast a save and a restart."""
    before, after = run(program, storage).splitlines()
    assert before == after
    return [float(word) for word in before.split()]


def test_a_gossip_node_builds_and_opens_its_first_and_last_records(tmp_path_factory):
    program = host_program(tmp_path_factory, *GOSSIP.glob("*.c"))
    then = json.loads((GOSSIP / "result.json").read_text())
    assert saved(program, GOSSIP / "storage.bin")[0] == 0
    assert saved(program, GOSSIP / "used-storage.bin") == [then["round"] + 1, *then["state"]]


def test_a_node_of_sums_builds_and_predicts_as_it_did(tmp_path_factory):
    program = host_program(tmp_path_factory, *SUMS.glob("*.c"), GOSSIP / "port.c")
    then, predicted = map(json.loads, (SUMS / "printed.jsonl").read_text().splitlines())
    assert saved(program, SUMS / "storage.bin") == [0, 0, 0, 0]
    *record, prediction = saved(program, SUMS / "used-storage.bin")
    assert record == [then["round"], *then["state"]]
    assert prediction == approx(predicted["prediction"], rel=1e-12)
