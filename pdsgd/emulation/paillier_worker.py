"""The process that does Paillier's arithmetic on the host's second core."""

import time
from collections import deque
from contextlib import suppress
from multiprocessing.connection import Connection

from pdsgd_core.paillier.arithmetic import Decryptor, Encryptor, owner_encryptor, public_encryptor

Order = tuple[int, bool]  # for one randomiser: the modulus, and whether the key's owner wants it


def _serve(connection: Connection) -> None:
    keys, tables, stock = connection.recv()
    decryptors = {key.public.n: Decryptor(key) for key in keys}
    encryptors: dict[Order, Encryptor] = {}
    for key in keys:
        if connection.poll():  # nothing is sent before we are ready, so the parent has exited
            return
        encryptors[key.public.n, True] = owner_encryptor(key, tables)
        encryptors[key.public.n, False] = public_encryptor(key.public, tables)
    orders, began_s = deque(list(encryptors) * stock), time.process_time()
    connection.send(True)
    while True:
        made = []
        while orders and not connection.poll():
            order = orders.popleft()
            made.append((order, encryptors[order](0)))
        n, ciphertexts, shift_bits, new_orders = connection.recv()
        half = decryptors[n].half(0, ciphertexts, shift_bits)
        connection.send((half, made, time.process_time() - began_s))
        orders += new_orders


if __name__ == "__main__":
    with suppress(EOFError, OSError):  # the parent has exited
        _serve(Connection(0))
