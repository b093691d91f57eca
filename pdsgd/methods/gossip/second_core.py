"""A second process for real mode. It does half of each decryption, and precomputes randomisers.

Requests and replies strictly alternate, so the two cannot deadlock. If the process is slow to
start, falls behind with randomisers or dies, the ciphers do that work themselves.
"""

import os
import subprocess
import sys
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import Pipe

from gmpy2 import mpz

from pdsgd.emulation import paillier_worker
from pdsgd.emulation.host_cores import usable_cores
from pdsgd.emulation.paillier_worker import Order
from pdsgd_core.paillier import Assistant, PrivateKey, TableStore


def second_core_exists() -> bool:
    return usable_cores() > 1


class SecondCore(Assistant):
    """Does nothing until it is started. Close it when the run ends."""

    def __init__(self) -> None:
        self.cpu_s = 0.0  # since its tables were built
        self._process: subprocess.Popen[bytes] | None = None
        self._ready = False
        self._stock: dict[Order, list[mpz]] = defaultdict(list)
        self._orders: list[Order] = []

    def start(self, keys: Sequence[PrivateKey], tables: TableStore, stock: int) -> None:
        """It fills its own copy of the empty `tables`, and keeps `stock` randomisers of a kind."""
        if sys.platform == "win32":  # a connection cannot be a child's standard input there
            return
        with suppress(OSError):
            self._connection, theirs = Pipe()
            with theirs:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", paillier_worker.__name__],
                    stdin=theirs.fileno(),
                    stdout=subprocess.DEVNULL,
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
                    start_new_session=True,  # Ctrl-C is for the run, which ends its round first
                )
            self._connection.send((keys, tables, stock))

    def close(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
            self._connection.close()
        self._process, self._ready = None, False

    def take_randomiser(self, n: int, as_owner: bool) -> mpz | None:
        if not (stock := self._stock[n, as_owner]):
            return None
        self._orders.append((n, as_owner))
        return stock.pop()

    def begin_half(self, n: int, ciphertexts: Sequence[mpz], shift_bits: int) -> None:
        try:
            if self._process and not self._ready and self._connection.poll():
                self._ready = self._connection.recv()
            if self._ready:
                self._connection.send((n, ciphertexts, shift_bits, self._orders))
                self._orders = []
        except (EOFError, OSError):
            self.close()

    def end_half(self) -> mpz | None:
        if not self._ready:
            return None
        try:
            half, made, self.cpu_s = self._connection.recv()
        except (EOFError, OSError):
            self.close()
            return None
        for order, randomiser in made:
            self._stock[order].append(randomiser)
        return half
