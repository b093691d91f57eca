"""Opening one connection. DNS and the handshakes block, so this runs in a thread."""

import socket
import threading
from typing import Any

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion

from pdsgd_broker.client.endpoint import Endpoint
from pdsgd_broker.client.failures import TURNED_AWAY, Trouble, diagnose

ANSWER_S = 4.0  # for each step of connecting
_DIALLING = threading.Semaphore(16)  # more at once would overflow a broker's listen queue


def dial(
    endpoint: Endpoint, client_id: str, version_5: bool, keepalive_s: int
) -> paho.Client | Trouble:
    """A client that has sent its CONNECT, or else what went wrong."""
    client = paho.Client(
        CallbackAPIVersion.VERSION2,
        client_id,
        protocol=paho.MQTTv5 if version_5 else paho.MQTTv311,
        transport="websockets" if endpoint.scheme.startswith("ws") else "tcp",
        reconnect_on_failure=False,
    )
    client.connect_timeout = ANSWER_S
    client.ws_set_options(endpoint.path)
    if endpoint.tls:
        client.tls_set_context(endpoint.tls)
    try:
        if endpoint.username:
            client.username_pw_set(endpoint.username, endpoint.password)
        with _DIALLING:
            client.connect(endpoint.host, endpoint.port, keepalive_s)
        if (sock := client.socket()) is None:
            return TURNED_AWAY
        _send_at_once(sock)
        _mask_every_frame(sock)
    except (OSError, ValueError) as error:
        return diagnose(error)
    return client


def _send_at_once(sock: Any) -> None:
    """Nagle's algorithm would hold small packets for 40 ms. paho's WebSocket hides its socket."""
    plain = socket.socket(fileno=sock.fileno())
    try:
        plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    finally:
        plain.detach()


def _mask_every_frame(sock: Any) -> None:
    """paho answers a WebSocket ping unmasked, for which a server must hang up (RFC 6455, 5.1)."""
    if create_frame := getattr(sock, "_create_frame", None):
        sock._create_frame = lambda opcode, data, *_: create_frame(opcode, data)
