"""The C node at 2048 bits on an emulated Cortex-M4. These figures are counts, so they repeat."""

import random
from collections.abc import Callable, Iterator
from typing import Any

from benchmarks.measure import Figure
from firmware_sim.compiled.cross import missing_tools
from firmware_sim.compiled.sample_keys import sample_key
from firmware_sim.hardware import Catalogue
from firmware_sim.hardware.own_library import comb_for
from pdsgd_core.packing import Layout
from pdsgd_core.workload import Workload

LAYOUT = Layout(2, 49, 2048)
TARGETS = {"request": None, "reply": 34, "decryption": 52}
# The source of exponents, a weight and a state, for each of three keys.
SECRETS = [
    (bytes, 0, [0, 0]),
    (lambda count: b"\xff" * count, 2**16 - 1, [-(2**31), 2**31 - 1]),
    (random.Random(1).randbytes, 12345, [7, -1]),
]


def figures() -> Iterator[Figure]:
    if missing_tools():
        yield Figure("The C node", "an emulated Cortex-M4", None)
        return
    from firmware_sim.compiled.paillier import EmulatedPaillier, paillier_image
    from tools.count_firmware import code_bytes

    comb = comb_for(Catalogue.bundled().board("nrf52840"), Workload("djn", LAYOUT, 16, 2, 0))
    keys = [(sample_key(LAYOUT.key_bits, seed), comb) for seed in range(len(SECRETS))]
    node = EmulatedPaillier(paillier_image("cortex-m4", keys), LAYOUT, 16)
    counts: dict[str, list[tuple[int, int]]] = {name: [] for name in TARGETS}

    def counted(name: str, job: Callable[..., Any], *arguments: object) -> Any:
        before = node.machine.count()
        result = job(*arguments)
        after = node.machine.count()
        counts[name].append(
            (after.instructions - before.instructions, after.cycles - before.cycles)
        )
        return result

    for key, (node.random, weight, state) in enumerate(SECRETS):
        request = counted("request", node.request, key, state)
        reply = counted("reply", node.reply, key, request, weight, state)
        opened = counted("decryption", node.decrypt, key, [reply])
        assert opened == [[(weight + 1) * value for value in state]]

    for name, target in TARGETS.items():
        instructions, cycles = zip(*counts[name], strict=True)
        note = f"{comb.teeth} teeth in {comb.blocks} blocks" if name != "decryption" else ""
        yield Figure(
            f"The C node's {name}", "a million cycles", max(cycles) / 1e6, target, True, note
        )
        spread, note = max(instructions) - min(instructions), f"of {max(instructions):,}"
        yield Figure("Its spread over three secrets", "one instruction", spread, 0, True, note)
    yield Figure("The C node's code", "1 kB", code_bytes("cortex-m4") / 1e3, 24, True)
