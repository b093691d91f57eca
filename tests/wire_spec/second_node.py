"""A second node that follows docs/reference/wire.md, and shares no code with the product."""

import math
import struct
from collections import Counter

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from .second_primal_dual import SecondPrimalDual

REQUEST, REPLY, TOTAL, STATE = 1, 2, 3, 4


class Refused(Exception):
    pass


class Key:
    def __init__(self, text, width):
        data = bytes.fromhex(text)
        self.width, self.n = width, int.from_bytes(data[1 : 1 + width])
        self.square, rest = self.n**2, data[1 + width :]
        self.h = int.from_bytes(rest[: 2 * width]) if data[0] == 2 else None
        self.p = int.from_bytes(rest[2 * width :] if self.h else rest)

    def encrypt(self, m, secret):
        mask = pow(self.h, secret, self.square) if self.h else pow(secret, self.n, self.square)
        return (1 + m % self.n * self.n) * mask % self.square

    def decrypt(self, c):
        n, phi = self.n, (self.p - 1) * (self.n // self.p - 1)
        m = (pow(c, phi, self.square) - 1) // n * pow(phi, -1, n) % n
        return m - n if 2 * m > n else m

    def read(self, body):
        size = 2 * self.width
        numbers = [int.from_bytes(body[at : at + size]) for at in range(0, len(body), size)]
        if any(c >= self.square or math.gcd(c, self.n) != 1 for c in numbers):
            raise Refused("malformed")
        return numbers

    def write(self, numbers):
        return b"".join(c.to_bytes(2 * self.width) for c in numbers)


class SecondNode:
    """`inputs` gives draws, randomisers and gradients. Messages to send gather in `outbox`."""

    def __init__(self, bundle, secrets, state, inputs):
        self.i, self.x, self.inputs = bundle["node"], list(state), inputs
        self.settings = settings = bundle["algorithm"]
        self.peers = {each["node"]: each for each in bundle["neighbours"]}
        self.weights = {int(j): weight for j, weight in secrets["weights"].items()}
        self.root = f"{bundle['mqtt']['prefix']}/{bundle['run_id'][:8]}"
        own = X25519PrivateKey.from_private_bytes(bytes.fromhex(secrets["link_private_key"]))
        self.links = {
            j: HKDF(SHA256(), 32, bytes.fromhex(bundle["run_id"]), b"pdsgd link 1").derive(
                own.exchange(X25519PublicKey.from_public_bytes(bytes.fromhex(e["link_public_key"])))
            )
            for j, e in self.peers.items()
        }
        self.d, self.delta = settings["dimension"], settings["delta"]
        self.sigma = 2.0**-16 if settings["weights"] == "stable" else self.delta
        readable, constants = settings["variant"] == "conventional", settings.get("primal_dual")
        self.plain = readable and not constants
        self.paillier = not readable and settings["exchange"] != "sealed"
        self.settled = not self.plain and settings["exchange"] != "paper"
        self.version = 2 if constants or not (readable or self.paillier) else 1
        self.hidden = {TOTAL} if self.version == 1 else {REQUEST, REPLY, TOTAL}
        self.hidden -= {REQUEST} if self.paillier else self.hidden if readable else set()
        self.dual = constants and SecondPrimalDual(constants, self.peers, secrets, self.x)
        greatest = next(iter(self.peers.values()))["greatest_weight"]
        weight_bits = 16 if settings["weights"] == "stable" else greatest.bit_length()
        self.slot_bits = settings["state_bits"] + 1 + weight_bits
        self.vector = self._set_up_paillier(secrets) if self.paillier else 8 * self.d
        self.lengths = dict.fromkeys([STATE] if self.plain else [REQUEST, REPLY], self.vector)
        if self.settled:
            self.lengths[TOTAL] = 8 * self.d + bool(self.dual)
            self.lengths[REPLY] += self.lengths[TOTAL] * bool(self.dual)
        self.led, self.followed = ({j: [0] * self.d for j in self.peers} for _ in range(2))
        self.k, self.open, self.owed = 0, False, [0] * self.d
        self.newest, self.early, self.outbox, self.refused = Counter(), {}, [], Counter()

    def _set_up_paillier(self, secrets):
        settings, width = self.settings, self.settings["key_bits"] // 8
        self.keys = {j: Key(each["paillier_public_key"], width) for j, each in self.peers.items()}
        self.key = Key(secrets["paillier_private_key"], width)
        most = (settings["key_bits"] - 2) // self.slot_bits
        self.slots = [min(most, self.d - at) for at in range(0, self.d, most)]
        return 2 * width * len(self.slots)

    def subscriptions(self):
        return [f"{self.root}/to/{self.i}"] + [
            f"{self.root}/from/{j}/{phase}"
            for j, each in self.peers.items()
            for phase, answers in enumerate(each["answers"])
            if answers
        ]

    def pack(self, values):
        rest = iter(values)
        return [sum(next(rest) << t * self.slot_bits for t in range(n)) for n in self.slots]

    def unpack(self, plaintexts):
        values, half = [], 1 << self.slot_bits - 1
        for m, slots in zip(plaintexts, self.slots, strict=True):
            for _ in range(slots):
                values.append((m + half) % (2 * half) - half)
                m = (m - values[-1]) // (2 * half)
            if m:
                raise Refused("malformed")
        return values

    def start(self, k):
        self.k, self.open, schedule = k, True, self.settings["schedule"]
        self.gamma = 1
        if self.settings["variant"] == "private" and not self.dual:
            self.gamma /= 1 + schedule["attenuation_rate"] * k ** schedule["attenuation_exponent"]
        self.phase = (k - 1) % len(next(iter(self.peers.values()))["asks"])
        asked = [j for j, each in self.peers.items() if each["asks"][self.phase]]
        askers = [j for j, each in self.peers.items() if each["answers"][self.phase]]
        self.followers = asked if self.settled else []
        if self.plain:
            self.awaited = {(STATE, j) for j in askers}
            self._send(STATE, struct.pack(f">{self.d}d", *self.x), asked)
        else:
            self.awaited = {(REPLY, j) for j in asked} | {(REQUEST, j) for j in askers}
            self.awaited |= {(TOTAL, j) for j in askers if self.settled}
            self._ask(asked)
        early, self.early = self.early, {}
        for (kind, j), (number, body) in early.items():
            self._use(kind, j, number, body)
        for j in askers:
            self._release(j)
        self._advance()

    def receive(self, payload):
        """Gives the sender and round of a message whose seal is good."""
        try:
            kind, j, number, body = self._unseal(payload)
        except Refused as refusal:
            self.refused[str(refusal)] += 1
            return None
        if number <= self.newest[kind, j]:
            self.refused["repeated" if number == self.newest[kind, j] else "late"] += 1
        else:
            self.newest[kind, j] = number
            if self.dual:
                self.dual.standings[j]["silent"] = 0
            if self.dual and kind == REPLY:
                body, total = body[: self.vector], body[self.vector :]
                if number > self.newest[TOTAL, j]:
                    self.newest[TOTAL, j] = number
                    self._use(TOTAL, j, number, total)
            self._use(kind, j, number, body)
            self._advance()
        return j, number

    def give_up(self):
        self.awaited.clear()
        self._advance()

    def send_totals(self, receivers):
        for j in receivers:
            self._send(TOTAL, self._total(j), [j])

    def _total(self, j):
        return self._write(self.led[j]) + (self.dual.news_for(j) if self.dual else b"")

    def _write(self, values):
        return struct.pack(f">{self.d}q", *values)

    def _read(self, body, bits):
        values = list(struct.unpack_from(f">{self.d}q", body))
        if any(abs(value) >= 2 ** (bits - 1) for value in values):
            raise Refused("malformed")
        return values

    def _ask(self, asked):
        scaled, draws = [x / self.delta for x in self.x], self.inputs.draws("rounding", self.d)
        self.q = [math.floor(y) + (u < y % 1) for y, u in zip(scaled, draws, strict=True)]
        assert max(map(abs, self.q)) < 2 ** (self.settings["state_bits"] - 1)
        if not self.paillier:
            for j in asked:
                self._send(REQUEST, self._write([-q for q in self.q]), [j])
        elif asked:
            self._send(
                REQUEST, self.key.write(self._encrypt(self.key, [-q for q in self.q])), asked
            )

    def _encrypt(self, key, values):
        return [key.encrypt(m, self.inputs.randomiser(key)) for m in self.pack(values)]

    def _noise(self, j, width):
        at = self.d * list(self.peers).index(j)
        draws = self.inputs.draws("dither", self.d * len(self.peers))[at : at + self.d]
        return [math.floor((u - 0.5) * width + 0.5) * self.settings["dither"] for u in draws]

    def _send(self, kind, body, receivers):
        header, seals = struct.pack(">BBHI", self.version, kind, self.i, self.k), b""
        for j in receivers:
            link = ChaCha20Poly1305(self.links[j])
            if kind in self.hidden:
                sealed = link.encrypt(header + bytes(4), body, header)
                body, tag = sealed[:-16], sealed[-16:]
            else:
                tag = link.encrypt(header + bytes(4), b"", header + body)
            seals += j.to_bytes(2) + tag
        shared = kind == STATE or (kind == REQUEST and self.paillier)
        topic = f"from/{self.i}/{self.phase}" if shared else f"to/{receivers[0]}"
        self.outbox.append((f"{self.root}/{topic}", header + body + seals))

    def _unseal(self, payload):
        if len(payload) < 8 or payload[0] != self.version or payload[1] not in self.lengths:
            raise Refused("malformed")
        _, kind, j, number = struct.unpack_from(">BBHI", payload)
        end = 8 + self.lengths[kind]
        header, body, seals = payload[:8], payload[8:end], payload[end:]
        if not seals or len(seals) % 18:
            raise Refused("malformed")
        starts = range(0, len(seals), 18)
        tags = [
            seals[at + 2 : at + 18] for at in starts if seals[at : at + 2] == self.i.to_bytes(2)
        ]
        if j not in self.links or not tags:
            raise Refused("forged")
        link = ChaCha20Poly1305(self.links[j])
        try:
            if kind in self.hidden:
                return kind, j, number, link.decrypt(header + bytes(4), body + tags[0], header)
            link.decrypt(header + bytes(4), tags[0], header + body)
        except InvalidTag:
            raise Refused("forged") from None
        return kind, j, number, body

    def _use(self, kind, j, number, body):
        if kind == TOTAL:
            try:
                self._follow(j, body)
            except Refused as refusal:
                self.refused[str(refusal)] += 1
        elif number > self.k:
            self.early[kind, j] = number, body
        elif number < self.k or (kind, j) not in self.awaited:
            self.refused["late"] += 1
        else:
            self.awaited.remove((kind, j))
            try:
                {REQUEST: self._reply, REPLY: self._settle, STATE: self._mix}[kind](j, body)
            except Refused as refusal:
                self.refused[str(refusal)] += 1

    def _follow(self, j, body):
        total = self._read(body, 63)
        terms = [old - new for old, new in zip(self.followed[j], total, strict=True)]
        if any(terms):
            self._owe(j, terms)
        if self.dual:
            self.dual.standings[j]["news"] = body[-1]
        self.followed[j] = total
        self._release(j)

    def _release(self, j):
        if self.open and self.newest[TOTAL, j] >= self.k:
            self.awaited -= {(REQUEST, j), (TOTAL, j)}

    def _reply(self, j, body):
        w, key = self.weights[j], self.paillier and self.keys[j]
        asked = key.read(body) if key else self._read(body, self.settings["state_bits"])
        offsets = [w * q + noise for q, noise in zip(self.q, self._noise(j, w), strict=True)]
        if key:
            pairs = zip(asked, self._encrypt(key, offsets), strict=True)
            reply = key.write(pow(c, w, key.square) * e % key.square for c, e in pairs)
        else:
            reply = self._write(w * r + offset for r, offset in zip(asked, offsets, strict=True))
        self._send(REPLY, reply + (self._total(j) if self.dual else b""), [j])

    def _settle(self, j, body):
        w = self.weights[j]
        if self.paillier:
            values = self.unpack(map(self.key.decrypt, self.key.read(body)))
        else:
            values = self._read(body, self.slot_bits)
        terms = [float(v) * w for v in values]
        if self.settled:
            noises = self._noise(j, w * self.peers[j]["greatest_weight"])
            scale = self.gamma * self.sigma**2 * 2**20
            terms = [round((t + noise) * scale) for t, noise in zip(terms, noises, strict=True)]
            self.led[j] = [total + t for total, t in zip(self.led[j], terms, strict=True)]
        self._owe(j, terms)

    def _mix(self, j, body):
        other = struct.unpack(f">{self.d}d", body)
        if not all(map(math.isfinite, other)):
            raise Refused("malformed")
        self._owe(j, [self.weights[j] * (y - x) for x, y in zip(self.x, other, strict=True)])

    def _owe(self, j, terms):
        if self.dual:
            self.dual.take_term(j, self.x, self.delta * 2**-20, terms)
            return
        self.owed = [owed + term for owed, term in zip(self.owed, terms, strict=True)]

    def _advance(self):
        if all(kind != REPLY for kind, _ in self.awaited):
            self.send_totals(self.followers)
            self.followers = []
        if self.open and not self.awaited:
            self._update()

    def _update(self):
        if self.dual:
            unit, gradient = self.delta * 2**-20, self.inputs.gradient
            self.x = self.dual.update(self.x, self.led, self.followed, unit, gradient)
            self.open = False
            return
        schedule, k = self.settings["schedule"], self.k
        step = (
            schedule["step"] / (1 + (k - 1) / schedule["step_rounds"]) ** schedule["step_exponent"]
        )
        draws = self.inputs.draws("mask", self.d)
        if self.plain:
            scale, steps = self.sigma**2, [step] * self.d
        else:
            scale = self.delta * 2**-20 if self.settled else self.gamma * self.sigma**2 * self.delta
            fading = self.settings["mask"] == "paper"
            steps = [step + step / k**1.2 * u if fading else 2 * step * u for u in draws]
        rows = zip(self.x, self.owed, steps, self.inputs.gradient(self.x), strict=True)
        self.x = [x + scale * owed - step * g for x, owed, step, g in rows]
        self.owed, self.open = [0] * self.d, False
