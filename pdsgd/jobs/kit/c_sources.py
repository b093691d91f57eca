"""From a fresh bundle to the folder that a C node is built from."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from firmware_sim.compiled.node import (
    SECRET_SOURCES,
    NodePlan,
    PaillierKeys,
    first_record,
    node_sources,
)
from firmware_sim.device.spec import DeviceSpec
from firmware_sim.hardware import Board
from firmware_sim.hardware.counting import Comb
from firmware_sim.hardware.own_library import OwnLibrary, comb_for
from firmware_sim.hardware.toolchain import OWN_LIBRARY
from pdsgd.jobs.connected.broker_access import client_rules
from pdsgd.jobs.kit.bundle import Bundle, SavedState, Secrets
from pdsgd.jobs.kit.chips import storage_partition
from pdsgd.jobs.kit.flashing import write_record_images
from pdsgd.jobs.kit.one_way import FIRMWARE_FOLDER, STORAGE
from pdsgd.jobs.kit.unpacking import edges_of, link_keys_of, scaled_data
from pdsgd.methods import gossip_method
from pdsgd_broker.topics import Topics
from pdsgd_core.errors import Notice
from pdsgd_core.paillier import PrivateKey, PublicKey

_WAIT_S = 600.0  # as `pdsgd node --wait`


def write_firmware(folder: Path, device: DeviceSpec, largest_message_bytes: int) -> None:
    workload = device.prices.workload
    comb = comb_for(device.board, workload) if workload.scheme else None
    plan = _plan(folder, comb, largest_message_bytes)
    sources = node_sources(plan)
    files = {name: text.encode() for name, text in sources.items()}
    cmake = _cmake(plan, sources) + _cmake_partition(device.board)
    files |= {"node.cmake": cmake.encode(), STORAGE: first_record(plan)}
    (folder / FIRMWARE_FOLDER).mkdir(mode=0o700)
    for name, contents in files.items():
        path = folder / FIRMWARE_FOLDER / name
        path.touch(mode=0o600 if name in (*SECRET_SOURCES, STORAGE) else 0o644)
        path.write_bytes(contents)
    write_record_images(files[STORAGE], device.board, folder / FIRMWARE_FOLDER)


def on_firmware(devices: Mapping[str, DeviceSpec]) -> Iterator[Notice]:
    """Where the C node is not what was priced, or would not fit."""
    unfit, otherwise_priced = {}, {}
    for node, device in devices.items():
        memory = OwnLibrary(device.board, device.prices.workload).memory
        if not memory.fits:
            unfit[node] = memory.verdict
        if device.prices.workload.scheme and device.prices.library != OWN_LIBRARY:
            otherwise_priced[node] = device.prices.library
    for node, verdict in list(unfit.items())[:1]:
        yield Notice(
            "firmware-memory",
            f"The C node will not fit {len(unfit)} of the boards. On node {node!r}: {verdict}",
        )
    for node, library in list(otherwise_priced.items())[:1]:
        yield Notice(
            "firmware-library",
            f"The deadlines allow for {library} on node {node!r}, but the C node has its own"
            f' arithmetic, which may be slower there. Set hardware.library = "{OWN_LIBRARY}".',
        )


def _plan(folder: Path, comb: Comb | None, largest_message_bytes: int) -> NodePlan:
    bundle = Bundle.load(folder)
    secrets, session = Secrets.load(folder, bundle), client_rules(bundle.mqtt)
    keys = None
    if comb:
        peers = {
            each.node: PublicKey.from_bytes(each.paillier_public_key or b"")
            for each in bundle.neighbours
        }
        keys = PaillierKeys(PrivateKey.from_bytes(secrets.paillier_private_key or b""), peers, comb)
    return NodePlan(
        number=bundle.node,
        run_id=bundle.run_id,
        rounds=bundle.rounds,
        rules=bundle.pacing_rules(_WAIT_S),
        algorithm=bundle.algorithm,
        update=gossip_method(bundle.algorithm.update).c_update(bundle.algorithm),
        edges=edges_of(bundle, secrets),
        link_keys=link_keys_of(bundle, secrets),
        paillier=keys,
        objective=scaled_data(folder, bundle).objective,
        first_state=np.array(SavedState.load(folder, bundle).checkpoint.state),
        topics=Topics.of_run(bundle.mqtt.prefix, bundle.run_id),
        largest_message_bytes=largest_message_bytes,
        qos=session.qos,
        keepalive_s=session.keepalive_s,
    )


def _cmake_partition(board: Board) -> str:
    if not (partition := storage_partition(board)):
        return ""
    return (
        f"set(PDSGD_STORAGE_ADDRESS {partition.address:#x})\n"
        f"set(PDSGD_STORAGE_BYTES {partition.size_bytes})\n"
    )


def _cmake(plan: NodePlan, sources: Mapping[str, str]) -> str:
    paths = "".join(f'\n    "${{CMAKE_CURRENT_LIST_DIR}}/{name}"' for name in sources)
    return (
        "# Include this before adding the library, and build the sources into the application.\n"
        f"set(PDSGD_MAX_KEY_BITS {plan.algorithm.key_bits})\n"
        f"set(PDSGD_LARGEST_PAYLOAD_BYTES {plan.largest_message_bytes})\n"
        f"set(PDSGD_NODE_SOURCES{paths})\n"
    )
