"""A check, before a run, that a message of full size gets to the broker and back.

Brokers acknowledge messages that they then drop, so only a round trip will do. A broker that
works sees one message. More are sent only to tell one failure from another.
"""

import os
from functools import partial

from pdsgd_broker.client.connection import Client
from pdsgd_broker.client.failures import CLOSED, NO_ANSWER, STOLEN, TOO_MANY_CUTS, Trouble
from pdsgd_broker.client.reactor import Reactor
from pdsgd_core.errors import RunError

_CONNECT_S, _ECHO_S, _IN_ALL_S = 4.5, 2.0, 8.0
_SMALL_BYTES = 8
_RIVAL_S = 0.6  # for a node whose session we took to take it back; it doubles with each cut
_AWS_ALPN = " AWS IoT on port 443 needs --alpn x-amzn-mqtt-ca with a certificate."


def probe(reactor: Reactor, client: Client, topic: str, largest_bytes: int) -> list[int]:
    """Returns the size of each payload sent to `topic`, which the client must subscribe to.

    Raises RunError within 10 s. So does the reactor later, if another client keeps taking over
    this one's session.
    """
    end_s, usual = reactor.now + _IN_ALL_S, client.deliver
    client.on_accepted = partial(_refuse_a_shared_session, client)
    await_connection(reactor, client)
    if not client.rules.fits(topic, largest_bytes, client.rules.qos):
        limit = f"packets of up to {client.rules.packet_limit_bytes:,} bytes"
        raise _too_large(client, limit, largest_bytes)
    full, small = (b"\0" + os.urandom(size - 1) for size in (largest_bytes, _SMALL_BYTES))
    sent: list[int] = []  # no message of a run begins with a zero, so none is mistaken for these
    heard: set[bytes] = set()

    def deliver(topic: str, payload: bytes) -> None:
        if payload in (full, small):
            heard.add(payload)
        else:
            usual(topic, payload)

    def echoes(payload: bytes) -> bool:
        if reactor.run_until(lambda: client.ready, min(_ECHO_S, end_s - reactor.now)):
            client.trouble = None
            client.publish(topic, payload)
            sent.append(len(payload))
            wait_s = min(_ECHO_S, end_s - reactor.now)
            reactor.run_until(lambda: payload in heard or client.trouble, wait_s)
        if payload not in heard:
            client.discard_backlog()  # an oversize packet, if resent, would close each connection
        return payload in heard

    client.deliver = deliver
    try:
        # The last try tells a size limit from a transient failure.
        passed = echoes(full) or (echoes(small) and (full in heard or echoes(full)))
        has_rival = client.endpoint.has_login and _is_cut_while_idle(reactor, client, end_s)
    finally:
        client.deliver = usual
    if has_rival:
        raise _unusable(client, STOLEN)
    if passed:
        return sent
    if small in heard:
        raise _too_large(client, "small messages", largest_bytes)
    detail = f": {client.trouble}" if client.trouble else ""
    cure = " Some brokers also lack QoS 2." * (client.rules.qos == 2)
    raise RunError(
        f"{client.endpoint} accepted the connection, but a message to {topic} never came"
        f" back{detail}. Allow this user to read and write the run's topics in its ACL.{cure}"
    )


def await_connection(reactor: Reactor, client: Client) -> None:
    reactor.run_until(lambda: client.ready or client.trouble not in (None, CLOSED), _CONNECT_S)
    if not client.ready:
        raise _unusable(client, client.trouble or NO_ANSWER)


def _is_cut_while_idle(reactor: Reactor, client: Client, end_s: float) -> bool:
    """Whether it is disconnected twice while idle. A broker's restart would explain only once."""

    def is_cut() -> bool:
        if not reactor.run_until(lambda: client.ready, min(_ECHO_S, end_s - reactor.now)):
            return False
        wait_s = min(_RIVAL_S * 2**client.cuts, _ECHO_S, end_s - reactor.now)
        return reactor.run_until(lambda: not client.ready, wait_s)

    return is_cut() and is_cut()


def _refuse_a_shared_session(client: Client) -> None:
    """Only a new client gives up. One that has had a stable connection keeps reconnecting."""
    if client.cuts >= TOO_MANY_CUTS and not client.has_lasted:
        client.on_accepted = None
        raise _unusable(client, STOLEN)


def _unusable(client: Client, trouble: Trouble) -> RunError:
    endpoint = client.endpoint
    hint = _AWS_ALPN * ((endpoint.scheme, endpoint.port) == ("mqtts", 443))
    return RunError(f"Cannot use {endpoint}: {trouble}. {trouble.cure}{hint}")


def _too_large(client: Client, passed: str, largest_bytes: int) -> RunError:
    return RunError(
        f"{client.endpoint} passes {passed} but not the {largest_bytes:,} bytes that this run"
        " needs, with their topic. Raise its packet size limit, or lower crypto.key_bits."
    )
