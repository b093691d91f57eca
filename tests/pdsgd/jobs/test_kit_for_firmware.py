"""What a kit tells firmware and an MQTT-SN gateway, held against docs/reference/wire.md."""

import json
import re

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


@pytest.mark.parametrize(("nodes", "rebuilt"), [(5, False), (33, True)])
def test_the_gateway_knows_every_topic_by_the_pages_id(command, tmp_path, nodes, rebuilt):
    keys = "--set=crypto.key_bits=256", f"--set=topology.nodes={nodes}"
    result = command("provision", *keys, "--out=kit", "--json")
    kit = json.loads(result.out)
    text = (tmp_path / kit["gateway_topics"]).read_text()
    rows = [line.split(",") for line in text.splitlines() if not line.startswith("#")]
    table = {topic: int(id_) for client, topic, id_ in rows if client == "*"}
    assert len(set(table.values())) == len(rows)
    for folder in kit["bundles"].values():
        assert ids_by_the_page(read(tmp_path / folder, "bundle")).items() <= table.items()
    assert f"MaxNumberOfClients={max(30, nodes)}" in text
    assert (f"MAX_TOPIC_PAR_CLIENT ({len(rows)})" in text) == rebuilt
    for setting in ("MAX_TOPIC_PAR_CLIENT", "MaxNumberOfClients=33"):
        assert (setting in result.err) == rebuilt


@pytest.mark.parametrize(
    ("key", "code"),
    [
        ("hardware.board=stm32wl55", "no-adapter"),
        ("mqtt.qos=1", "deaf"),
        ("radio.gateway_children=3", "gateways"),
    ],
)
def test_provision_says_what_else_the_network_needs(command, key, code):
    said = command("provision", "--set=crypto.key_bits=256", f"--set={key}", "--out=kit").err
    assert set(re.findall(r"warning \[(.*?)\]", said)) == {"weak-key", "transport", code}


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


@pytest.mark.parametrize(("update", "too_long"), [("sgd", True), ("sums", False)])
def test_only_messages_that_go_whole_need_a_larger_gateway(command, update, too_long):
    keys = "crypto.key_bits=256", "problem.dimension=100", f"algorithm.update={update}"
    result = command("provision", *(f"--set={key}" for key in keys), "--out=kit")
    assert (result.code, "MQTTSNGW_MAX_PACKET_SIZE" in result.err) == (0, too_long)


def test_the_gateways_limits_are_named_only_when_passed():
    def said(peers, packet_bytes=1024):
        edges = [Edge(peer, 1, 1, (True,), (False,)) for peer in peers]
        topics = GatewayTopics(Topics("r"), {0: edges})
        return " ".join(notice.message for notice in topics.notices(packet_bytes))

    assert said(range(1, 48)) == said([21_844]) == ""
    assert "MAX_TOPIC_PAR_CLIENT of 50, and this network needs 51" in said(range(1, 49))
    assert "MQTTSNGW_MAX_PACKET_SIZE" in said([1], 1025)
    assert "uint16_t" in said(range(1, 254)) and "uint16_t" not in said(range(1, 253))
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
