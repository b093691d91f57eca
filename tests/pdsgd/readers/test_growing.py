"""A logger's files give each row once, whatever is done to them between two looks."""

import gzip
import json
import os
import random
from pathlib import Path

import pytest
from pydantic import TypeAdapter

from pdsgd.jobs.kit.own_readings import OwnReadings
from pdsgd.jobs.kit.stored import Strict
from pdsgd.readers import data_files
from pdsgd.readers.growing import Cursor, GrowingFiles
from pdsgd.scenario.keys.problem import Problem
from pdsgd_core.errors import InputError

CURSORS = TypeAdapter(list[Cursor], config=Strict.model_config)


class Log:
    """Row n is (n, 2n). The follower restarts before each look, from what it saved."""

    def __init__(self, folder, pattern="log.csv", features=("a",), **keys):
        self.path, self.pattern, self.written = folder / "log.csv", folder / pattern, 0
        self.saved, self.seen, self.warnings = b"[]", [], []
        problem = Problem(kind="linear", target="y", **keys)
        self.readings = OwnReadings(problem, features, "me", None, lambda _: None, is_growing=True)

    def write(self, rows):
        header = "" if self.path.exists() and self.path.stat().st_size else "a,y\n"
        numbers = range(self.written + 1, self.written + rows + 1)
        self.append(header + "".join(f"{n},{2 * n}\n" for n in numbers))
        self.written += rows

    def append(self, text):
        with self.path.open("a") as file:
            file.write(text)

    def look(self):
        cursors, read = CURSORS.validate_json(self.saved), self.readings.read
        span_rows = self.readings.span_rows
        files = GrowingFiles(self.pattern, read, span_rows, cursors, 1e9, self.warnings.append)
        self.seen += [tuple(row) for rows in files.new_rows() for row in rows.tolist()]
        self.saved = CURSORS.dump_json(cursors)

    def assert_each_row_came_once(self):
        self.look()
        assert sorted(self.seen) == [(n, 2 * n) for n in range(1, self.written + 1)]


def rotate(log, number):
    log.path.rename(f"{log.path}.{number}")


def compress(log, number):
    Path(f"{log.path}.{number}.gz").write_bytes(gzip.compress(log.path.read_bytes()))
    log.path.write_text("")


def cut_old_lines(log, _):
    log.look()
    header, *lines = log.path.read_text().splitlines(keepends=True)
    log.path.write_text(header + "".join(lines[-10:]))


def write_again(log, _):
    text = log.path.read_text()
    log.path.write_text(text[: text.index("\n", len(text) // 2) + 1])
    log.look()
    log.path.write_text(text)


@pytest.mark.parametrize("seed", range(6))
def test_rotation_and_trimming(tmp_path, seed):
    log, rng = Log(tmp_path), random.Random(seed)
    for step in range(12):
        log.write(rng.choice([3, 12, 600]))
        log.look()
        log.write(rng.randrange(4))
        rng.choice([rotate, compress, cut_old_lines, write_again])(log, step)
    log.assert_each_row_came_once()


def test_files_that_came_and_went_between_two_looks(tmp_path):
    log = Log(tmp_path)
    (history := tmp_path / "log.csv.9").write_text("a,y\n" + "0,1\n1,0\n" * 5)
    os.utime(history, (0, 0))
    log.path.write_text("a,y\n")
    log.look()
    for number in range(3):
        log.write(20)
        rotate(log, number)
    log.write(6)
    log.assert_each_row_came_once()
    assert not log.warnings


@pytest.mark.parametrize(
    "kept",
    [[*range(95, 100)], [98, 99], [*range(10, 97), 98, 99], [0, *range(2, 98), 99], [*range(99)]],
    ids=["five", "two", "old and recent", "early and recent", "last"],
)
def test_lines_that_are_cut_bring_no_row_back(tmp_path, kept):
    log = Log(tmp_path)
    log.write(100)
    log.look()
    header, *lines = log.path.read_text().splitlines(keepends=True)
    log.path.write_text(header + "".join(lines[line] for line in kept))
    log.write(20)
    log.assert_each_row_came_once()


def test_a_stale_copy_brings_none_back_and_a_stranger_draws_a_warning(tmp_path):
    log = Log(tmp_path, "log*.csv")
    log.write(30)
    (tmp_path / "log - Copy.csv").write_text(log.path.read_text())
    for _ in range(3):
        log.write(7)
        log.look()
    assert not log.warnings
    log.path.unlink()
    log.write(9)
    log.assert_each_row_came_once()
    assert "readings-restarted" in dict(log.warnings)


def test_a_line_counts_once_it_has_ended(tmp_path):
    log = Log(tmp_path)
    log.path.write_text("a,y\n")
    log.look()
    log.write(5)
    log.append("6,1")
    log.look()
    log.append("2\n")
    log.written += 1
    log.assert_each_row_came_once()
    assert not log.warnings


def test_a_bad_line_holds_the_rows_back_until_it_is_mended(tmp_path):
    log = Log(tmp_path)
    log.write(9)
    log.look()
    log.append("oops,3\n")
    log.write(4)
    log.look()
    assert "line 11" in dict(log.warnings)["readings-stuck"]
    log.path.write_text(log.path.read_text().replace("oops,3\n", ""))
    log.assert_each_row_came_once()


def test_a_file_for_each_day(tmp_path):
    log = Log(tmp_path, "day-*.csv")
    for day in range(4):
        log.path = tmp_path / f"day-{day}.csv"
        log.write(6)
        log.look()
        log.write(2)
        (tmp_path / f"day-{day - 2}.csv").unlink(missing_ok=True)
    log.assert_each_row_came_once()


def test_rows_that_are_all_alike_still_count_once(tmp_path):
    log = Log(tmp_path)
    log.path.write_text("a,y\n")
    for _ in range(3):
        log.append("0,0\n" * 10)
        log.look()
    assert len(log.seen) == 30


def test_a_forecasts_row_comes_with_its_target(tmp_path):
    log = Log(tmp_path, features=["a[0]", "a[-1]"], ahead=2, lags={"a": [0, 1]})
    for _ in range(6):
        log.write(2)
        log.look()
    assert log.seen == [(n, n - 1, 2 * (n + 2)) for n in range(2, 11)]
    assert json.loads(log.saved)[0]["rows"] == 9 and not log.warnings


@pytest.mark.parametrize(
    ("text", "rows", "codes"),
    [
        ("id,a,y\nme,1,2\nyou,3,6\nme,4,8\n", [[1, 2], [4, 8]], []),
        ("a,y\n1,2\n3,6\n4,8\n", [[1, 2], [3, 6], [4, 8]], ["no-node-column"]),
    ],
)
def test_a_file_is_parsed_once_whether_or_not_it_names_its_node(
    text, rows, codes, tmp_path, monkeypatch
):
    opened, warnings, open_sheet = [], [], data_files.open_sheet
    monkeypatch.setattr(data_files, "open_sheet", lambda *a: opened.append(a) or open_sheet(*a))
    (path := tmp_path / "log.csv").write_text(text)
    problem = Problem(kind="linear", target="y", node_column="id")
    readings = OwnReadings(problem, ["a"], "me", None, warnings.append, is_growing=True)
    assert readings.read(path).tolist() == rows
    assert len(opened) == 1 and [each.code for each in warnings] == codes


def test_a_long_table_of_another_node_is_not_taken_for_this_ones(tmp_path):
    lines = (f"2024-01-01T00:0{n}:00,you,{name},{n}\n" for n in range(9) for name in "ay")
    (path := tmp_path / "log.csv").write_text("time,id,name,value\n" + "".join(lines))
    problem = Problem(kind="linear", target="y", node_column="id")
    with pytest.raises(InputError, match="no usable row whose 'id' is 'me'"):
        OwnReadings(problem, ["a"], "me", None, lambda _: None).read(path)
