"""When rounds start, and how long nodes wait in them."""

from dataclasses import dataclass

from pdsgd_core.pacing import Rules

_MARGIN = 1.1
LEAST_PATIENCE_S = 2.0


@dataclass(frozen=True)
class Pace:
    """Rounds start `period_s` apart. The other times are as in `Rules`."""

    period_s: float
    deadline_s: float
    stagger_s: float
    repeat_s: float
    deployed: bool  # or else in lockstep, with no retransmission
    waking_s: float = 0.0  # from the end of a deep sleep until a round can start
    keeps_own_time: bool = False

    @property
    def rules(self) -> Rules:
        """A neighbour is silent while it sleeps out a period, and while it computes."""
        return Rules(
            self.period_s,
            self.deadline_s,
            self.stagger_s,
            self.repeat_s,
            patience_s=self.period_s + max(LEAST_PATIENCE_S, self.deadline_s),
            keeps_own_time=self.keeps_own_time,
        )


@dataclass(frozen=True)
class Needs:
    """What the slowest round takes when nothing is lost."""

    exchange_s: float  # if all start at once, with the worst-case wait for wake-ups
    closing_s: float  # to decrypt and update after a deadline
    processor_s: float  # of the busiest node
    channel_s: float  # of the busiest channel
    duty_cycle_s: float  # until every transmitter may send again
    deployed: bool
    stagger_s: float = 0.0
    waking_s: float = 0.0  # to boot, join and connect, if nodes sleep deeply
    timeouts: int = 1  # within a round's deadline. `exchange_s` must fit into each
    tries: int = 2  # that a deployed node gets before each timeout
    rejoining_s: float = 0.0  # more in each timeout, for a deep sleeper whose handshake is repeated
    drift_share: float = 0.0  # the least deadline that clock drift needs, as a share of the period

    @property
    def round_s(self) -> float:
        return self.stagger_s + self.timeouts * self.exchange_s

    @property
    def pace(self) -> Pace:
        repeat_s = _rounded_up(_MARGIN * self.exchange_s)
        tries = self.timeouts * (self.tries if self.deployed else 1)
        waiting_s = tries * _MARGIN * self.exchange_s + self.timeouts * self.rejoining_s
        deadline_s = _rounded_up(self.stagger_s + waiting_s)
        waking_s = _rounded_up(_MARGIN * self.waking_s)
        busy_s = max(deadline_s + self.closing_s, _MARGIN * self.duty_cycle_s)
        period_s = _rounded_up(busy_s + waking_s)
        return Pace(period_s, deadline_s, self.stagger_s, repeat_s, self.deployed, waking_s)


def _rounded_up(time_s: float) -> float:
    """To three digits."""
    return float(f"{time_s * 1.005:.3g}")
