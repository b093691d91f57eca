"""The manual's walk-through, with each party in a folder and a process of its own, on Mosquitto."""

import csv
import json
import shutil
import signal
import subprocess
import sys
from contextlib import chdir

import numpy as np
import pytest

from tests.clocks import until
from tests.deployment import read
from tests.test_manual import LOCAL_BROKER, WALK_THROUGH, blocks, commands

EIGHT = ["ash", "beech", "cedar", "elm", "fir", "hazel", "larch", "oak"]
KEEPERS, NINTH = EIGHT[:4], "yew"
QUICKER = ["--set=timing.retrain_s=3", "--set=problem.sample_interval_s=0.1"]
STEPS = [text for language, text in blocks(WALK_THROUGH) if language == "sh"]
ENROL, ENROL_COLLECTOR, PROVISION, START, START_COLLECTOR, PREDICT = STEPS[:6]
EXTEND, REJOIN_COLLECTOR, REJOIN = STEPS[6:]


class Street:
    """The organiser works in the folder `collector`, and each household in one of its own."""

    def __init__(self, root, command):
        self.root, self.command, self.office = root, command, root / "collector"
        (self.office / "cards").mkdir(parents=True)
        self.rows, self.rng, self.running, self.started_by = [], np.random.default_rng(0), {}, {}
        self.broker = None

    def do(self, place, step, *more):
        """The manual's household is `ash`. Gives what the last command that ended printed."""
        (self.root / place).mkdir(exist_ok=True)
        said = None
        for words in commands(step.replace("ash", place)):
            if words[0] == "node":
                self.started_by[place] = [
                    self.broker.url if w == LOCAL_BROKER else w for w in words
                ]
                self.start(place)
            else:
                with chdir(self.root / place):
                    said = self.command(*words, *more)
                assert said.code == 0, said.err
        return said and said.out

    def start(self, name):
        with (self.root / f"{name}.log").open("a") as log:
            words = [sys.executable, "-m", "pdsgd", *self.started_by[name]]
            self.running[name] = subprocess.Popen(words, cwd=self.root / name, stderr=log)

    def kill(self, *names):
        for name in names:
            assert self.running[name].poll() is None, (self.root / f"{name}.log").read_text()
            self.running[name].kill()
            self.running.pop(name).wait()

    def enrol(self, name, step=ENROL):
        self.do(name, step)
        shutil.copy(self.root / name / name / "card.json", self.office / "cards" / f"{name}.json")

    def hand_out(self, kit, names):
        shutil.copy(self.office / kit / "mosquitto.acl", self.root)
        for name in names:
            shutil.copy(self.office / kit / "roster.json", self.root / name)

    def log_readings(self, names):
        """Each house has slopes of its own, so the model shows whose rows are in it."""
        for name in names:
            count, own = self.rng.integers(15, 50), np.random.default_rng(list(name.encode()))
            weather = self.rng.uniform([-5, 0], [15, 12], (count, 2))
            heat_kw = 9 + weather @ own.normal([-0.3, 0.1], 0.04) + self.rng.normal(0, 0.3, count)
            self.rows += (rows := np.column_stack([weather, heat_kw]).round(2).tolist())
            path = self.root / name / "readings.csv"
            header = "" if path.exists() else "outdoor_c,wind_m_s,heat_kw\n"
            with path.open("a") as file:
                file.write(header + "".join(f"{a},{b},{c}\n" for a, b, c in rows))

    def assert_all_end_with_least_squares(self, names, sums):
        def ledger():
            assert all(each.poll() is None for each in self.running.values())
            return read(self.root / "collector" / "collector", "state")["ledger"] or {"opened": 0}

        def model(name):
            folder = self.root / name / name
            found = read(folder, "model") if (folder / "model.json").exists() else None
            return found and [found["intercept"], *found["coefficients"].values()]

        until(lambda: ledger()["opened"] >= sums)
        newest = np.frombuffer(bytes.fromhex(ledger()["model"]), ">f8").tolist()
        until(lambda: all(model(name) == newest for name in [*names, "collector"]))
        rows = np.array(self.rows)
        right = np.linalg.lstsq(np.insert(rows[:, :2], 0, 1, axis=1), rows[:, 2])[0]
        assert newest == pytest.approx(right, abs=1e-4)


@pytest.fixture
def street(tmp_path, command):
    yield (street := Street(tmp_path, command))
    for process in street.running.values():
        process.kill()
        process.wait()


@pytest.mark.mostly_waits
def test_households_learn_through_kills_and_a_late_ninth(street, mosquitto):
    (scenario,) = [text for language, text in blocks(WALK_THROUGH) if language == "toml"]
    (street.office / "heating.toml").write_text(scenario)
    for name in EIGHT:
        street.enrol(name)
    street.enrol("collector", ENROL_COLLECTOR)
    street.do("collector", PROVISION, *QUICKER)
    street.hand_out("kit", EIGHT)
    street.broker = mosquitto(f"acl_file {street.root / 'mosquitto.acl'}")
    street.log_readings(EIGHT)
    screens = [street.do(name, START) for name in EIGHT]
    screens.append(street.do("collector", START_COLLECTOR))
    assert len({screen.split("Fingerprint")[1].split()[0] for screen in screens}) == 1
    street.assert_all_end_with_least_squares(EIGHT, sums=1)

    street.kill("collector")
    street.log_readings(EIGHT)
    until(
        lambda: (
            "did not answer" in (street.root / "ash.log").read_text().split("model is saved")[-1]
        )
    )
    street.kill("ash")
    street.broker.kill()
    street.broker.start()
    street.start("collector")
    street.start("ash")
    street.assert_all_end_with_least_squares(EIGHT, sums=2)

    cards = {path: path.read_bytes() for path in street.root.glob("*/*/card.json")}
    street.enrol(NINTH)
    assert "'collector', 'ash', 'beech', 'cedar', 'elm', 'yew'" in street.do(
        "collector", EXTEND, *QUICKER
    )
    street.kill("collector", *KEEPERS)
    street.hand_out("kit-2", [*KEEPERS, NINTH])
    street.broker.send_signal(signal.SIGHUP)
    street.log_readings([*EIGHT, NINTH])
    for name in KEEPERS:
        street.do(name, REJOIN)
    street.do("collector", REJOIN_COLLECTOR)
    street.do(NINTH, START)
    street.assert_all_end_with_least_squares([*EIGHT, NINTH], sums=3)
    first_sum = next(
        s for s in (street.root / f"{NINTH}.log").read_text().split("\n") if "model" in s
    )
    assert "the last sum that was opened" in first_sum and "rows wait" in first_sum
    assert all(path.read_bytes() == card for path, card in cards.items())

    (street.root / NINTH / "forecast.csv").write_text("outdoor_c,wind_m_s\n2,5\n")
    own = read(street.root / NINTH / NINTH, "model")["own"]
    by_hand = own["intercept"] + np.dot([2, 5], [*own["coefficients"].values()])
    (row,) = csv.DictReader(street.do(NINTH, PREDICT).splitlines())
    assert float(row["prediction"]) == pytest.approx(by_hand)

    files = [p for p in street.office.rglob("*.*") if p.parent != street.office / "collector"]
    papers = {p.name: p.read_text() for p in files}
    names = {f"{name}.json" for name in [*EIGHT, NINTH, "collector"]}
    assert papers.keys() == names | {"heating.toml", "roster.json", "mosquitto.acl"}
    for path in street.root.glob("*/*/identity.json"):
        secrets = [v for key, v in json.loads(path.read_text()).items() if "private" in key and v]
        assert secrets and not any(s[-40:] in text for s in secrets for text in papers.values())
