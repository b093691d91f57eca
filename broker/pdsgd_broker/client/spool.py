"""Keeping a topic's messages on disk, each once, through restarts of the process.

The broker queues them meanwhile in a persistent session, if published at QoS 1 or 2. Each is
acknowledged only once it is on the disk. Lines are as `mosquitto_sub -F "%U %t %p"` writes them,
each after a comment with its packet id, which identifies a redelivery.
"""

import os
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion

from pdsgd_broker.client.endpoint import Endpoint

PATTERN = "*.log"
_FILE_BYTES = 8 << 20
_IN_FLIGHT = 100  # the most messages that a broker redelivers
_LONGEST_BACKOFF_S = 8


class Spool:
    def __init__(
        self,
        endpoint: Endpoint,
        topic: str,
        client_id: str,
        folder: Path,
        on_trouble: Callable[[str], None],
    ) -> None:
        """`on_trouble` is called in another thread."""
        folder.mkdir(mode=0o700, exist_ok=True)
        self._topic, self._folder, self._on_trouble = topic, folder, on_trouble
        self._path = max(folder.glob(PATTERN), default=folder / "000001.log")
        self._recent = deque(self._mend(), _IN_FLIGHT)
        self._client = client = paho.Client(
            CallbackAPIVersion.VERSION2, client_id, clean_session=False, manual_ack=True
        )
        if endpoint.tls:
            client.tls_set_context(endpoint.tls)
        client.username_pw_set(endpoint.username, endpoint.password)
        client.reconnect_delay_set(1, _LONGEST_BACKOFF_S)
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_connect_fail = lambda *_: on_trouble("it cannot be reached")
        client.on_message = self._on_message
        client.connect_async(endpoint.host, endpoint.port)
        client.loop_start()

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def _mend(self) -> list[tuple[bytes, bytes]]:
        """Truncates a line that a power cut left partial. Returns the last messages and ids."""
        text = self._path.read_bytes() if self._path.exists() else b""
        lines = text.split(b"\n")[:-1]
        lines = lines[: len(lines) // 2 * 2]
        if (whole_bytes := sum(map(len, lines)) + len(lines)) < len(text):
            os.truncate(self._path, whole_bytes)
        pairs = zip(lines[::2], lines[1::2], strict=True)
        return [(comment, line.partition(b" ")[2]) for comment, line in pairs]

    def _on_connect(self, client: paho.Client, _: Any, flags: Any, reason: Any, more: Any) -> None:
        if reason.is_failure:
            self._on_trouble(f"it refused the connection ({reason})")
        else:
            client.subscribe(self._topic, qos=1)

    def _on_subscribe(self, client: paho.Client, _: Any, mid: int, reasons: Any, more: Any) -> None:
        if reasons[0].is_failure:
            self._on_trouble("it refused the subscription")

    def _on_message(self, client: paho.Client, _: Any, message: paho.MQTTMessage) -> None:
        payload = b" ".join(message.payload.decode(errors="replace").encode().splitlines())
        topic = b" ".join(message.topic.encode().splitlines())
        entry = b"# %d" % message.mid, topic + b" " + payload
        is_old = message.retain or (message.dup and entry in self._recent)
        try:
            if not is_old:  # a retained one comes again with every subscription
                self._append(b"%s\n%.3f %s\n" % (entry[0], time.time(), entry[1]))
                self._recent.append(entry)
        except OSError as error:
            self._on_trouble(f"{self._path} cannot be written ({error.strerror})")
        else:
            client.ack(message.mid, message.qos)

    def _append(self, lines: bytes) -> None:
        if self._path.exists() and self._path.stat().st_size > _FILE_BYTES:
            self._path = self._folder / f"{int(self._path.stem) + 1:06}.log"
        with self._path.open("ab", buffering=0) as file:
            file.write(lines)
            os.fsync(file.fileno())
