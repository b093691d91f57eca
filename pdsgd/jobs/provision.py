"""`pdsgd provision`: a roster from the owners' cards, or a whole kit with everybody's secrets."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pdsgd.emulation.deployment import Deployment, deploy
from pdsgd.emulation.method import Method
from pdsgd.emulation.samples import SAMPLE_ROUNDS
from pdsgd.jobs.connected.warnings import on_deployment
from pdsgd.jobs.gateway_files import write_gateway_files
from pdsgd.jobs.kit.c_sources import on_firmware, write_firmware
from pdsgd.jobs.kit.cards import Identity, read_cards
from pdsgd.jobs.kit.drafting import draft_roster
from pdsgd.jobs.kit.from_cards import method_from_cards
from pdsgd.jobs.kit.gossip_joining import write_gossip_bundle
from pdsgd.jobs.kit.roster import RosterFile, to_inboxes
from pdsgd.jobs.kit.sums_bundle import SumsState
from pdsgd.jobs.kit.sums_joining import sums_bundle, write_sums_bundle
from pdsgd.methods import prepare
from pdsgd.methods.gossip.method import Gossip
from pdsgd.methods.sums.problem import rows_of
from pdsgd.results.folder import RESOLVED
from pdsgd.scenario.loading import to_toml
from pdsgd.scenario.schema import Scenario
from pdsgd_broker.client import gateway
from pdsgd_broker.client.acl import mosquitto_acl
from pdsgd_core.assembly import draw_edges
from pdsgd_core.edge import Edge
from pdsgd_core.errors import InputError, Notice
from pdsgd_core.objectives import Estimation
from pdsgd_core.paillier import generate_key
from pdsgd_core.randomness import SystemDraws

ACL = "mosquitto.acl"


@dataclass(frozen=True)
class Kit:
    roster: RosterFile
    bundles: dict[str, Path]  # by id. A kit from cards has none
    largest_message_bytes: int
    notices: list[Notice]
    gateway_topics: Path | None  # if any node was priced with MQTT-SN


def provision(scenario: Scenario, out: Path, firmware: bool = False) -> Kit:
    """With `firmware`, each node's bundle also gets the sources of a C node."""
    _require_unused(out)
    method = prepare(_as_deployed(scenario), use="provision")
    if firmware:
        method.check_firmware()
    deployment = deploy(method, most_rounds=SAMPLE_ROUNDS)
    identities = _make_identities(method)
    keys = {each.id: each.keys for each in identities}
    roster = draft_roster(scenario, deployment, keys, firmware, seats=len(deployment.site.devices))
    c_nodes = list(zip(roster.nodes, deployment.site.devices, strict=True)) * firmware
    with _staged(out, mode=0o700) as staging:
        _write_bundles(staging, roster, method, identities)
        for seat in roster.nodes:
            if seat.target:
                write_firmware(staging / seat.user, seat.target)
        (staging / RESOLVED).write_text(to_toml(deployment.scenario), encoding="utf-8")
        notices = _write_broker_files(staging, roster, deployment)
    notices += _on_rounds(scenario, roster)
    notices += on_firmware({seat.id: device for seat, device in c_nodes})
    bundles = {seat.id: out / seat.user for seat in roster.parties}
    return _kit(out, roster, bundles, method, [*method.notices(), *notices])


def provision_from_cards(
    scenario: Scenario,
    folder: Path,
    out: Path,
    earlier: RosterFile | None = None,
    seats: int | None = None,
    classes: list[str] | None = None,
) -> Kit:
    """`earlier`: the roster of a running job, which this one is to replace."""
    _require_unused(out)
    cards, classes = read_cards(folder), classes or (earlier.classes if earlier else None)
    method, notices = method_from_cards(_as_deployed(scenario), cards, earlier, classes)
    deployment = deploy(method, most_rounds=SAMPLE_ROUNDS)
    roster = draft_roster(
        scenario, deployment, {card.id: card for card in cards}, True, seats, earlier
    )
    with _staged(out, mode=0o755) as staging:
        roster.save(staging)
        notices += _write_broker_files(staging, roster, deployment)
    notices += _on_rounds(scenario, roster)
    return _kit(out, roster, {}, method, [*method.on_inputs(), *method.on_settings(), *notices])


def _as_deployed(scenario: Scenario) -> Scenario:
    return scenario.changed("crypto", mode="real").changed("timing", pacing="deployed")


def _on_rounds(asked: Scenario, roster: RosterFile) -> Iterator[Notice]:
    if "rounds" in asked.model_fields_set and roster.rounds != asked.rounds:
        yield Notice(
            "unused-keys",
            "rounds is not used. Deployed nodes sum their stored rows until the model is final,"
            " since an outage could use up any limit.",
        )


def _require_unused(out: Path) -> None:
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(f"{out} is in use, and may hold keys. Choose a new folder with --out.")


@contextmanager
def _staged(out: Path, mode: int) -> Iterator[Path]:
    try:
        out.absolute().parent.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=out.absolute().parent))
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error.strerror}. Change --out.") from None
    try:
        yield staging
        staging.chmod(mode)
        staging.replace(out.absolute())
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _kit(
    out: Path, roster: RosterFile, bundles: dict[str, Path], method: Method, notices: list[Notice]
) -> Kit:
    topics = out / gateway.FILE_NAME
    return Kit(
        roster, bundles, method.largest_message_bytes, notices, topics if topics.exists() else None
    )


def _make_identities(method: Method) -> list[Identity]:
    crypto, nodes = method.scenario.crypto, len(method.learning.graph.node_ids)
    return [
        Identity.make(
            name,
            has_readings=number < nodes,
            paillier=generate_key(crypto.key_bits, crypto.scheme) if method.uses_paillier else None,
        )
        for number, name in enumerate(method.party_ids)
    ]


def _write_bundles(
    kit: Path, roster: RosterFile, method: Method, identities: list[Identity]
) -> None:
    learning, folders = method.learning, [kit / seat.user for seat in roster.parties]
    for folder in folders:
        folder.mkdir(mode=0o700)
    if isinstance(method, Gossip):
        edges = draw_edges(method.algorithm, method.links, [SystemDraws()] * len(folders))
        for node, (folder, objective) in enumerate(zip(folders, learning.objectives, strict=True)):
            rows = rows_of(learning, node)
            if isinstance(objective, Estimation):
                rows = objective.sensing, objective.measurements
            write_gossip_bundle(folder, roster, identities[node], node, edges[node], rows)
        return
    for party, (folder, seat) in enumerate(zip(folders, roster.parties, strict=True)):
        bundle, secrets = sums_bundle(roster, identities[party], seat, roster.problem, None)
        table = np.column_stack(rows_of(learning, party)) if seat.has_readings else None
        state = SumsState(run_id=roster.job, node=seat.number)
        write_sums_bundle(folder, bundle, secrets, state, table)


def _write_broker_files(kit: Path, roster: RosterFile, deployment: Deployment) -> list[Notice]:
    """Gives what the user must know about deploying it."""
    edges = _edges(roster, deployment.method)
    deployment = replace(deployment, site=replace(deployment.site, topics=roster.topics))
    users = {seat.number: seat.user for seat in roster.parties}
    (kit / ACL).write_text(mosquitto_acl(roster.topics, users, edges), encoding="utf-8")
    of_nodes = {seat.number: edges[seat.number] for seat in roster.nodes}
    return [
        *on_deployment(deployment, of_nodes),
        *write_gateway_files(deployment, of_nodes, kit),
    ]


def _edges(roster: RosterFile, method: Method) -> dict[int, list[Edge]]:
    """By each party's number, for its topics."""
    if isinstance(method, Gossip):
        return dict(enumerate(method.edges))
    assert roster.sums
    collector = roster.sums.seats
    others = [number for number in roster.by_number if number != collector]
    return dict.fromkeys(others, to_inboxes([collector])) | {collector: to_inboxes(others)}
