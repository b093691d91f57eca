"""What each kind of run adds to the stopwatch's `host`."""

from pdsgd.records.costs import Spread
from pdsgd.records.traffic import Latency
from pdsgd.results.stopwatch import Host


class RunHost(Host):
    rounds_cpu_time_s: float
    """CPU time of the rounds alone"""


class ConnectedHost(Host):
    broker: str
    """The broker's address"""


class LiveHost(ConnectedHost):
    topic_root: str
    """The prefix of this run's topics"""
    round_wall_time_s: Spread
    """A round's wall time: `mean` and `p95`"""
    latency_s: Latency
    """Wall time from publish to delivery: `p50`, `p95` and `p99`"""
    missed_deadlines: int
    """Deadlines that the live nodes missed"""


class HybridHost(ConnectedHost):
    worst_lag_s: float
    """The emulator's greatest lag behind real time"""
