"""A file of the C node includes and calls only those in the layers below its own."""

import re

from firmware_sim.compiled.cross import FIRMWARE

LAYERS = [
    "protocol calls",
    "contributor keeper announcement schedule own_model log_loss",
    "link masks words moments folds ridge",
    "seal",
    "doubles sha256 chacha20 job",
    "node",
    "with_paillier without_paillier",
    "gossip",
    "pacer clock",
    "round repeats",
    "inbox presence",
    "outbox cipher",
    "totals record",
    "sgd primal_dual",
    "gradient",
    "draws",
    "wire",
    "numbers reals",
    "common",
]
DEPTH = {part: depth for depth, layer in enumerate(LAYERS) for part in layer.split()}
CODE = {
    path: re.sub(r"/\*.*?\*/", "", path.read_text(), flags=re.DOTALL)
    for folder in ("node", "sums")
    for path in (FIRMWARE / "src" / folder).glob("*.[ch]")
}
DEFINITION = re.compile(r"^\w[^\n(]*\b(pdsgd_\w+)\([^;{]*\{", re.MULTILINE)


def test_every_file_has_a_layer():
    assert {path.stem for path in CODE} == set(DEPTH)


def test_includes_and_calls_go_down():
    homes = {name: path.stem for path, code in CODE.items() for name in DEFINITION.findall(code)}
    uses = set()
    for path, code in CODE.items():
        uses |= {
            (path.stem, part, f"{part}.h")
            for part in re.findall(r'(?:"|\.\./node/)(\w+)\.h"', code)
        }
        uses |= {
            (path.stem, homes[name], name) for name in re.findall(r"\w+", code) if name in homes
        }
    assert ("pacer", "round", "pdsgd_round_begin") in uses
    upward = [
        f"{user} uses {name}"
        for user, used, name in sorted(uses)
        if user != used and DEPTH[used] <= DEPTH[user]
    ]
    assert upward == []
