"""Whether a run's figures include what its sensors draw, which only a profile can give."""

from pdsgd.records.assumptions import Assumption


def prices_sensors(assumptions: list[Assumption]) -> bool:
    loads = (row for row in assumptions if row["name"] == "sensors_a")
    return any(row["value"] or row["grade"] == "measured" for row in loads)
