"""What a kit tells firmware and an MQTT-SN gateway, held against docs/wire.md."""

import json

import numpy as np
import pytest

from pdsgd.jobs.kit.bundle import Bundle
from pdsgd.jobs.kit.unpacking import unpack
from pdsgd_broker.client.gateway import GatewayTopics
from pdsgd_broker.topics import Topics
from pdsgd_core.edge import Edge
from pdsgd_core.errors import InputError
from tests.deployment import make_kit, read


def ids_by_the_page(bundle):
    root, own = f"pdsgd/{bundle['run_id'][:8]}", bundle["node"]
    block = len(bundle["neighbours"][0]["asks"]) + 2
    ids = {f"{root}/to/{own}": own * block + 1, f"{root}/telemetry/{own}": own * block + 2}
    for neighbour in bundle["neighbours"]:
        peer = neighbour["node"]
        ids[f"{root}/to/{peer}"] = peer * block + 1
        for sender, phases in ((own, neighbour["asks"]), (peer, neighbour["answers"])):
            for phase in np.flatnonzero(phases):
                ids[f"{root}/from/{sender}/{phase}"] = sender * block + 3 + phase
    return ids


@pytest.mark.parametrize(("nodes", "shared"), [(5, True), (21, False)])
def test_the_gateway_knows_every_topic_by_the_pages_id(command, tmp_path, nodes, shared):
    keys = "--set=crypto.key_bits=256", f"--set=topology.nodes={nodes}"
    result = command("provision", *keys, "--out=kit", "--json")
    kit = json.loads(result.out)
    lines = (tmp_path / kit["gateway_topics"]).read_text().splitlines()
    rows = [line.split(",") for line in lines if not line.startswith("#")]
    assert len({id_ for _, _, id_ in rows}) == len({topic for _, topic, _ in rows})
    for folder in kit["bundles"].values():
        bundle = read(tmp_path / folder, "bundle")
        client = "*" if shared else f"pdsgd{bundle['run_id'][:8]}n{bundle['node']:05}"
        table = {topic: int(id_) for whose, topic, id_ in rows if whose == client}
        assert len(table) <= 50 and ids_by_the_page(bundle).items() <= table.items()
    assert ("by client" in " ".join(result.err.split())) != shared


@pytest.mark.parametrize(
    ("key", "priced"),
    [("seed=1", "mqtt-sn"), ("mqtt.transport=tcp", "tcp"), ("hardware.board=pico-w", "tcp")],
)
def test_a_transport_that_nodes_do_not_speak_is_named(command, tmp_path, key, priced):
    result = command("provision", "--set=crypto.key_bits=256", f"--set={key}", "--out=kit")
    assert read(tmp_path / "kit" / "node-0", "bundle")["mqtt"]["transport"] == priced
    differs = priced == "mqtt-sn"
    assert ('mqtt.transport = "tcp"' in " ".join(result.err.split())) == differs
    assert (tmp_path / "kit" / "predefinedTopic.conf").exists() == differs


def test_the_gateways_limits_are_named_only_when_passed():
    def said(peers, packet_bytes=1024):
        edges = [Edge(peer, 1, 1, (True,), (False,)) for peer in peers]
        topics = GatewayTopics(Topics("r"), {0: edges})
        return " ".join(notice.message for notice in topics.notices(packet_bytes))

    assert said(range(1, 48)) == said([21_844]) == ""
    assert "MAX_TOPIC_PAR_CLIENT of 50, and this network needs 51" in said(range(1, 49))
    assert "MQTTSNGW_MAX_PACKET_SIZE" in said([1], 1025)
    assert "65,536" in said([21_845])


def test_a_bundle_means_the_same_with_its_keys_sorted(tmp_path):
    rows, data = np.random.default_rng(1).normal([9, -3, 0, 1], 2, (60, 4)), tmp_path / "rows.csv"
    np.savetxt(data, rows, delimiter=",", header="wind,heat,rain,t", comments="")
    problem = {"problem__kind": "linear", "problem__data": str(data), "problem__target": "t"}
    hub = make_kit(tmp_path / "kit", topology__kind="star", topology__nodes=12, **problem)[0]

    def gradient():
        node = unpack(hub, Bundle.load(hub), np.zeros(4))
        return node._update._objective.full_gradient(np.arange(4.0)).tolist()

    before, bundle = gradient(), read(hub, "bundle")
    assert bundle["problem"]["features"] == ["wind", "heat", "rain"]
    assert bundle["problem"]["dimension"] == bundle["algorithm"]["dimension"] == 4
    for path in hub.glob("*.json"):
        path.write_text(json.dumps(json.loads(path.read_text()), sort_keys=True))
    assert gradient() == before

    bundle["problem"]["features"].pop()
    (hub / "bundle.json").write_text(json.dumps(bundle))
    with pytest.raises(InputError, match="different columns"):
        Bundle.load(hub)
