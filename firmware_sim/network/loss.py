"""Random effects on a link: independent or bursty packet loss, and jitter."""

from collections.abc import Iterator

from firmware_sim.device.spec import LinkSpec
from pdsgd_core.randomness import Purpose, SeededDraws


class LinkChances:
    """The draws of one node's link, each kind from a stream of its own."""

    def __init__(self, link: LinkSpec, seed: int, node: int) -> None:
        up, down, self._jitter, self._replies = (
            SeededDraws(seed, node, part).endless(Purpose.LINKS) for part in range(4)
        )
        self.is_lossy = bool(link.drop_up or link.drop_down)
        self._link = link
        self._up = packet_losses(link.drop_up, link.burst, up) if link.drop_up else None
        self._down = packet_losses(link.drop_down, link.burst, down) if link.drop_down else None

    def loses_packet(self, up: bool) -> str | None:
        """The reason, if the next packet is lost."""
        if up:
            return "uplink_drop" if self._up and next(self._up) else None
        return "downlink_drop" if self._down and next(self._down) else None

    def loses_reply(self) -> bool:
        return bool(self._link.drop_replies) and next(self._replies) < self._link.drop_replies

    def delay_s(self) -> float:
        """Between gateway and broker: uniform within the jitter, either side of the delay."""
        link = self._link
        if not link.jitter_s:
            return link.delay_s
        return max(0.0, link.delay_s + link.jitter_s * (2 * next(self._jitter) - 1))


def packet_losses(rate: float, mean_burst: float | None, draws: Iterator[float]) -> Iterator[bool]:
    """Whether each packet in turn is lost.

    With a mean burst length this is Gilbert and Elliott's chain of two states: every packet is
    lost in the bad one, and none in the good one.
    """
    if mean_burst is None or rate == 1:
        after_loss = after_success = rate
    else:
        after_loss = 1 - 1 / mean_burst
        after_success = rate / (1 - rate) / mean_burst
    chance = rate
    for draw in draws:
        lost = draw < chance
        yield lost
        chance = after_loss if lost else after_success


def shortest_mean_burst(rate: float) -> float:
    """Shorter bursts could not add up to this rate, even with one success between them."""
    return max(1.0, rate / (1 - rate)) if rate < 1 else 1.0
