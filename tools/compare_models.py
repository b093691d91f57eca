"""Print how own models fare against learning alone on the public data, for docs/accuracy.md.

    python tools/compare_models.py DATA [first] [last]

DATA holds `beijing/`, `purpleair/` and `telosb/`. The shared model is the central solution, which
every update heads for. The constants in pdsgd_core/own_model.py were chosen on the first half of
the problems. Do not tune them on the last.
"""

from typing import NamedTuple

SITES = {
    "PurpleAir": ("purpleair/daily.csv", "sensor_index", "DAILY"),
    "TelosB": ("telosb/data.csv", "mote_id", "reading"),
    "Beijing": ("beijing/*.csv", "station", None),
}
BEIJING_READINGS = ["PM10", "SO2", "NO2", "CO", "O3", "TEMP", "PRES", "DEWP", "RAIN", "WSPM"]


class Case(NamedTuple):
    site: str
    target: str
    features: list[str]
    ahead: int = 0
    lags: dict[str, list[int]] | None = None
    time_of_day: bool = False


HALVES = {
    "first": [
        Case("PurpleAir", "conc", ["A_B_Avg", "humidity_a", "temp_Celsius"]),
        Case("TelosB", "humidity", ["temperature"]),
        Case("Beijing", "PM2.5", BEIJING_READINGS),
        Case("Beijing", "O3", ["TEMP", "NO2", "WSPM"], time_of_day=True),
        Case("Beijing", "TEMP", ["DEWP", "PRES", "WSPM", "O3"]),
        Case("Beijing", "TEMP", [], 3, {"TEMP": [0, 1, 21]}),
        Case("Beijing", "PM2.5", ["WSPM"], 1, {"PM2.5": [0, 1, 2]}),
        Case("TelosB", "temperature", [], 12, {"temperature": [0, 1, 12]}),
    ],
    "last": [
        Case("PurpleAir", "conc", ["humidity_a", "temp_Celsius"], 1, {"A_B_Avg": [0, 1]}),
        Case("TelosB", "humidity", ["temperature"], 12, {"humidity": [0, 1, 12]}),
        Case("Beijing", "NO2", ["CO", "O3", "PM2.5", "WSPM"]),
        Case("Beijing", "PM10", ["PM2.5", "WSPM", "DEWP"]),
        Case("Beijing", "CO", ["PM2.5", "NO2", "SO2", "TEMP"]),
        Case("Beijing", "DEWP", ["TEMP", "PRES", "RAIN", "WSPM"]),
        Case("Beijing", "O3", ["TEMP"], 6, {"O3": [0, 1, 18]}, time_of_day=True),
        Case("Beijing", "WSPM", [], 1, {"WSPM": [0, 1], "PRES": [0, 3]}, time_of_day=True),
    ],
}
