"""From a fresh bundle to the folder that a C node is built from."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from firmware_sim.compiled import sums
from firmware_sim.compiled.node import (
    NodePlan,
    PaillierKeys,
    first_record,
    node_sources,
)
from firmware_sim.compiled.node.folder import write_folder
from firmware_sim.compiled.sums.sources import largest_payload_bytes
from firmware_sim.device.spec import DeviceSpec
from firmware_sim.hardware.own_library import OwnLibrary, comb_for
from firmware_sim.hardware.toolchain import OWN_LIBRARY
from pdsgd.jobs.connected.broker_access import client_rules
from pdsgd.jobs.kit.bundle import Bundle, SavedState, Secrets
from pdsgd.jobs.kit.chips import Target
from pdsgd.jobs.kit.flashing import write_record_images
from pdsgd.jobs.kit.one_way import FIRMWARE_FOLDER
from pdsgd.jobs.kit.sums_bundle import SumsBundle, load_bundle
from pdsgd.jobs.kit.sums_unpacking import own_rows
from pdsgd.jobs.kit.unpacking import edges_of, link_keys_of, scaled_data
from pdsgd.methods import gossip_method
from pdsgd_broker.client.gateway import ids_by_topic
from pdsgd_broker.topics import Topics
from pdsgd_core.errors import Notice
from pdsgd_core.paillier import PrivateKey, PublicKey

_WAIT_S = 600.0  # as `pdsgd node --wait`


def target_of(device: DeviceSpec, message_bytes: int) -> Target:
    workload = device.prices.workload
    comb = comb_for(device.board, workload) if workload.scheme else None
    return Target.of(device.board, comb, message_bytes)


def write_firmware(folder: Path, target: Target, is_first: bool = True) -> None:
    """Unless it `is_first`, only the settings are renewed, for a board that keeps its record."""
    bundle = load_bundle(folder)
    if isinstance(bundle, SumsBundle):
        sums_plan = _sums_plan(folder, bundle)
        sources, record = sums.node_sources(sums_plan), sums.first_record(sums_plan)
        cmake = {"PDSGD_LARGEST_PAYLOAD_BYTES": largest_payload_bytes(sums_plan)}
    else:
        plan = _plan(folder, bundle, target)
        sources, record = node_sources(plan), first_record(plan)
        cmake = {"PDSGD_LARGEST_PAYLOAD_BYTES": plan.largest_message_bytes}
        cmake["PDSGD_MAX_KEY_BITS"] = plan.algorithm.key_bits
    lines = [f"set({name} {value})\n" for name, value in cmake.items()]
    if partition := target.partition:
        lines.append(f"set(PDSGD_STORAGE_ADDRESS {partition.address:#x})\n")
        lines.append(f"set(PDSGD_STORAGE_BYTES {partition.size_bytes})\n")
    write_folder(folder / FIRMWARE_FOLDER, sources, record if is_first else None, "".join(lines))
    if is_first:
        write_record_images(record, target, folder / FIRMWARE_FOLDER)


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


def _plan(folder: Path, bundle: Bundle, target: Target) -> NodePlan:
    secrets, session = Secrets.load(folder, bundle), client_rules(bundle.mqtt)
    keys = None
    if bundle.algorithm.paillier:
        assert target.comb
        peers = {
            each.node: PublicKey.from_bytes(each.paillier_public_key or b"")
            for each in bundle.neighbours
        }
        keys = PaillierKeys(
            PrivateKey.from_bytes(secrets.paillier_private_key or b""), peers, target.comb
        )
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
        largest_message_bytes=target.message_bytes,
        qos=session.qos,
        keepalive_s=session.keepalive_s,
    )


def _sums_plan(folder: Path, bundle: SumsBundle) -> sums.SumsPlan:
    session, topics = client_rules(bundle.mqtt), Topics.of_run(bundle.mqtt.prefix, bundle.run_id)
    rows = batch_rows = None
    if bundle.sums.retention is not None:
        assert bundle.times.period_s and bundle.problem.sample_interval_s
        batch_rows = math.ceil(bundle.times.period_s / bundle.problem.sample_interval_s)
    elif (table := own_rows(folder, bundle)) is not None:
        rows = table[:, :-1], table[:, -1]
    return sums.SumsPlan(
        bundle.run_id,
        bundle.roster,
        bundle.wiring(folder),
        bundle.times.rules(_WAIT_S),
        bundle.rounds,
        topics,
        rows,
        batch_rows,
        ids_by_topic(topics, bundle.node, bundle.edges),
        session.qos,
        session.keepalive_s,
    )
