"""The second node's primal-dual update, from docs/reference/wire.md."""

import math


def add(one, other):
    return [a + b for a, b in zip(one, other, strict=True)]


class SecondPrimalDual:
    def __init__(self, constants, peers, secrets, x):
        self.constants, self.peers = constants, peers
        self.shares = {j: secrets["shares"].get(str(j), []) for j in peers}
        self.anchors = {j: list(x) for j in peers}
        patience = constants["gone_after_rounds"]
        fresh = {"patience": patience, "silent": 0, "idle": 0, "gone": False, "news": 0}
        self.standings = {j: dict(fresh) for j in peers}

    def news_for(self, j):
        relays = enumerate(self.peers[j]["relays"])
        return bytes([sum(1 << t for t, k in relays if self.standings[k]["gone"])])

    def take_term(self, j, x, unit, terms):
        self.anchors[j] = add(x, [len(self.peers) * unit * term for term in terms])
        edge = self.standings[j]
        edge["patience"] = max(edge["patience"], 2 * min(edge["idle"], edge["patience"]))
        edge["idle"] = 0

    def update(self, x, led, followed, unit, gradient):
        rho, eta, curvature = (self.constants[key] for key in ("penalty", "dual_step", "curvature"))
        anchors = flows = offsets = [0.0] * len(x)
        for j, edge in self.standings.items():
            if edge["idle"] == 0:
                edge["gone"] = False
            elif edge["silent"] >= edge["patience"] or edge["idle"] >= 4 * edge["patience"]:
                edge["gone"] = True
            edge["silent"] += 1
            edge["idle"] += 1
            if edge["gone"]:
                self.anchors[j] = list(x)
            else:
                flows = add(flows, [a - b for a, b in zip(led[j], followed[j], strict=True)])
                for t, share in enumerate(self.shares[j]):
                    offsets = offsets if edge["news"] & 1 << t else add(offsets, share)
            anchors = add(anchors, self.anchors[j])
        self.y = add(offsets, [eta * rho * unit * flow for flow in flows])
        pull = add([rho * (total / len(self.peers)) for total in anchors], self.y)
        root = math.sqrt(1 + curvature / rho)
        alpha, beta, z = 1 / (curvature + rho), (root - 1) / (root + 1), x
        for _ in range(self.constants["local_steps"]):
            rows = zip(z, gradient(z), pull, strict=True)
            before, x = x, [at - alpha * (g + rho * at - p) for at, g, p in rows]
            z = [new + beta * (new - old) for new, old in zip(x, before, strict=True)]
        return x
