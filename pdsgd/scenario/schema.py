"""A whole scenario. The keys of each of its tables are in keys/."""

from collections.abc import Iterable
from typing import Literal

from pydantic import (
    Field,
    PrivateAttr,
)

from pdsgd.scenario.keys.algorithm import AlgorithmSettings, Crypto
from pdsgd.scenario.keys.hardware import Hardware
from pdsgd.scenario.keys.link import FaultSettings, Link
from pdsgd.scenario.keys.mqtt import MqttSettings
from pdsgd.scenario.keys.output import Output
from pdsgd.scenario.keys.problem import Problem
from pdsgd.scenario.keys.radio import RadioSettings
from pdsgd.scenario.keys.section import Section
from pdsgd.scenario.keys.timing import Timing
from pdsgd.scenario.keys.topology import Topology


class Scenario(Section):
    """Every key has a default, so an empty file runs. Paths are relative to the file."""

    format: Literal[1, 2, 3] = 3
    """The format's version. 1 and 2 keep the older defaults in docs/guides/upgrading.md."""
    seed: int = Field(default=1, ge=0, lt=2**63)
    """Seeds all randomness except keys and encryption."""
    rounds: int = Field(default=200, ge=1, le=100_000_000)
    """Rounds to run. Masked sums stop once they converge."""
    problem: Problem = Problem()
    topology: Topology = Topology()
    algorithm: AlgorithmSettings = AlgorithmSettings()
    crypto: Crypto = Crypto()
    hardware: Hardware = Hardware()
    radio: RadioSettings = RadioSettings()
    mqtt: MqttSettings = MqttSettings()
    link: Link = Link()
    timing: Timing = Timing()
    faults: list[FaultSettings] = Field(default=[], max_length=100_000)
    output: Output = Output()

    _origin: str = PrivateAttr("the scenario")

    @property
    def origin(self) -> str:
        """Where it came from, for messages."""
        return self._origin

    def changed(self, section: str, **values: object) -> "Scenario":
        """A copy with new values in one section. They are not validated."""
        return self.model_copy(update={section: getattr(self, section).model_copy(update=values)})


def keys_set(scenario: Scenario, section: str, keys: Iterable[str]) -> list[str]:
    """Those of a section's keys that differ from their defaults, by their dotted names."""
    table = getattr(scenario, section)
    fields = type(table).model_fields
    return [f"{section}.{key}" for key in keys if getattr(table, key) != fields[key].default]
