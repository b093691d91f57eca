"""An MQTT client that stays connected and subscribed, and keeps its own backlog.

Each connection gets a fresh paho client and a clean session. After a reconnect paho would send
its whole backlog at once, and brokers silently drop the excess, so the backlog is kept here and
let out a few messages at a time.
"""

import random
import threading
from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from paho.mqtt import client as paho

from pdsgd_broker.client.dialling import ANSWER_S, dial
from pdsgd_broker.client.endpoint import Endpoint
from pdsgd_broker.client.failures import (
    CLOSED,
    IDENTIFIER_REJECTED,
    MESSAGE_REFUSED,
    NO_ANSWER,
    NOT_MQTT,
    SESSION_TAKEN_OVER,
    SUBSCRIPTION_REFUSED,
    SUBSCRIPTION_UNANSWERED,
    TURNED_AWAY,
    Trouble,
    refusal,
)
from pdsgd_broker.client.reactor import Reactor
from pdsgd_broker.client.terms import ClientRules
from pdsgd_broker.packets import FILTERS_PER_SUBSCRIBE

_FIRST_BACKOFF_S, _LONGEST_BACKOFF_S = 0.25, 8.0
_FIRST_CHECK_S = 0.25  # the broker may yet announce a short keep-alive
_ASK_AGAIN = Trouble("the broker wants a shorter keep-alive")

Outgoing = tuple[str, bytes, int]  # topic, payload and QoS


class Client:
    def __init__(
        self,
        reactor: Reactor,
        endpoint: Endpoint,
        rules: ClientRules,
        client_id: str,
        topics: Sequence[str],
        deliver: Callable[[str, bytes], None],
    ) -> None:
        self.endpoint = endpoint
        self.asked = rules
        self.rules = rules  # as far as the broker allows
        self.deliver = deliver  # called as one of the reactor's jobs
        self.ready = False  # connected and subscribed
        self.trouble: Trouble | None = None  # the latest failure
        self.counts: Counter[str] = Counter()
        self.cuts = 0  # consecutive connections that the broker accepted, and soon closed
        self.has_lasted = False  # some connection has stayed up for `ANSWER_S`
        self.on_accepted: Callable[[], None] | None = None  # called as one of the reactor's jobs
        self._reactor = reactor
        self._client_id = client_id
        self._topics = topics
        self._paho: paho.Client | None = None
        self._outbox: deque[Outgoing] = deque()
        self._unacknowledged: dict[int, Outgoing] = {}
        self._unconfirmed = 0  # subscriptions
        self._failure: Trouble | None = None  # recorded by a callback, and handled after it returns
        self._accepted = self._lasted = self._was_ready = False
        self._backoff_s = _FIRST_BACKOFF_S
        self._closed = False
        self._dial()

    @property
    def flushed(self) -> bool:
        unwritten = self._paho is not None and self._paho.want_write()
        return not (self._outbox or self._unacknowledged or unwritten)

    def publish(self, topic: str, payload: bytes, qos: int | None = None) -> str | None:
        """Returns the reason if the message is dropped here."""
        qos = self.rules.qos if qos is None else qos
        if not (qos or self.ready):
            return "connection_lost"
        if len(self._outbox) >= self.rules.queue_limit:
            return "queue_full"
        if not self.rules.fits(topic, len(payload), qos):
            self.counts["too_large"] += 1
            return "too_large"
        self._outbox.append((topic, payload, qos))
        self._send()
        return None

    def discard_backlog(self) -> None:
        self._outbox.clear()
        self._unacknowledged.clear()

    def close(self) -> None:
        self._closed = True
        if self._paho:
            self._paho.disconnect()
            self._hang_up(None)

    def _dial(self) -> None:
        def connect() -> None:
            rules = self.rules
            outcome = dial(self.endpoint, self._client_id, rules.version_5, rules.keepalive_s)
            self._reactor.jobs.append(partial(self._adopt, outcome))

        if not self._closed:
            threading.Thread(target=connect, daemon=True).start()

    def _adopt(self, client: paho.Client | Trouble) -> None:
        if isinstance(client, Trouble):
            self._retry(client)
            return
        if self._closed:
            client.disconnect()
            return
        self._paho = client
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
        client.on_publish = self._on_publish
        client.on_message = self._on_message
        client.on_socket_close = lambda client, userdata, sock: self._reactor.forget(sock)
        client.on_disconnect = self._on_disconnect
        self._failure, self._accepted, self._lasted = None, False, False
        self._check(client, self._reactor.now)

    def _serve(self) -> None:
        if (client := self._paho) is None:
            return
        try:
            client.loop_read()
            # TLS may hold decrypted bytes that the selector cannot see.
            while (pending := getattr(client.socket(), "pending", None)) and pending():
                client.loop_read()
        except Exception:  # paho's parser raises errors of many kinds at bytes that are not MQTT
            self._failure = NOT_MQTT
        self._send()

    def _send(self) -> None:
        if (client := self._paho) is None:
            return
        if client.want_write():
            client.loop_write()
        while self.ready and self._outbox and len(self._unacknowledged) < self.rules.window:
            if client.want_write():  # the socket is full, and paho's own queue has no limit
                break
            topic, payload, qos = message = self._outbox.popleft()
            qos = min(qos, self.rules.qos)
            packet_id = client.publish(topic, payload, qos).mid
            if qos:
                self._unacknowledged[packet_id] = message
        if self._failure or (sock := client.socket()) is None:
            self._hang_up(self._failure or (CLOSED if self._accepted else TURNED_AWAY))
        else:
            self._reactor.watch(sock, self._serve, client.want_write())

    def _check(self, client: paho.Client, since_s: float) -> None:
        """Keeps the connection alive, and gives up on one that never became ready."""
        if client is not self._paho:
            return
        self._serve()
        if self._reactor.now - since_s >= ANSWER_S:
            if self.ready:  # reset only now, so that repeated early disconnects back off
                self._backoff_s, self.cuts = _FIRST_BACKOFF_S, 0
                self._lasted = self.has_lasted = True
            else:
                self._failure = SUBSCRIPTION_UNANSWERED if self._accepted else NO_ANSWER
        client.loop_misc()
        self._send()
        wait_s = min(ANSWER_S, self.rules.keepalive_s / 4) if self.ready else _FIRST_CHECK_S
        self._reactor.after(wait_s, partial(self._check, client, since_s))

    def _hang_up(self, trouble: Trouble | None) -> None:
        client, self._paho = self._paho, None
        if client and (sock := client.socket()):
            self._reactor.forget(sock)
            sock.close()
        if client:
            client.on_socket_close = None
        self.ready = False
        self._outbox.extendleft(reversed(self._unacknowledged.values()))
        self._unacknowledged.clear()
        if trouble is _ASK_AGAIN:
            self._dial()
        elif trouble:
            self._retry(trouble)

    def _retry(self, trouble: Trouble) -> None:
        self.trouble = trouble
        self.counts["failures"] += 1
        is_cut = trouble is CLOSED and not self._lasted
        self.cuts = self.cuts + 1 if is_cut else 0
        self.counts["most_cuts"] = max(self.counts["most_cuts"], self.cuts)
        self._reactor.after(self._backoff_s * random.uniform(0.5, 1), self._dial)
        self._backoff_s = min(2 * self._backoff_s, _LONGEST_BACKOFF_S)

    # paho's callbacks. They only record events, so that none blocks.

    def _on_connect(self, client: paho.Client, _: Any, flags: Any, reason: Any, more: Any) -> None:
        if reason.is_failure:
            self._failure = refusal(reason.value).because(reason)
            # MQTT 3.1.1 has no code for too long a keep-alive, so Mosquitto blames the client id.
            may_mean_keepalive = reason.value == IDENTIFIER_REJECTED and not self.rules.version_5
            if may_mean_keepalive and (shorter := self.rules.with_shorter_keepalive()):
                self.rules, self._failure = shorter, _ASK_AGAIN
            return
        self.rules = self.rules.within(more)
        if client.keepalive > getattr(more, "ServerKeepAlive", 0) > 0:  # paho 2.1 ignores it
            self._failure = _ASK_AGAIN
            return
        self._accepted = True
        if self.on_accepted:
            self._reactor.jobs.append(self.on_accepted)
        for start in range(0, len(self._topics), FILTERS_PER_SUBSCRIBE):
            batch = self._topics[start : start + FILTERS_PER_SUBSCRIBE]
            client.subscribe([(topic, self.rules.qos) for topic in batch])
        self._unconfirmed = -(-len(self._topics) // FILTERS_PER_SUBSCRIBE)

    def _on_subscribe(self, client: paho.Client, _: Any, mid: int, reasons: Any, more: Any) -> None:
        self._unconfirmed -= 1
        if refused := next((reason for reason in reasons if reason.is_failure), None):
            self._failure = SUBSCRIPTION_REFUSED.because(refused)
            return
        # Under MQTT 3.1.1 only the granted QoS shows the limit. Mosquitto disconnects above it.
        self.rules = replace(self.rules, qos=min(self.rules.qos, *(each.value for each in reasons)))
        if not self._unconfirmed:
            self.counts["reconnects"] += self._was_ready
            self.ready, self._was_ready, self.trouble = True, True, None

    def _on_publish(self, client: paho.Client, _: Any, mid: int, reason: Any, more: Any) -> None:
        self._unacknowledged.pop(mid, None)
        if reason.is_failure:
            self.counts["refused"] += 1
            self.trouble = MESSAGE_REFUSED.because(reason)

    def _on_message(self, client: paho.Client, _: Any, message: paho.MQTTMessage) -> None:
        if message.retain:  # we never retain, so it is left over from somebody else
            self.counts["retained"] += 1
        else:
            self._reactor.jobs.append(partial(self.deliver, message.topic, bytes(message.payload)))

    def _on_disconnect(
        self, client: paho.Client, _: Any, flags: Any, reason: Any, more: Any
    ) -> None:
        # A session takeover is treated as any other disconnect, since most brokers do not name it.
        if flags.is_disconnect_packet_from_server and reason.value not in (0, SESSION_TAKEN_OVER):
            self._failure = self._failure or CLOSED.because(reason)
