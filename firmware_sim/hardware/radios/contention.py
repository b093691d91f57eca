"""How radios share a channel. `network/access.py` has a model for each way."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Turns:
    """No frame is lost to another, but they share the channel's capacity."""

    def assumptions(self, has_coverage: bool) -> str:
        return "Radios take turns, and never collide"


@dataclass(frozen=True)
class Csma:
    """IEEE 802.15.4's unslotted CSMA-CA, with that standard's frames and timing at 2.4 GHz."""

    retries: int
    retries_when_busy: bool
    fetches: int  # polls for one downlink frame, each good for one try
    longest_queued_s: float = math.inf  # of a packet that is forwarded to an awake radio
    polls_time_out: bool = False  # a child stops listening for a frame that is late

    def assumptions(self, has_coverage: bool) -> str:
        heard = "sensed down to the sensitivity" if has_coverage else "all in range, on a circle"
        return (
            f"CSMA-CA with {self.retries} retries on a channel that nobody else uses; nodes {heard}"
        )


@dataclass(frozen=True)
class Aloha:
    """Uplinks take a random channel, without carrier sense, and collide only with each other."""

    channels: int
    retry_after_s: tuple[float, float]  # the shortest and longest wait for an acknowledgement

    def assumptions(self, has_coverage: bool) -> str:
        return f"Pure ALOHA on {self.channels} channels that no other network uses; no capture"


Contention = Turns | Csma | Aloha
