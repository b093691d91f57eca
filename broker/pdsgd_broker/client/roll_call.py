"""A check that a broker accepts all clients at once, which the probe's one connection misses."""

from collections.abc import Callable, Sequence

from pdsgd_broker.client.connection import Client
from pdsgd_broker.client.failures import NO_ANSWER, TOO_MANY_CUTS
from pdsgd_broker.client.reactor import Reactor
from pdsgd_core.errors import RunError

_STALLED_S = 4.5  # with no further client connected
_TRIES = 3  # per client since the last progress, as the broker may still count the probe
_OWN_LOGINS = (
    "give each node a login of its own by putting {node} in --username, --password-file,"
    " --cert-file or --key-file"
)


def call_roll(reactor: Reactor, clients: Sequence[Client], stopped: Callable[[], bool]) -> None:
    """Returns once all are connected. Raises RunError if the broker will not have them all."""
    most = -1
    while (absent := [client for client in clients if not client.ready]) and not stopped():
        # A broker that only limits the rate of new connections keeps letting more in.
        if (present := len(clients) - len(absent)) > most:
            most, end_s = present, reactor.now + _STALLED_S
            failed_before = {client: client.counts["failures"] for client in clients}
        if any(client.cuts >= TOO_MANY_CUTS for client in absent):
            raise RunError(
                f"{absent[0].endpoint} closes one node's connection when another connects. It"
                " allows one session for each login (use_username_as_clientid in Mosquitto). Turn"
                f" that off, or {_OWN_LOGINS}."
            )
        tries = min(client.counts["failures"] - failed_before[client] for client in absent)
        if reactor.now >= end_s or (tries >= _TRIES and not any(each.cuts for each in absent)):
            raise RunError(_shut_out(clients, absent))
        reactor.turn(end_s - reactor.now)


def _shut_out(clients: Sequence[Client], absent: Sequence[Client]) -> str:
    endpoint, trouble = absent[0].endpoint, absent[0].trouble or NO_ANSWER
    present = len(clients) - len(absent)
    took = f"{endpoint} took {present:,} of the {len(clients):,} nodes' connections"
    has_own_login = sum(client.endpoint == endpoint for client in clients) == 1
    if not present or (has_own_login and not trouble.is_outage):
        whose = f"user {endpoint.username!r}" if has_own_login and endpoint.username else "the next"
        return f"{took}. For {whose}, {trouble}. {trouble.cure}"
    cure = "Raise its limit on connections (max_connections in Mosquitto), or lower topology.nodes."
    if endpoint.has_login and not has_own_login:
        cure += f" If its limit is for each login, {_OWN_LOGINS}."
    return f"{took}. For the next, {trouble}. {cure}"
