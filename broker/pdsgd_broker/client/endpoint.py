"""A broker's address and credentials. The password never appears in any text."""

import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from pdsgd_core.errors import InputError

_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}


@dataclass(frozen=True)
class Endpoint:
    scheme: str
    host: str
    port: int
    path: str = field(default="/mqtt", repr=False)  # its query may hold a token
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None
    has_certificate: bool = False

    @property
    def has_login(self) -> bool:
        return bool(self.username) or self.has_certificate

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{self.scheme}://{host}:{self.port}"


def parse_endpoint(
    url: str,
    username: str | None = None,
    password: str | None = None,
    ca_file: Path | None = None,
    cert_file: Path | None = None,
    key_file: Path | None = None,
    alpn: str | None = None,
) -> Endpoint:
    form = "Write --broker as mqtt://HOST:PORT, or with mqtts, ws or wss."
    try:
        parts = urlsplit(url if "://" in url else f"mqtt://{url}")
        port = parts.port
        host = (parts.hostname or "").encode("idna").decode()
    except ValueError:
        raise InputError(f"The broker's address cannot be read. {form}") from None
    if parts.scheme not in _PORTS or not host or port == 0:
        raise InputError(f"The broker's address has no known scheme, host or port. {form}")
    if parts.password is not None or "@" in parts.path + parts.fragment:  # it may hold / or #
        raise InputError(
            "A password in the broker's address is visible to other users of this machine."
            " Put it in PDSGD_MQTT_PASSWORD, or in a file named by --password-file."
        )
    username = username or (unquote(parts.username) if parts.username else None)
    secure = parts.scheme in ("mqtts", "wss")
    if not secure and (ca_file or cert_file or key_file or alpn):
        needy = "--alpn needs" if alpn else "Certificates need"
        raise InputError(f"{needy} TLS. Begin the broker's address with mqtts:// or wss://.")
    return Endpoint(
        parts.scheme,
        host,
        port or _PORTS[parts.scheme],
        (parts.path or "/mqtt") + f"?{parts.query}" * bool(parts.query),
        username,
        password if username else None,
        tls_context(ca_file, cert_file, key_file, alpn) if secure else None,
        bool(cert_file),
    )


def tls_context(
    ca_file: Path | None, cert_file: Path | None, key_file: Path | None, alpn: str | None
) -> ssl.SSLContext:
    """It always verifies the broker's certificate and name."""
    try:
        context = ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise InputError(
            f"--ca-file {ca_file}: {error.strerror}. Give a PEM certificate."
        ) from None
    if ca_file:
        # Python 3.13 began to demand extensions that most private certificate authorities lack.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if alpn:
        if not re.fullmatch(r"[!-~]{1,255}", alpn):
            raise InputError("--alpn takes one protocol's name in ASCII, such as x-amzn-mqtt-ca.")
        context.set_alpn_protocols([alpn])
    if key_file and not cert_file:
        raise InputError("--key-file needs --cert-file too.")
    if cert_file:
        try:
            context.load_cert_chain(cert_file, key_file, password="")
        except OSError as error:
            raise InputError(
                f"--cert-file {cert_file}: {error.strerror}. Give a PEM certificate, and its"
                " unencrypted key in the same file or in --key-file."
            ) from None
    return context
