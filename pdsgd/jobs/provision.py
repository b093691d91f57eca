"""`pdsgd provision`: a bundle for each node, with every secret from the operating system."""

import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey

from firmware_sim.testbed.pace import LEAST_PATIENCE_S
from pdsgd.emulation.deployment import Deployment, deploy
from pdsgd.emulation.samples import SAMPLE_ROUNDS
from pdsgd.jobs.connected.broker_access import node_labels
from pdsgd.jobs.connected.round_budget import modelled_budgets
from pdsgd.jobs.connected.warnings import on_deployment, on_transport
from pdsgd.jobs.kit.bundle import Bundle, Neighbour, OwnData, SavedState, Secrets
from pdsgd.jobs.kit.c_sources import on_firmware, write_firmware
from pdsgd.jobs.kit.stored_algorithm import StoredAlgorithm
from pdsgd.methods import prepare_gossip
from pdsgd.methods.gossip.method import Gossip
from pdsgd.plan.learning import Learning
from pdsgd.results.folder import RESOLVED
from pdsgd.scenario.loading import to_toml
from pdsgd.scenario.schema import Scenario
from pdsgd_broker.client import gateway
from pdsgd_broker.client.acl import mosquitto_acl
from pdsgd_broker.packets import MqttSn
from pdsgd_core.assembly import draw_edges, first_state
from pdsgd_core.checkpoint import Checkpoint
from pdsgd_core.errors import InputError, Notice
from pdsgd_core.objectives import Estimation
from pdsgd_core.paillier import generate_key
from pdsgd_core.randomness import SystemDraws


@dataclass(frozen=True)
class Kit:
    bundles: dict[str, Path]  # by node id
    topic_root: str
    largest_message_bytes: int
    rounds: int
    period_s: float | None
    patience_s: float
    notices: list[Notice]
    gateway_topics: Path | None  # if any node was priced with MQTT-SN


def provision(scenario: Scenario, out: Path, firmware: bool = False) -> Kit:
    """With `firmware`, each bundle also gets the sources of a C node."""
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(f"{out} is in use, and may hold keys. Choose a new folder with --out.")
    scenario = scenario.changed("crypto", mode="real").changed("timing", pacing="deployed")
    method = prepare_gossip(scenario, "provision")
    if firmware:
        method.check_firmware()
    deployment = deploy(method, most_rounds=SAMPLE_ROUNDS)
    topics = deployment.site.topics
    node_ids = method.learning.graph.node_ids
    names = folder_names(node_ids)
    c_nodes = dict(zip(node_ids, deployment.site.devices, strict=True)) if firmware else {}
    try:
        out.absolute().parent.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=out.absolute().parent))
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error.strerror}. Change --out.") from None
    try:
        _write_bundles(method, deployment, [staging / name for name in names])
        for name, device in zip(names, c_nodes.values(), strict=False):
            write_firmware(staging / name, device, method.largest_message_bytes)
        (staging / RESOLVED).write_text(to_toml(deployment.scenario), encoding="utf-8")
        acl = mosquitto_acl(topics, names, method.edges)
        (staging / "mosquitto.acl").write_text(acl, encoding="utf-8")
        gateway_notices = _write_gateway_topics(method, deployment, staging)
        staging.replace(out.absolute())
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    gateway_topics = out / gateway.FILE_NAME
    return Kit(
        {node: out / name for node, name in zip(node_ids, names, strict=True)},
        topics.root,
        method.largest_message_bytes,
        scenario.rounds,
        scenario.timing.period_s,
        _patience_s(deployment),
        [
            *method.notices(),
            *on_deployment(deployment, method.edges),
            *gateway_notices,
            *on_firmware(c_nodes),
        ],
        gateway_topics if gateway_topics.exists() else None,
    )


def folder_names(node_ids: list[str]) -> list[str]:
    return [f"node-{label}" for label in node_labels(node_ids)]


def _write_gateway_topics(method: Gossip, deployment: Deployment, folder: Path) -> list[Notice]:
    """Gives what the user must know about speaking MQTT-SN, as was priced."""
    devices = deployment.site.devices
    behind = [node for node, spec in enumerate(devices) if spec.transport == "mqtt-sn"]
    if not behind:
        return []
    edges = {node: method.edges[node] for node in behind}
    topics = gateway.GatewayTopics(deployment.site.topics, edges)
    if topics.ids_fit:
        (folder / gateway.FILE_NAME).write_text(topics.text(), encoding="utf-8", newline="\n")
    packet_bytes, _ = MqttSn().publish("", method.largest_message_bytes, 0)[0]
    return [on_transport([devices[node] for node in behind]), *topics.notices(packet_bytes)]


def _patience_s(deployment: Deployment) -> float:
    """With no period, a neighbour is silent only while a modelled board computes."""
    timing = deployment.method.scenario.timing
    if timing.period_s:
        return deployment.pace.rules.patience_s
    return timing.deadline_s or max(LEAST_PATIENCE_S, deployment.pace.period_s)


def _repeat_s(deployment: Deployment) -> float:
    """A deadline far too short for the modelled board must be meant for a faster one."""
    pace = deployment.pace
    return pace.deadline_s / 2 if 2 * pace.deadline_s < pace.repeat_s else pace.repeat_s


def _write_bundles(method: Gossip, deployment: Deployment, folders: list[Path]) -> None:
    run_id, draws = deployment.link_keys.run_id, SystemDraws()
    scenario, algorithm, learning = method.scenario, method.algorithm, method.learning
    node_ids, timing, pace = learning.graph.node_ids, scenario.timing, deployment.pace
    edges = draw_edges(algorithm, learning.graph.neighbours, [draws] * len(folders))
    identities = [X25519PrivateKey.generate() for _ in folders]
    keys = [
        generate_key(algorithm.key_bits, scenario.crypto.scheme) if algorithm.paillier else None
        for _ in folders
    ]
    public_keys = [key.public.to_bytes() if key else None for key in keys]
    problem = scenario.problem.model_copy(
        update={
            "data": None,
            "dimension": algorithm.dimension,
            "features": learning.scaling.feature_names if learning.scaling else None,
        }
    )
    classes = learning.readings.classes if learning.readings else None
    for node, (folder, budget) in enumerate(
        zip(folders, modelled_budgets(deployment), strict=True)
    ):
        folder.mkdir(mode=0o700)
        neighbours = [
            Neighbour(
                node=edge.peer,
                id=node_ids[edge.peer],
                link_public_key=identities[edge.peer].public_key().public_bytes_raw(),
                paillier_public_key=public_keys[edge.peer],
                greatest_weight=edge.greatest_weight,
                asks=edge.asks,
                answers=edge.answers,
                relays=edge.relays,
            )
            for edge in edges[node]
        ]
        secrets = Secrets(
            run_id=run_id,
            node=node,
            link_private_key=identities[node].private_bytes_raw(),
            paillier_private_key=key.to_bytes() if (key := keys[node]) else None,
            weights={edge.peer: edge.weight for edge in edges[node]},
            shares={edge.peer: edge.shares for edge in edges[node] if edge.shares},
        )
        secrets.save(folder)
        transport = deployment.site.devices[node].transport
        Bundle(
            run_id=run_id,
            node=node,
            id=node_ids[node],
            rounds=scenario.rounds,
            period_s=timing.period_s,
            patience_s=_patience_s(deployment),
            deadline_s=pace.deadline_s if timing.period_s else None,
            stagger_s=pace.stagger_s if timing.period_s else 0.0,
            repeat_s=_repeat_s(deployment),
            algorithm=cast(StoredAlgorithm, algorithm),
            mqtt=deployment.scenario.mqtt.model_copy(update={"transport": transport}),
            problem=problem,
            scaling=learning.scaling.constants() if learning.scaling else None,
            classes=classes,
            budget=budget,
            secrets_sha256=secrets.digest(),
            neighbours=neighbours,
        ).save(folder)
        _own_data(learning, run_id, node).save(folder)
        start = Checkpoint.before_start(first_state(algorithm.dimension, draws))
        SavedState(run_id=run_id, node=node, checkpoint=start).save(folder)


def _own_data(learning: Learning, run_id: bytes, node: int) -> OwnData:
    if learning.readings:
        inputs, targets = learning.readings.features[node], learning.readings.targets[node]
    else:
        objective = learning.objectives[node]
        assert isinstance(objective, Estimation)
        inputs, targets = objective.sensing, objective.measurements
    return OwnData(run_id=run_id, node=node, inputs=inputs.tolist(), targets=targets.tolist())
