"""TLS 1.2, or DTLS 1.2 over datagrams: a full handshake for each connection, and record headers.

The suite is ECDHE and ECDSA on P-256 with AES-GCM, and only the broker has a certificate.
"""

from collections.abc import Callable
from typing import NamedTuple

from firmware_sim.hardware import Board, rsa_private_s
from firmware_sim.network.gate import Compute, Gate
from pdsgd_broker.model.handshake import Carrier, Clock, Handshake, Retry
from pdsgd_broker.packets import Steps

# A key exchange and two signatures to check, each taken to cost as much as the exchange. In Arm's
# benchmark of Mbed TLS, that took 678 ms where RSA-2048 took 1054.
_HANDSHAKE_IN_RSA_OPERATIONS = 3 * 678 / 1054
RAM_BYTES = 32_768  # assumed: record buffers, and the certificates while they are checked
ASSUMPTIONS = (
    "TLS or DTLS 1.2 with a full handshake each time; 2 kB of certificates; a key exchange and two"
    " signature checks on P-256 in Mbed TLS, scaled from RSA; encrypting records is free"
)


class Flights(NamedTuple):
    hello: Steps  # until the client has the broker's certificates
    finish: Steps
    record_bytes: int  # header, nonce and tag


TLS = Flights(((200, 2300),), ((126, 51),), 5 + 8 + 16)
# A cookie comes first. The certificates take three datagrams, here fetched one after another.
DTLS = Flights(((150, 60), (180, 800), (0, 800), (0, 800)), ((170, 75),), 13 + 8 + 16)


def handshake_s(board: Board) -> float:
    """The processor time of a handshake."""
    library = "mbedtls" if "mbedtls" in board.libraries else board.library
    return _HANDSHAKE_IN_RSA_OPERATIONS * rsa_private_s(board.core, library, board.clock_hz, 2048)


class Tls(Gate):
    def __init__(
        self,
        clock: Clock,
        inner: Carrier,
        flights: Flights,
        retry: Retry,
        compute: Compute,
        computing_s: float,
    ) -> None:
        super().__init__(clock, inner)
        self.added_bytes = flights.record_bytes
        self.broken: Callable[[], None] = self.reset  # called when a handshake is given up
        self.retry = retry
        self._flights = flights
        self._compute = compute
        self._computing_s = computing_s

    def reset(self) -> None:
        super().reset()
        self.is_open = False

    def _prepare(self) -> None:
        _Exchange(self, self._flights.hello, self._check_certificates)

    def _check_certificates(self) -> None:
        self._compute(self._computing_s, self._unless_reset(self._finish))

    def _finish(self) -> None:
        _Exchange(self, self._flights.finish, lambda: self._prepared(None))


class _Exchange(Handshake):
    __slots__ = ("_then", "_tls")

    def __init__(self, tls: Tls, steps: Steps, then: Callable[[], None]) -> None:
        super().__init__(tls.clock, tls.inner, tls.retry, True, steps)
        self._tls = tls
        self._then = then
        self.start()

    def ended(self, failure: str | None) -> None:
        (self._tls.broken if failure else self._then)()
