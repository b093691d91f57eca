"""amqtt on loopback, in a process of its own, for runs that are given no broker."""

import asyncio
import logging
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

from pdsgd_broker.client.endpoint import Endpoint
from pdsgd_core.errors import InputError, RunError

_LOOPBACK = "127.0.0.1"


@contextmanager
def embedded_broker() -> Iterator[Endpoint]:
    if find_spec("amqtt") is None:
        raise InputError(
            'No --broker is given, and the embedded one is not installed. Install the "live"'
            ' extra, as in pip install ".[live]", or name a broker.'
        )
    with socket.create_server((_LOOPBACK, 0)) as free:
        port = free.getsockname()[1]
    # It exits when its stdin closes, so it cannot outlive us. A new session shields it from Ctrl-C.
    with subprocess.Popen(
        [sys.executable, "-P", "-W", "ignore", "-m", __name__, str(port)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
    ) as process:
        try:
            if not (process.stdout and process.stdout.readline()):
                raise RunError("The embedded broker did not start. Name another with --broker.")
            yield Endpoint("mqtt", _LOOPBACK, port)
        finally:
            process.kill()


async def _serve(port: int) -> None:
    from amqtt.broker import Broker

    logging.disable()
    config = {
        "listeners": {"default": {"type": "tcp", "bind": f"{_LOOPBACK}:{port}"}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }
    await Broker(config).start()
    print("ready", flush=True)
    await asyncio.to_thread(sys.stdin.read)


if __name__ == "__main__":
    asyncio.run(_serve(int(sys.argv[1])))
