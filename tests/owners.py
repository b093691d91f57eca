"""Owners with folders of their own, for the tests of cards and rosters. They work in the cwd."""

import json
import shutil
from pathlib import Path

import numpy as np

SUMS = """
[problem]
kind = "linear"
features = ["a", "b"]
target = "y"
valid = { a = [-10, 10], b = [0, 100], y = [-200, 200] }
[algorithm]
update = "sums"
[mqtt]
transport = "tcp"
"""
GOSSIP = """
rounds = 150
[problem]
kind = "linear"
data = "sample.csv"
features = ["a", "b"]
target = "y"
[mqtt]
transport = "tcp"
"""
QUICK = ["--set=timing.period_s=2"]
STREAM = ["--set=timing.retrain_s=1.5", "--set=problem.sample_interval_s=0.01"]
STREAM += ["--set=algorithm.retention=1"]
FIVE = ["n1", "n2", "n3", "n4", "n5"]


def make_rows(name, count=40, part=0):
    """Each owner has slopes of its own, so a model shows whose rows are in it."""
    rng, own = (np.random.default_rng([*name.encode(), *more]) for more in ([part], []))
    features = rng.uniform([-5, 20], [5, 80], (count, 2))
    targets = 3 + features @ own.normal([2, -0.5], [0.2, 0.02]) + rng.normal(size=count)
    return np.column_stack([features, targets]).round(3)


def append(path, rows):
    header = "" if Path(path).exists() else "a,b,y\n"
    with Path(path).open("a") as file:
        file.write(header + "".join(",".join(map(repr, row)) + "\n" for row in rows.tolist()))


def least_squares(tables):
    rows = np.vstack(tables)
    return np.linalg.lstsq(np.insert(rows[:, :-1], 0, 1, axis=1), rows[:, -1])[0]


def model_of(name):
    model = json.loads(Path(name, "model.json").read_text())
    return [model["intercept"], *model["coefficients"].values()]


class Owners:
    def __init__(self, command):
        self.command = command
        Path("cards").mkdir()
        Path("sums.toml").write_text(SUMS)
        Path("gossip.toml").write_text(GOSSIP)
        append("sample.csv", make_rows("sample", 200))

    def ok(self, *words):
        said = self.command(*words)
        assert said.code == 0, said.err
        return " ".join(f"{said.out} {said.err}".split())

    def refused(self, *words):
        said = self.command(*words)
        assert said.code == 2, said.out
        return " ".join(said.err.split())

    def enrol(self, *names, more=("--key-bits=256",)):
        for name in names:
            self.ok("enrol", name, "--out", name, *more)
            shutil.copy(f"{name}/card.json", f"cards/{name}.json")
            append(f"{name}.csv", make_rows(name))

    def provision(self, scenario, *more, out="kit"):
        return self.ok("provision", scenario, "--cards", "cards", "--out", out, *more)

    def join(self, *names, kit="kit", more=()):
        for name in names:
            has_data = json.loads(Path(name, "card.json").read_text())["has_readings"]
            said = self.ok("join", name, kit, *["--data", f"{name}.csv"] * has_data, *more)
        return said
