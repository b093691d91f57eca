"""`pdsgd live` on brokers that ask for something, and on brokers that cannot be used."""

import datetime
import ipaddress
import socket
import subprocess

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from pdsgd_broker.client import probe
from tests.mosquitto import free_port
from tests.test_manual import ROOT, blocks_in

PASSWORD = "pâss w0rd#$é"


@pytest.fixture
def live(command, monkeypatch):
    monkeypatch.delenv("PDSGD_MQTT_PASSWORD", raising=False)

    def run(url, *options, **mqtt):
        keys = ["rounds=2", "crypto.key_bits=512", *(f"mqtt.{k}={v}" for k, v in mqtt.items())]
        return command("live", "--broker", url, *(f"--set={key}" for key in keys), *options)

    return run


@pytest.fixture
def hasty(monkeypatch):
    """Shortens the probe's wait for an echo that will never come."""
    monkeypatch.setattr(probe, "_ECHO_S", 0.5)


def assert_fails(result, *clues):
    assert (result.code, result.out) == (1, "")
    (message,) = result.err.partition("pdsgd: ")[2].splitlines()  # after the lines of progress
    assert all(clue in message for clue in clues), result.err


@pytest.fixture(scope="module")
def pem(tmp_path_factory):
    """A folder with ca, and server, stranger and client signed by it, each as .crt and .key."""
    folder, now = tmp_path_factory.mktemp("pem"), datetime.datetime.now(datetime.UTC)
    keys = {n: ec.generate_private_key(ec.SECP256R1()) for n in ("ca", "server", "stranger", "ann")}
    for name, key in keys.items():
        is_ca, authority = name == "ca", keys["ca"].public_key()
        builder = x509.CertificateBuilder(
            x509.Name.from_rfc4514_string("CN=ca"),
            x509.Name.from_rfc4514_string(f"CN={name}"),
            key.public_key(),
            x509.random_serial_number(),
            now - datetime.timedelta(days=1),
            now + datetime.timedelta(days=1),
        )
        host = x509.IPAddress(ipaddress.ip_address("127.0.0.1"))
        for extension in (
            x509.BasicConstraints(is_ca, None),
            x509.KeyUsage(True, False, False, False, False, is_ca, is_ca, False, False),
            x509.SubjectKeyIdentifier.from_public_key(key.public_key()),
            x509.AuthorityKeyIdentifier.from_issuer_public_key(authority),
            x509.SubjectAlternativeName([host if name == "server" else x509.DNSName("a.invalid")]),
        ):
            builder = builder.add_extension(extension, isinstance(extension, x509.BasicConstraints))
        text, plain = serialization.Encoding.PEM, serialization.NoEncryption()
        signed = builder.sign(keys["ca"], hashes.SHA256())
        (folder / f"{name}.crt").write_bytes(signed.public_bytes(text))
        secret = key.private_bytes(text, serialization.PrivateFormat.PKCS8, plain)
        (folder / f"{name}.key").write_bytes(secret)
    return folder


def tls(pem, name="server"):
    return f"cafile {pem}/ca.crt", f"certfile {pem}/{name}.crt", f"keyfile {pem}/{name}.key"


@pytest.fixture
def guarded(mosquitto, tmp_path_factory):
    path = tmp_path_factory.mktemp("broker") / "passwords"
    subprocess.run(["mosquitto_passwd", "-b", "-c", path, "ann", PASSWORD], check=True)
    return mosquitto("allow_anonymous false", f"password_file {path}")


@pytest.mark.parametrize("scheme", ["mqtts", "wss"])
def test_a_private_authority_is_trusted_only_when_named(mosquitto, live, pem, scheme):
    url = mosquitto(*tls(pem), scheme=scheme).url
    assert_fails(live(url), "not trusted", "--ca-file")
    result = live(url, "--ca-file", pem / "ca.crt", qos=1)
    assert result.code == 0 and "30 of 30 copies" in result.out


def test_the_manuals_configuration_serves_tls_to_its_users(mosquitto, live, pem, monkeypatch):
    (shown,) = blocks_in("", ROOT / "docs/reference/deployment.md")
    listener, *settings = shown.replace("/etc/mosquitto", str(pem)).splitlines()
    assert listener == "listener 8883"  # the fixture puts one on loopback in its place
    subprocess.run(["mosquitto_passwd", "-b", "-c", pem / "users", "ann", PASSWORD], check=True)
    (pem / "mosquitto.acl").write_text("user ann\ntopic readwrite #\n")
    url, trust = mosquitto(*settings, scheme="mqtts").url, ("--ca-file", pem / "ca.crt")
    assert live(url, *trust).code == 1
    monkeypatch.setenv("PDSGD_MQTT_PASSWORD", PASSWORD)
    assert live(url, *trust, "--username", "ann").code == 0


def test_a_certificate_for_another_host_is_refused(mosquitto, live, pem):
    url = mosquitto(*tls(pem, "stranger"), scheme="mqtts").url
    assert_fails(live(url, "--ca-file", pem / "ca.crt"), "mismatch", "host name")


def test_client_certificates(mosquitto, live, pem):
    url = mosquitto(*tls(pem), "require_certificate true", scheme="mqtts").url
    trust = "--ca-file", pem / "ca.crt"
    assert_fails(live(url, *trust), "cert")
    assert (
        live(url, *trust, "--cert-file", pem / "ann.crt", "--key-file", pem / "ann.key").code == 0
    )


@pytest.mark.parametrize("version", ["3.1.1", "5"])
def test_websockets(mosquitto, live, version):
    result = live(mosquitto(scheme="ws").url, version=version)
    assert result.code == 0 and "30 of 30 copies" in result.out


def test_the_wrong_scheme_is_explained(mosquitto, live, pem):
    plain, secure = mosquitto().port, mosquitto(*tls(pem)).port
    assert_fails(live(f"mqtt://127.0.0.1:{secure}"), "mqtts://")
    assert_fails(live(f"mqtts://127.0.0.1:{plain}"), "Check")
    assert_fails(live(f"ws://127.0.0.1:{plain}"), "Check --broker")


@pytest.mark.parametrize("source", ["environment", "file"])
def test_the_password_works_and_is_written_nowhere(guarded, live, monkeypatch, tmp_path, source):
    monkeypatch.setenv("PDSGD_MQTT_PASSWORD", PASSWORD if source == "environment" else "unused")
    (tmp_path / "secret").write_bytes(f"\ufeff{PASSWORD}\r\nmore\r\n".encode())
    options = ["--password-file", "secret"] * (source == "file")
    result = live(guarded.url, "--username", "ann", "--json", "--out", "out", *options)
    assert result.code == 0
    written = [path.read_text() for path in (tmp_path / "out").iterdir()]
    assert len(written) == 4
    assert not any("w0rd" in text for text in (result.out, result.err, *written))


@pytest.mark.parametrize("version", ["3.1.1", "5"])
@pytest.mark.parametrize("password", ["hunter2", "hunter2\udcff"], ids=["wrong", "not-utf-8"])
def test_a_wrong_password(guarded, live, monkeypatch, tmp_path, version, password):
    monkeypatch.setenv("PDSGD_MQTT_PASSWORD", password)
    result = live(guarded.url, "--username", "ann", "--out", "out", version=version)
    assert_fails(result, "--username and the password")
    assert "hunter2" not in result.err and not (tmp_path / "out").exists()


def test_a_missing_password_file_is_bad_input(live):
    result = live(f"127.0.0.1:{free_port()}", "--username", "ann", "--password-file", "absent")
    assert result.code == 2 and "--password-file absent" in result.err


@pytest.mark.parametrize("version", ["3.1.1", "5"])
@pytest.mark.parametrize("allowed", ["read", "write"])
def test_an_acl_denial(mosquitto, live, hasty, tmp_path, version, allowed):
    (tmp_path / "acl").write_text(f"topic {allowed} #\n")
    url = mosquitto(f"acl_file {tmp_path / 'acl'}").url
    assert_fails(live(url, version=version, qos=1), "never came back", "ACL")


@pytest.mark.parametrize(
    ("limit", "version", "qos"),
    [
        ("max_packet_size", "3.1.1", 0),
        ("max_packet_size", "3.1.1", 1),
        ("max_packet_size", "5", 2),
        ("message_size_limit", "3.1.1", 1),
        ("message_size_limit", "5", 1),
    ],
)
def test_an_oversize_packet(mosquitto, live, hasty, limit, version, qos):
    result = live(mosquitto(f"{limit} 120").url, version=version, qos=qos)
    assert_fails(result, "not the 172 bytes", "crypto.key_bits")


def test_a_closed_port(live):
    assert_fails(live(f"127.0.0.1:{free_port()}"), "cannot be reached", "Check --broker")


@pytest.mark.parametrize("scheme", ["mqtt", "mqtts", "ws"])
def test_a_silent_listener(live, monkeypatch, scheme):
    monkeypatch.setattr(probe, "_CONNECT_S", 0.3)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        assert_fails(live(f"{scheme}://127.0.0.1:{listener.getsockname()[1]}"), "did not answer")
