"""The second node on a broker, paced as docs/reference/wire.md says. No storage and no period."""

import json
import math
import random
import socket
import time

from paho.mqtt import client as paho

from .second_node import SecondNode


def dot(first, second):
    return sum(a * b for a, b in zip(first, second, strict=True))


class OwnInputs:
    def __init__(self, bundle, data):
        self.problem, self.scaling, self.data = bundle["problem"], bundle["scaling"], data
        self.random = random.SystemRandom()
        self.whole = bool(bundle["algorithm"].get("primal_dual"))

    def draws(self, purpose, count):
        return [self.random.random() for _ in range(count)]

    def randomiser(self, key):
        return self.random.getrandbits(4 * key.width) if key.h else self.random.randrange(1, key.n)

    def gradient(self, x):
        size, targets = self.problem["batch_size"], self.data["targets"]
        samples = self.random.choices(range(len(targets)), k=size)
        if self.whole:
            size, samples = len(targets), range(len(targets))
        gradient = [2 * self.problem["regularization"] * value for value in x]
        if self.scaling:
            gradient[0] = 0
        for row, slope in (pair for sample in samples for pair in self._slopes(x, sample)):
            gradient = [g + slope * a / size for g, a in zip(gradient, row, strict=True)]
        return gradient

    def _slopes(self, x, sample):
        inputs, target = self.data["inputs"], self.data["targets"][sample]
        if self.problem["kind"] == "estimation":
            return [(row, 2 * (dot(row, x) - z)) for row, z in zip(inputs, target, strict=True)]
        features = [self.scaling["features"][name] for name in self.problem["features"]]
        columns = [*features, self.scaling["target"]]
        pairs = zip([*inputs[sample], target], columns, strict=True)
        *a, t = 1, *((value - column["mean"]) / column["spread"] for value, column in pairs)
        if self.problem["kind"] == "linear":
            return [(a, 2 * (dot(a, x) - t))]
        return [(a, 1 / (1 + math.exp(-dot(a, x))) - t)]


class SecondDevice:
    def __init__(self, folder, port):
        self.bundle, secrets, data, saved = (
            json.loads((folder / f"{name}.json").read_text())
            for name in ("bundle", "secrets", "data", "state")
        )
        inputs = OwnInputs(self.bundle, data)
        self.node = SecondNode(self.bundle, secrets, saved["checkpoint"]["state"], inputs)
        self.heard_s, self.heard_round = {}, dict.fromkeys(self.node.peers, 0)
        self.previous, self.current = [], []
        self.client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        self.client.on_message = self._hear
        self.client.connect("127.0.0.1", port)
        self.client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.client.subscribe([(topic, 0) for topic in self.node.subscriptions()])

    def run(self, limit_s):
        node, last = self.node, self.bundle["rounds"]
        self.end_s, in_step = time.monotonic() + limit_s, False
        while node.k < last:
            k = min(max(node.k + 1, *self.heard_round.values()), last)
            announce = node.settled and not (in_step and k == node.k + 1)
            self.previous, self.current = self.current, []
            node.start(k)
            if announce:
                node.send_totals(j for j, e in node.peers.items() if e["answers"][node.phase])
            in_step = self._wait_out_round()
        self._close(last)

    def _wait_out_round(self):
        """False if the round was given up."""
        node = self.node
        self.repeated_s = start_s = time.monotonic()
        self._flush()
        while node.open:
            if self._in_company(start_s) and all(self._given_up(j) for _, j in node.awaited):
                node.give_up()
                self._flush()
                return False
            self._listen()
        return True

    def _close(self, last):
        node = self.node
        if node.settled:
            node.k = last + 1
            node.send_totals(node.peers)
            self._flush()
            while not all(self.heard_round[j] > last or self._silent(j) for j in node.peers):
                self._listen()
        self._publish(self.previous + self.current)
        self.client.disconnect()

    def _listen(self):
        self.client.loop(0.05)
        self._flush()
        if (now_s := time.monotonic()) > self.end_s:
            raise TimeoutError(f"round {self.node.k} still awaits {self.node.awaited}")
        if now_s - self.repeated_s > min(1, self.bundle["patience_s"] / 4):
            self.repeated_s = now_s
            self._publish(self.previous + self.current)

    def _in_company(self, start_s):
        lately = any(at_s >= start_s for at_s in self.heard_s.values())
        return lately or max(self.heard_round.values()) >= self.node.k

    def _given_up(self, j):
        return self.heard_round[j] > self.node.k or self._silent(j)

    def _silent(self, j):
        return j in self.heard_s and time.monotonic() - self.heard_s[j] > self.bundle["patience_s"]

    def _hear(self, client, userdata, message):
        if not message.retain and (heard := self.node.receive(message.payload)):
            j, number = heard
            self.heard_s[j], self.heard_round[j] = (
                time.monotonic(),
                max(self.heard_round[j], number),
            )

    def _flush(self):
        self._publish(self.node.outbox)
        self.current += self.node.outbox
        self.node.outbox.clear()

    def _publish(self, messages):
        for topic, payload in messages:
            self.client.publish(topic, payload)
