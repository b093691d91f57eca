"""Messages delivered a second in modelled mode, against wsnsimpy's acknowledged unicast."""

from cmath import rect
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from math import pi, sin
from unittest.mock import patch

import simpy

import pdsgd
from benchmarks.measure import Figure, median_seconds

_NODES, _ROUNDS, _PEER_MESSAGES, _TURNS = 10, 300, 500, 5
_IDEAL = {"timing.pacing": "lockstep", "radio.mac": "ideal"}


def ours(settings: dict[str, str]) -> int:
    """A whole run, set-up and summary included, without the unencrypted comparison."""
    keys = {
        "crypto.mode": "modelled",
        "topology.nodes": _NODES,
        "output.compare": False,
    }
    return int(pdsgd.run({"rounds": _ROUNDS}, keys | settings).summary["messages"]["delivered"])


class _PublicClock(simpy.Environment):
    """Our clock, as it would be with only SimPy's public calls."""

    def after(self, delay_s: float, action: Callable[[], None]) -> None:
        self.timeout(delay_s).callbacks.append(lambda event: action())

    take_next = simpy.Environment.step

    def advance_to(self, time_s: float) -> None:
        if time_s > self.now:
            self.run(until=time_s)


def ours_by_public_calls() -> int:
    with patch("pdsgd.emulation.rounds.Clock", _PublicClock):
        return ours({})


def peer() -> int:
    """The same ring at its best: each node hears only its neighbours, and none collide."""
    from wsnsimpy import wsnsimpy

    delivered = 0

    class Sender(wsnsimpy.LayeredNode):
        tx_range = 1 + 200 * sin(pi / _NODES)

        def run(self):
            yield self.timeout(self.id / _NODES)
            for _ in range(_PEER_MESSAGES):
                self.send((self.id + 1) % _NODES, nbits=8 * 538)
                yield self.timeout(1)

        def on_receive(self, sender, *args, **kwargs):
            nonlocal delivered
            delivered += 1

    simulator = wsnsimpy.Simulator(until=_PEER_MESSAGES + 2, timescale=0)
    for node in range(_NODES):
        place = rect(100, 2 * pi * node / _NODES)
        simulator.add_node(Sender, (place.real, place.imag))
    simulator.run()
    assert delivered == _NODES * _PEER_MESSAGES
    return delivered


def figures() -> Iterator[Figure]:
    rivals = {
        "ideal": partial(ours, _IDEAL),
        "default": partial(ours, {}),
        "public calls": ours_by_public_calls,
    }
    if find_spec("wsnsimpy"):
        rivals["peer"] = peer
    messages = {name: work() for name, work in rivals.items()}
    times_s = median_seconds(rivals, _TURNS)

    def figure(work: str, against: str, names: tuple[str, str], target: float) -> Figure:
        rates = [messages[name] / times_s[name] for name in names if name in rivals]
        ratio = rates[0] / rates[1] if len(rates) == 2 else None
        note = " against ".join(f"{rate:,.0f}" for rate in rates)
        return Figure(f"Messages delivered a second, {work}", against, ratio, target, note=note)

    yield figure("lockstep and ideal channel", "wsnsimpy", ("ideal", "peer"), 5)
    yield figure("defaults", "wsnsimpy", ("default", "peer"), 3)
    yield figure("defaults", "SimPy's public calls", ("default", "public calls"), 1.1)
