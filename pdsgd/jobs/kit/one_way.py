"""A bundle runs as a C node or in Python. Each keeps its own record, so both would reuse nonces."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from firmware_sim.compiled.node.folder import STORAGE
from firmware_sim.compiled.node.record import is_untouched
from pdsgd.jobs.kit.bundle import NodeFile
from pdsgd_core.errors import InputError, Notice

FIRMWARE_FOLDER = "firmware"


def on_c_nodes(bundles: Mapping[Path, NodeFile]) -> Iterator[Notice]:
    """Before Python runs these folders. Refuses one whose C node is known to have run."""
    folders = [path / FIRMWARE_FOLDER for path in bundles if (path / FIRMWARE_FOLDER).is_dir()]
    for folder in folders:
        bundle, storage = bundles[folder.parent], folder / STORAGE
        if storage.is_file() and not is_untouched(storage.read_bytes(), bundle.run_id, bundle.node):
            raise InputError(
                f"{storage} shows that this node has run as a C node, so Python would reuse its"
                " nonces. Go on with the C node, or provision again."
            )
    for folder in folders[:1]:
        yield Notice(
            "also-firmware",
            f"{folder} holds the same node in C. Running both, even one after the other, reuses"
            " nonces and exposes its totals. If a board has run it, stop and provision again."
            " Otherwise delete that folder, and likewise for each node that Python runs.",
        )
