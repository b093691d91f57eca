"""All that goes into one C node of masked sums."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from pdsgd_broker.topics import Topics
from pdsgd_core.arrays import Floats
from pdsgd_core.pacing import Rules
from pdsgd_core.sums.party import Wiring
from pdsgd_core.sums.roster import Roster


@dataclass(frozen=True, repr=False)
class SumsPlan:
    run_id: bytes  # the job's 16 bytes. Only this job's records are opened
    roster: Roster
    wiring: Wiring
    rules: Rules
    rounds: int  # the most sums, up to 2^32 - 1
    topics: Topics
    rows: tuple[Floats, Floats] | None = None  # features and targets, unless they keep coming
    batch_rows: int | None = None  # in a usual batch. None: half of those that weigh in full
    topic_ids: Mapping[str, int] = field(default_factory=dict)  # MQTT-SN's, by name
    qos: int = 0
    keepalive_s: int = 60

    @property
    def number(self) -> int:
        return self.wiring.number
