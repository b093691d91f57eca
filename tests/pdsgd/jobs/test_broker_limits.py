"""Brokers with limits: `live`, `node` and `hybrid` each work, or soon name the cause and cure."""

import json
import shutil
import socket
import ssl
import subprocess
from contextlib import closing

import pytest

from pdsgd.jobs.connected.warnings import on_broker
from pdsgd_broker.client.connection import Client
from pdsgd_broker.client.endpoint import parse_endpoint
from pdsgd_broker.client.probe import probe
from pdsgd_broker.client.reactor import Reactor
from pdsgd_broker.client.terms import ClientRules
from pdsgd_core.errors import RunError
from tests.broker.client.fronts import demanding_alpn, limiting_keepalive
from tests.broker.client.spy import Spy
from tests.clocks import until
from tests.deployment import Listener, NodeThread, make_kit, read, saved

pytestmark = pytest.mark.mostly_waits
COMMANDS = "live", "node", "hybrid"


@pytest.fixture
def join(command, tmp_path, idle_clock):
    """Runs one of the three commands, beside a neighbour on the `partner` broker if given."""

    def run(name, url, *options, partner=None, **mqtt):
        keys = {"rounds": 2, **{f"mqtt.{key}": value for key, value in mqtt.items()}}
        if name == "live":
            target = [f"--set={k}={v}" for k, v in (keys | {"crypto.key_bits": 256}).items()]
        else:
            kit = tmp_path / "kit"
            shutil.rmtree(kit, ignore_errors=True)
            folders = make_kit(kit, topology__nodes=2, timing__deadline_s=100, **keys)
            target = [folders[0]] if name == "node" else [kit, "--outside=1", "--speed=500"]
        other = NodeThread(folders[1], partner.url) if partner and name != "live" else None
        if other:
            until(lambda: saved(folders[1])["round_number"])
        began_s = idle_clock.now
        result = command(name, *target, "--broker", url, "--json", *options)
        result.took_s = idle_clock.now - began_s
        if other:
            assert result.code == 0, result.err
            other.summary()
        return result

    return run


def assert_works(result):
    """Gives the warnings, by code."""
    assert result.code == 0, result.err
    summary = json.loads(result.out)
    assert (summary["stop_reason"], summary["rounds"]) == ("finished", 2)
    assert summary["messages"]["reconnects"] == 0
    warnings = {each["code"]: each["message"] for each in summary["warnings"]}
    assert not warnings.keys() & {"lost", "outside-silent"}
    return warnings


def assert_fails(result, *clues):
    assert (result.code, result.out) == (1, "")
    assert result.took_s < 10
    assert all(clue in " ".join(result.err.split()) for clue in clues), result.err


@pytest.mark.parametrize("version", ["3.1.1", "5"])
@pytest.mark.parametrize("name", COMMANDS)
def test_the_qos_comes_down_to_the_brokers(mosquitto, join, name, version):
    broker = mosquitto("max_qos 0")
    result = join(name, broker.url, partner=broker, qos=1, version=version)
    assert "mqtt.qos = 0" in assert_works(result)["broker-qos"]


def test_bytes_are_counted_at_the_qos_that_was_used(mosquitto, join):
    lowered, plain = (
        json.loads(join("live", mosquitto("max_qos 0").url, qos=qos).out) for qos in (2, 0)
    )
    assert lowered["messages"]["bytes"] == plain["messages"]["bytes"]
    assert lowered["probe"] == plain["probe"]


@pytest.mark.parametrize("name", COMMANDS)
def test_a_keepalive_that_is_refused_is_shortened(mosquitto, join, name):
    broker = mosquitto()
    with limiting_keepalive(broker, 30) as port:
        result = join(name, f"127.0.0.1:{port}", partner=broker, keepalive_s=900)
    assert "mqtt.keepalive_s = 30" in assert_works(result)["broker-keepalive"]


def test_a_client_id_that_is_always_rejected_is_not_blamed_on_the_password(mosquitto, join):
    with limiting_keepalive(mosquitto(), 0) as port:
        result = join("live", f"127.0.0.1:{port}")
    assert_fails(result, "client ids", "mqtt.keepalive_s")
    assert "password" not in result.err


@pytest.mark.parametrize("name", COMMANDS)
def test_an_announced_keepalive_is_kept(mosquitto, join, name):
    broker = mosquitto("max_keepalive 10")
    result = join(name, broker.url, partner=broker, version="5")
    assert "mqtt.keepalive_s = 10" in assert_works(result)["broker-keepalive"]


def test_an_announced_packet_size_is_named(mosquitto, join):
    result = join("node", mosquitto("max_packet_size 90").url, version="5")
    assert_fails(result, "up to 90 bytes", "crypto.key_bits")


def test_live_counts_the_connections_that_a_broker_takes(mosquitto, join, tmp_path):
    result = join("live", mosquitto("max_connections 3").url, "--out", "out")
    assert_fails(result, "of the 5 nodes", "max_connections", "topology.nodes")
    assert not (tmp_path / "out").exists()
    assert_works(join("live", mosquitto("max_connections 5").url))


@pytest.mark.parametrize("name", COMMANDS)
def test_a_full_broker(mosquitto, join, name):
    broker = mosquitto("max_connections 1")
    spy = Spy(broker)
    assert_fails(join(name, broker.url), "full", "max_connections")
    spy.finish()


@pytest.mark.parametrize("version", ["3.1.1", "5"])
def test_live_nodes_that_share_a_login_are_told_to_take_their_own(mosquitto, join, version):
    url = mosquitto("use_username_as_clientid true").url
    assert_fails(join("live", url, "--username=ann", version=version), "each login", "{node}")
    assert_works(join("live", url, "--username=ann-{node}", version=version))


@pytest.mark.parametrize("name", ["node", "hybrid"])
def test_a_session_that_another_takes_back(mosquitto, join, tmp_path, name):
    broker = mosquitto("use_username_as_clientid true")
    with Listener(broker, "ann"):
        assert_fails(join(name, broker.url, "--username=ann"), "session", "its own --username")
    state = read(tmp_path / "kit" / "node-0", "state")
    assert not state["emulated"] and not state["checkpoint"]["round_number"]  # nothing is spent


@pytest.mark.parametrize("settled_s", [0, 5], ids=["newcomer", "there-first"])
def test_a_rival_that_comes_after_the_probe_ends_only_a_newcomer(mosquitto, settled_s):
    broker = mosquitto("use_username_as_clientid true")
    endpoint, rules = parse_endpoint(broker.url, "ann"), ClientRules(0, False, 60, 10)
    with (
        closing(Reactor()) as reactor,
        closing(Client(reactor, endpoint, rules, "one", ["t"], print)) as client,
    ):
        probe(reactor, client, "t", 100)
        reactor.run_until(lambda: client.has_lasted, settled_s)
        with closing(Client(reactor, endpoint, rules, "two", ["u"], print)):
            if settled_s:
                assert reactor.run_until(lambda: client.cuts >= 3 and client.ready, 60)
                reactor.turn(0)
                assert [notice.code for notice in on_broker([client])] == ["session-taken"]
            else:
                with pytest.raises(RunError, match="takes over its session"):
                    reactor.run_until(lambda: False, 9)


def test_each_live_node_has_its_own_password(mosquitto, join, tmp_path):
    users = tmp_path / "users"
    users.write_text("".join(f"n{node}:word{node}\n" for node in range(5)))
    subprocess.run(["mosquitto_passwd", "-U", users], check=True)
    for node in range(5):
        (tmp_path / f"{node}.txt").write_text(f"word{node}\n")
    url = mosquitto("allow_anonymous false", f"password_file {users}").url
    login = "--username=n{node}", "--password-file={node}.txt"
    assert_works(join("live", url, *login))
    (tmp_path / "3.txt").write_text("wrong\n")
    assert_fails(join("live", url, *login), "4 of the 5", "user 'n3'", "password")
    (tmp_path / "3.txt").unlink()
    missing = join("live", url, *login)
    assert missing.code == 2 and "--password-file 3.txt" in missing.err
    lone = join("node", url, *login)
    assert lone.code == 2 and "pdsgd live" in lone.err


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    """Certificates with no key usage or key identifiers, as Mosquitto's manual makes them."""
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    folder = tmp_path_factory.mktemp("bare")
    (folder / "names").write_text("subjectAltName = IP:127.0.0.1\n")
    key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    steps = [f"req -x509 {key} -subj /CN=ca -keyout ca.key -out ca.crt"]
    for name in ("server", "0", "1", "2", "3", "4"):
        steps.append(f"req {key} -subj /CN={name} -keyout {name}.key -out {name}.csr")
        steps.append(
            f"x509 -req -in {name}.csr -CA ca.crt -CAkey ca.key -CAcreateserial -extfile names"
            f" -out {name}.crt"
        )
    for step in steps:
        subprocess.run(["openssl", *step.split()], cwd=folder, check=True, capture_output=True)
    return folder


def tls(folder):
    return (
        f"cafile {folder}/ca.crt",
        f"certfile {folder}/server.crt",
        f"keyfile {folder}/server.key",
    )


def test_a_home_made_authority_passes_python_3_13s_defaults(mosquitto, join, bare, monkeypatch):
    broker, lenient = mosquitto(*tls(bare), scheme="mqtts"), ssl.create_default_context

    def strict(**options):
        context = lenient(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", strict)
    with (
        socket.create_connection(("127.0.0.1", broker.port)) as plain,
        pytest.raises(ssl.SSLCertVerificationError),
    ):
        strict(cafile=bare / "ca.crt").wrap_socket(plain, server_hostname="127.0.0.1")
    assert_works(join("live", broker.url, "--ca-file", bare / "ca.crt"))


def test_each_live_node_has_its_own_certificate(mosquitto, join, bare):
    named = "require_certificate", "use_identity_as_username", "use_username_as_clientid"
    url = mosquitto(*tls(bare), *(f"{each} true" for each in named), scheme="mqtts").url

    def as_holder(name):
        files = f"--cert-file={bare}/{name}.crt", f"--key-file={bare}/{name}.key"
        return join("live", url, "--ca-file", bare / "ca.crt", *files)

    assert_fails(as_holder("0"), "each login", "--cert-file")
    assert_works(as_holder("{node}"))


@pytest.mark.parametrize("name", COMMANDS)
def test_alpn(mosquitto, join, bare, name):
    broker, protocol = mosquitto(), "x-amzn-mqtt-ca"
    with demanding_alpn(broker, bare / "server.crt", bare / "server.key", protocol) as port:
        secure = f"mqtts://127.0.0.1:{port}", "--ca-file", bare / "ca.crt"
        assert_fails(join(name, *secure), "--alpn")
        assert_works(join(name, *secure, "--alpn", protocol, partner=broker))


@pytest.mark.parametrize(("scheme", "protocol"), [("mqtt", "mqtt"), ("mqtts", "é"), ("wss", "a b")])
def test_alpn_that_cannot_be_offered_is_bad_input(mosquitto, join, scheme, protocol):
    result = join("live", f"{scheme}://127.0.0.1:{mosquitto().port}", "--alpn", protocol)
    assert result.code == 2 and "--alpn" in result.err
