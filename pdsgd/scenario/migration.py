"""What a file of an older format means, where today's defaults differ."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

from pdsgd.scenario.schema import Scenario

FORMAT = 3

# What each older format means by these keys, unless the file or --set gives them a value.
FORMAT_2_DEFAULTS: Mapping[str, Any] = {
    "hardware.storage_bytes": 0,
    "radio.gateways": 1,
    "radio.stack_limits": False,
    "mqtt.gateway_repeats": True,
}
FORMAT_1_DEFAULTS: Mapping[str, Any] = {
    "hardware.private_calls": True,
    "link.assume_symmetric": False,
    "problem.max_damaged": 0.0,
    "timing.pacing": "lockstep",
    "radio.join_s": 0.0,
    "radio.mac": "ideal",
    "radio.relaying": True,
    "radio.event_length_s": 1e8,  # no limit
    "radio.downlink_window": 1,
    "radio.gateway_duty_cycle": 0.1,
    "mqtt.retry_s": 1.0,
    "mqtt.retries": 8,
    **FORMAT_2_DEFAULTS,
}


def migrate(document: dict[str, Any]) -> None:
    """Fill in an older format's defaults. A malformed table is left for the schema to reject."""
    for key, value in _defaults_of(document.get("format")).items():
        section, name = key.split(".")
        if isinstance(table := document.setdefault(section, {}), dict):
            table.setdefault(name, value)


def old_defaults_in(scenario: Scenario) -> dict[str, Any]:
    """The older format's defaults that this scenario still uses."""
    return {
        key: value
        for key, value in _defaults_of(scenario.format).items()
        if reduce(getattr, key.split("."), scenario) == value
    }


def _defaults_of(version: object) -> Mapping[str, Any]:
    if version == 1:
        return FORMAT_1_DEFAULTS
    return FORMAT_2_DEFAULTS if version == 2 else {}
