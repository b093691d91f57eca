"""A C node as version 0.2 provisioned it, its flash after a run, and a port of that time.

Never edit the sample. Its keys are test keys, and protect nothing.
"""

import json
from pathlib import Path

from tests.firmware.toolchains import host_program, needs_host_compiler, run

SAMPLE = Path(__file__).parent / "c-node-1"


@needs_host_compiler
def test_it_builds_and_opens_its_first_and_last_records(tmp_path_factory):
    program = host_program(tmp_path_factory, *SAMPLE.glob("*.c"))

    def saved(name):
        before, after = run(program, SAMPLE / name).splitlines()
        assert before == after
        return [float(word) for word in before.split()]

    then = json.loads((SAMPLE / "result.json").read_text())
    assert saved("storage.bin")[0] == 0
    assert saved("used-storage.bin") == [then["round"] + 1, *then["state"]]
