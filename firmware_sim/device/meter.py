"""One node's seconds in each state, and the joules that follow from them.

The processor and the radio have a timeline each.
"""

import math
from collections.abc import Callable

from firmware_sim.device.powers import Powers
from firmware_sim.hardware import Board, Transceiver
from firmware_sim.hardware.radios import Listening


class Meter:
    def __init__(self, board: Board, transceiver: Transceiver, listening: Listening) -> None:
        self.powers = Powers(board, transceiver)
        self.listening = listening
        self.powered = True
        self.in_deep_sleep = False
        self.expecting = True  # whether a message is expected. If not, the radio stops polling
        self.unpolled_s = 0.0
        self.crypto_s = self.learning_s = self.saving_s = 0.0
        self.tx_s = self.rx_s = self.wait_s = 0.0
        self.starts = 0
        self.retry_j = 0.0  # the part of tx, rx and wait spent on retransmissions
        self.awake_until_s = 0.0
        self.allowance_j = math.inf  # what computing and transfers may still draw
        self.exhausted: Callable[[], None] = lambda: None  # called when one would draw more
        self._on_s = self._off_s = self._linger_s = self._idle_s = 0.0
        self._listen_s = self._listen_j = self._deep_sleep_s = 0.0
        self._joining_processor_s = self._joining_radio_s = 0.0
        self._read_at_s = self._linger_from_s = self._switched_at_s = 0.0

    @property
    def idle_listen_w(self) -> float:
        """The mean power of listening, or of waking to listen, without traffic."""
        if interval_s := self.listening.interval_s:
            return self.powers.sender_j(self.listening.wake) / interval_s
        return self.powers.listen_w

    def idle_j(self, time_s: float) -> float:
        """The most that sleeping and listening draw in this long without traffic."""
        powers = self.powers
        idle_w = powers.sleep_w + powers.sensors_w + self.idle_listen_w
        return time_s * idle_w + self.listening.linger_s * powers.listen_w

    def compute(self, crypto_s: float, learning_s: float, saving_s: float = 0.0) -> bool:
        """Record work that has just ended. False if the battery ran out first."""
        self.allowance_j -= (crypto_s + learning_s + saving_s) * self.powers.computing_w
        if self.allowance_j < 0:
            self.exhausted()
            return False
        self.crypto_s += crypto_s
        self.learning_s += learning_s
        self.saving_s += saving_s
        return True

    def join(self, processor_s: float, radio_s: float) -> bool:
        """Record a finished boot, join or TLS handshake. False if the battery ran out first."""
        self.allowance_j -= processor_s * self.powers.wait_w + radio_s * self.powers.join_w
        if self.allowance_j < 0:
            self.exhausted()
            return False
        self._joining_processor_s += processor_s
        self._joining_radio_s += radio_s
        return True

    def use_radio(
        self, now_s: float, tx_s: float, rx_s: float, wait_s: float, starts: int = 0
    ) -> bool:
        """Record a transfer that has just ended. False unless the node had power throughout."""
        start_s, linger_s = now_s - tx_s - rx_s - wait_s, self.listening.linger_s
        if not self.powered or self.in_deep_sleep or start_s < self._switched_at_s - 1e-9:
            return False
        self.allowance_j -= self.powers.radio_j(tx_s, rx_s, wait_s, starts)
        if linger_s:
            longer_s = min(linger_s, now_s + linger_s - self.awake_until_s)
            self.allowance_j -= longer_s * self.powers.listen_w
        if self.allowance_j < 0:
            self.exhausted()
            return False
        self.tx_s += tx_s
        self.rx_s += rx_s
        self.wait_s += wait_s
        self.starts += starts
        if linger_s:
            # A meter reading during the transfer counted its start as lingering. Undo that.
            self._linger_s -= min(self._linger_s, max(0.0, self._linger_from_s - start_s))
            self._book_lingering(start_s)
            self._linger_from_s, self.awake_until_s = now_s, now_s + linger_s
        return True

    def switch(self, now_s: float, powered: bool, in_deep_sleep: bool = False) -> None:
        self.advance(now_s)
        self.in_deep_sleep = in_deep_sleep
        self.powered, self._switched_at_s, self.awake_until_s = powered, now_s, 0.0

    def advance(self, now_s: float) -> None:
        """Record sleep and listening. Call before reading, and before `listening` changes."""
        passed_s, self._read_at_s = now_s - self._read_at_s, now_s
        if not self.powered:
            self._off_s += passed_s
            return
        if self.in_deep_sleep:
            self._deep_sleep_s += passed_s
            return
        self._on_s += passed_s
        self._book_lingering(now_s)
        idle_s = self._on_s - self.tx_s - self.rx_s - self.wait_s - self._linger_s
        idle_s -= self._joining_radio_s
        newly_idle_s, self._idle_s = idle_s - self._idle_s, idle_s
        if not self.expecting and self.listening.polls:
            self.unpolled_s += passed_s
        elif interval_s := self.listening.interval_s:
            wake, wakes = self.listening.wake, newly_idle_s / interval_s
            self._listen_s += wakes * (wake.sender_tx_s + wake.sender_rx_s + wake.sender_wait_s)
            self._listen_j += wakes * self.powers.sender_j(wake)
        else:
            self._listen_s += newly_idle_s
            self._listen_j += newly_idle_s * self.powers.listen_w
        # Rounding, or a transfer during which the listening changed, may overstep these bounds.
        self._listen_s = max(0.0, min(self._listen_s, idle_s))
        self._listen_j = max(0.0, self._listen_j)

    def energy_j(self) -> dict[str, float]:
        powers = self.powers
        preparing_j = self._joining_processor_s * powers.active_w
        return {
            "crypto": self.crypto_s * powers.active_w,
            "learning": self.learning_s * powers.active_w,
            "flash": self.saving_s * powers.active_w,
            "tx": self.tx_s * powers.tx_w,
            "rx": self.rx_s * powers.rx_w,
            "backoff": self.wait_s * powers.wait_w + self.starts * powers.start_up_j,
            "listen": self._listen_j + self._linger_s * powers.listen_w,
            "join": preparing_j + self._joining_radio_s * powers.join_w,
            "sleep": self._asleep_s() * powers.sleep_w,
            "deep_sleep": self._deep_sleep_s * powers.deep_sleep_w,
            "sensors": (self._on_s + self._deep_sleep_s) * powers.sensors_w,
        }

    def time_s(self) -> dict[str, dict[str, float]]:
        return {
            "processor": {
                "crypto": self.crypto_s,
                "learning": self.learning_s,
                "flash": self.saving_s,
                "join": self._joining_processor_s,
                "sleep": self._asleep_s(),
                "deep_sleep": self._deep_sleep_s,
                "off": self._off_s,
            },
            "radio": {
                "tx": self.tx_s,
                "rx": self.rx_s,
                "backoff": self.wait_s,
                "listen": self._listen_s + self._linger_s,
                "join": self._joining_radio_s,
                "sleep": self._idle_s - self._listen_s,
                "deep_sleep": self._deep_sleep_s,
                "off": self._off_s,
            },
        }

    def _asleep_s(self) -> float:
        busy_s = self.crypto_s + self.learning_s + self.saving_s + self._joining_processor_s
        return self._on_s - busy_s

    def _book_lingering(self, until_s: float) -> None:
        until_s = min(until_s, self.awake_until_s)
        if until_s > self._linger_from_s:
            self._linger_s += until_s - self._linger_from_s
            self._linger_from_s = until_s
