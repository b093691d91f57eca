"""What each kind of run adds to the stopwatch's `host`."""

from pdsgd.records.costs import Spread
from pdsgd.records.traffic import Latency
from pdsgd.results.stopwatch import Host


class RunHost(Host):
    rounds_cpu_time_s: float
    """The CPU time of the rounds alone"""


class ConnectedHost(Host):
    broker: str
    """The broker's address"""


class LiveHost(ConnectedHost):
    topic_root: str
    """How this run's topics begin"""
    round_wall_time_s: Spread
    """A round by this machine's clock"""
    latency_s: Latency
    """From publishing to delivery, by that clock"""
    missed_deadlines: int
    """Deadlines that the live nodes missed"""


class HybridHost(ConnectedHost):
    worst_lag_s: float
    """The furthest that the emulator fell behind the wall clock"""
