"""The ways in which a broker can fail a client, each with what to do about it."""

import ssl
from dataclasses import dataclass, replace

from paho.mqtt.client import WebsocketConnectionError

TOO_MANY_CUTS = 3  # consecutive disconnects. The probe itself can cause two
SESSION_TAKEN_OVER = 0x8E  # MQTT 5's reason codes, which paho also gives for 3.1.1
IDENTIFIER_REJECTED = 0x85
_UNSUPPORTED_VERSION = 0x84
_NO_ROOM = 0x88, 0x89, 0x97, 0x9F  # unavailable, busy, over a quota, connecting too often

_CHECK_ADDRESS = (
    "Check --broker: its host, its port, and whether it needs mqtts://, ws://, a client"
    " certificate (--cert-file) or --alpn."
)
_MAKE_ROOM = "If it is full, raise its limit on connections (max_connections in Mosquitto)."
_CHECK_LOGIN = "Check --username and the password, in $PDSGD_MQTT_PASSWORD or --password-file."


@dataclass(frozen=True)
class Trouble:
    text: str
    cure: str = _CHECK_ADDRESS
    is_outage: bool = False  # it may pass with time, unlike a refusal

    def __str__(self) -> str:
        return self.text

    def because(self, reason: object) -> "Trouble":
        return replace(self, text=f"{self.text} ({reason})")


UNREACHABLE = Trouble("it cannot be reached", is_outage=True)
NO_ANSWER = Trouble("the broker did not answer", is_outage=True)
CLOSED = Trouble("the broker closed the connection", is_outage=True)
TURNED_AWAY = Trouble(
    "the broker closed the connection unanswered, as it does when full",
    f"{_MAKE_ROOM} {_CHECK_ADDRESS}",
    is_outage=True,
)
NO_ROOM = Trouble("the broker has no room for the connection", _MAKE_ROOM, is_outage=True)
STOLEN = Trouble(
    "the broker kept closing the connection just after accepting it, as when another client takes"
    " over its session",
    "Give each node its own --username or --cert-file, since a broker may allow one session for"
    " each login (use_username_as_clientid in Mosquitto), and run no bundle twice. Some brokers"
    " also hang up on a topic that their ACL denies.",
)
NOT_MQTT = Trouble("what it sent is not MQTT")
UNTRUSTED = Trouble(
    "its certificate is not trusted",
    "Name its authority with --ca-file, and use the host name in the certificate.",
)
TLS_FAILED = Trouble(
    "the TLS handshake failed",
    "Check that this port speaks TLS, and whether it wants --cert-file or --alpn.",
)
LOGIN_NOT_UTF8 = Trouble("the user name or password is not UTF-8", _CHECK_LOGIN)
CONNECTION_REFUSED = Trouble("the broker refused the connection", _CHECK_LOGIN)
VERSION_REFUSED = replace(CONNECTION_REFUSED, cure='Set mqtt.version = "3.1.1".')
IDENTIFIER_REFUSED = replace(
    CONNECTION_REFUSED,
    cure="Allow client ids that begin with pdsgd. Mosquitto says the same of a keep-alive above its"
    " max_keepalive: lower mqtt.keepalive_s.",
)
SUBSCRIPTION_REFUSED = Trouble(
    "the broker refused a subscription", "Allow this user the run's topics in the broker's ACL."
)
SUBSCRIPTION_UNANSWERED = Trouble(
    "the broker did not answer a subscription",
    "Some brokers lack QoS 2: try mqtt.qos = 1.",
    is_outage=True,
)
MESSAGE_REFUSED = Trouble("the broker refused a message")


def refusal(code: int) -> Trouble:
    """What a CONNACK's reason code means."""
    if code in _NO_ROOM:
        return NO_ROOM
    known = {_UNSUPPORTED_VERSION: VERSION_REFUSED, IDENTIFIER_REJECTED: IDENTIFIER_REFUSED}
    return known.get(code, CONNECTION_REFUSED)


def diagnose(error: OSError | ValueError) -> Trouble:
    """What an error raised while connecting means."""
    if isinstance(error, ssl.SSLCertVerificationError):
        return UNTRUSTED.because(error.verify_message)
    if isinstance(error, ssl.SSLEOFError | ConnectionResetError | BrokenPipeError):
        return TURNED_AWAY
    if isinstance(error, WebsocketConnectionError):
        return TURNED_AWAY.because(error)
    if isinstance(error, ssl.SSLError):
        return TLS_FAILED.because(error.reason)
    if isinstance(error, TimeoutError):
        return NO_ANSWER
    if isinstance(error, UnicodeEncodeError):  # its own text would quote the password
        return LOGIN_NOT_UTF8
    return UNREACHABLE.because(getattr(error, "strerror", None) or error)
