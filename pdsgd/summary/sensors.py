"""Whether a run's figures include what its sensors draw, which only a profile can give."""

from pdsgd.records.assumptions import Assumption


def prices_sensors(assumptions: list[Assumption]) -> bool:
    return any(row["name"] == "sensors_a" and row["value"] for row in assumptions)
