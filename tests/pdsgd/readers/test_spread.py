"""Readings that are spread over files or messages give the rows of one clean table."""

import json
import re

import pytest

from pdsgd.jobs.kit.following import newest_with_rows
from pdsgd.jobs.kit.own_readings import OwnReadings
from pdsgd.readers.growing import GrowingFiles
from pdsgd.readers.inputs import read_inputs
from pdsgd.readers.request import Request
from pdsgd.scenario.keys.problem import Problem
from pdsgd_core.errors import InputError
from tests.pdsgd.readers.test_loggers import CLEAN, KEYS, LONG, ROWS, lines, records
from tests.readings import matrix, notices, read

HA = "entity_id,state,last_changed\n"
BY_ENTITY = {"node_column": "entity_id"}
LOFT, YARD = ROWS[:15], ROWS[15:]
APART = records('<"time":"{at}","node":"{n}","temp":{t}>\n<"time":"{late}","node":"{n}","rh":{h}>')
BY_QUANTITY = {
    "a.csv": "time,node,temp\n" + lines("{at},{n},{t}"),
    "b.csv": "rh;Node;timestamp\n" + lines("{h};{n};{late}"),
}
CHIRPSTACK = '<"time":"{at}","deviceInfo":<"node":"{n}">,"object":<"temp":{t},"rh":{h}>>'
THINGS_STACK = (
    '<"result":<"end_device_ids":<"node":"{n}">,"received_at":"{at}","uplink_message":'
    '<"received_at":"{at}","decoded_payload":<"temp":{t},"rh":{h}>,"rx":[<"time":"1"> ]>>>'
)


def uplinks(text):
    """A file for each message, with names that are not in order of time."""
    messages = map(json.loads, text.splitlines())
    return {f"{i * 37 % 61}.json": json.dumps(each, indent=1) for i, each in enumerate(messages)}


def by_node_and_quantity(name, header="time,{}\n"):
    return {
        name.format(rows[0][0], quantity): header.format(quantity) + lines(form, rows)
        for rows in (LOFT, YARD)
        for quantity, form in (("temp", "{at},{t}"), ("rh", "{late},{h}"))
    }


SPREAD = {
    "messages": ({"log": APART}, {}),
    "tasmota": (
        {"log": records('{s} tele/{n}/SENSOR <"A":<"rh":{h}>>\n{s}.9 tele/{n}/STATE <"temp":{t}>')},
        {"node_column": "topic.2"},
    ),
    "empty cells": ({"a": "time,node,temp,rh\n" + lines("{at},{n},{t},\n{late},{n},,{h}")}, {}),
    "a coarse clock": ({"log": re.sub(r"\d:\d\d(\.5)?Z", "0:00Z", APART)}, {}),
    "nulls": (
        {"a": "time,node,temp,rh\n" + lines("{at},{n},{t},null\n{late},{n},NaN,{h}")},
        {"time_tolerance_s": 5},
    ),
    "tables": (BY_QUANTITY, {}),
    "home assistant": (
        {
            "a": HA + lines("sensor.{n}_temp,{t},{at}"),
            "b": HA + lines("sensor.{n}_rh,{h},{late}"),
            "c": HA + lines("sensor.{n}_battery,99,{late}"),
        },
        BY_ENTITY,
    ),
    "named files": (by_node_and_quantity("{}_{}.csv"), {"node_column": None}),
    "feeds": (by_node_and_quantity("{}/{}.csv", "created_at,value\n"), {"node_column": None}),
    "values": (
        {
            f"{name}.csv": "time,node,value\n" + lines("{at},{n}," + value)
            for name, value in (("rh", "{h}"), ("a_temp_setpoint", "19"), ("temp", "{t}"))
        },
        {},
    ),
    "chirpstack": (uplinks(records(CHIRPSTACK)), {}),
    "things stack": (uplinks(records(THINGS_STACK)), {}),
    "a file a reading": (uplinks(APART), {}),
}


@pytest.fixture
def folder(write, tmp_path):
    def write_all(files):
        for name, content in files.items():
            write(content, name)
        return tmp_path / "**" / "*"

    return write_all


@pytest.mark.parametrize("name", SPREAD)
def test_each_is_joined_by_node_and_time(folder, name):
    files, keys = SPREAD[name]
    readings = read(pattern := folder(files), **KEYS | keys)
    assert (readings.node_ids, matrix(readings)) == (["loft", "yard"], CLEAN)
    assert (len(readings.files), readings.rows_dropped) == (len(files), 0)
    both = Request(**KEYS | keys | {"target": "y", "features": ["rh", "temp"]})
    inputs = read_inputs(pattern, both, ["loft", "yard"], None).features
    assert sorted(map(list, zip(inputs["temp"], inputs["rh"], strict=True))) == sorted(CLEAN)


def test_a_lost_message_is_not_replaced_and_a_bad_one_is_found_in_its_own_file(folder, write):
    path = write(APART.split("\n", 1)[1], "log")
    assert matrix(read(path, **KEYS)) == CLEAN[1:]
    with pytest.raises(InputError, match=r"within problem\.time_tolerance_s"):
        read(path, **KEYS, time_tolerance_s=1)
    path.unlink()
    bad = BY_QUANTITY["b.csv"].replace(f"\n{ROWS[0][3]};", "\nwet;", 1)
    with pytest.raises(InputError, match=r"b\.csv, line 2: 'wet'"):
        read(folder(BY_QUANTITY | {"b.csv": bad}), **KEYS)


def test_one_nodes_file_never_fills_anothers(folder):
    files = {"loft.csv": "time,temp,rh\n" + lines("{at},{t},{h}", LOFT)}
    files["yard.csv"] = "time,rh\n" + lines("{at},{h}", YARD)
    with pytest.raises(InputError, match=r"yard\.csv has no column 'temp'"):
        read(folder(files), **KEYS | {"node_column": None})


NAMED = [
    (HA, "sensor.{n}_temp,{t},{at}\nsensor.{n}_rh,{h},{at}", "entity_id", ["rh_temp_a", "temp"]),
    (HA, "temp/{n},{t},{at}\nrh/{n},{h},{at}", "entity_id", ["rh_probe", "yard_temp"]),
    (HA, "temp {n},{t},{at}\nrh {n},{h},{at}", "entity_id", ["(loft)", "(yard)"]),
    ("", "{at} sensor/{n}/temp {t}\n{at} sensor/{n}/rh {h}", "topic", ["a, b", "temp"]),
    (LONG, "{at},{n},temp,{t}\n{at},{n},rh,{h}", "node", ["rh probe", "temp probe"]),
    ("", 'zigbee2mqtt/{n} {{"temp":{t},"rh":{h}}}', "topic.2", ["Hall, left", "Loft [2]"]),
]


@pytest.mark.parametrize(("header", "form", "column", "names"), NAMED)
def test_a_nodes_name_may_hold_any_word(write, header, form, column, names):
    rows = [(names[node == "yard"], *rest) for node, *rest in ROWS]
    readings = read(write(header + lines(form, rows)), **KEYS | {"node_column": column})
    assert (readings.node_ids, matrix(readings)) == (names, CLEAN)


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (
            HA + lines("sensor.{n}_temp,{t},{at}") + lines("sensor.{n}_rh,{h},{at}", LOFT),
            BY_ENTITY,
        ),
        (LONG + lines("{at},{n},temp,{t}\n{at},{n},rh,{h}", LOFT) + "1,yard,volts,3\n", {}),
        ("".join(APART.splitlines(keepends=True)[:31]), {}),
        ("".join(APART.splitlines(keepends=True)[:30]) + '{"node":"yard","t":3}\n', {}),
    ],
    ids=range(4),
)
def test_a_node_that_never_sent_the_target_is_named(write, content, keys):
    assert "'yard'" in notices(read(write(content), **KEYS | keys))["nodes-left-out"]


def test_a_node_that_looks_like_a_comment_is_named(write):
    path = write("node,temp,rh\n" + lines("{n},{t},{h}").replace("yard", "# 4"))
    assert "'# 4'" in notices(read(path, **KEYS))["rows-commented"]


def test_a_run_that_is_left_with_one_node_names_the_others(write, emulate):
    path = write("".join(APART.splitlines(keepends=True)[:31]))
    with pytest.raises(InputError, match=r"only node 'loft'.*no usable row: 'yard'"):
        emulate(problem={"kind": "linear", "data": str(path), **KEYS})


def follower(pattern, warn=lambda _: None, **keys):
    problem = Problem(kind="linear", target="rh", **keys)
    own = OwnReadings(problem, ["temp"], "loft", None, warn, is_growing=True)
    files = GrowingFiles(pattern, own.read, 1, [], 0, lambda _: None)
    return own, lambda: [row for rows in files.new_rows() for row in rows.tolist()]


@pytest.mark.parametrize("tolerance_s", [None, 70])
@pytest.mark.parametrize(
    "form",
    [
        '{at} loft {{"temp":{t}}}\n{late} loft {{"rh":{h}}}',
        '{at} loft {{"rh":{h}}}\n{late} loft {{"temp":{t}}}',
        "{at} loft/rh {h}\n{late} loft/temp {t}",
    ],
)
def test_a_follower_gets_each_row_once_wherever_a_look_falls(write, form, tolerance_s):
    messages, seen = lines(form, LOFT[:6]).splitlines(keepends=True), []
    _, look = follower(write(""), node_column="topic", time_tolerance_s=tolerance_s)
    for count in range(len(messages)):
        write("".join(messages[: count + 1]))
        seen += look()
    assert seen == CLEAN[:6]


def test_a_follower_joins_a_file_for_each_quantity(write, tmp_path):
    (own, look), seen = follower(tmp_path / "*.csv"), []
    for count in range(1, 8):
        write("time,rh\n" + lines("{at},{h}", LOFT[:count]), "a.csv")
        seen += look()
        write("time,temp\n" + lines("{late},{t}", LOFT[:count]), "b.csv")
        seen += look()
    assert seen == CLEAN[:7]
    assert own.checked(newest_with_rows(tmp_path / "*.csv", own), None, ()).tolist() == seen


def test_a_follower_takes_a_file_for_each_uplink_while_old_ones_go(write, tmp_path):
    (_, look), seen, paths = follower(tmp_path / "*.json"), [], []
    for name, content in list(uplinks(records(CHIRPSTACK)).items())[:9]:
        paths.append(write(content, name))
        if len(paths) > 5:
            paths.pop(0).unlink()
        seen += look()
    assert seen == CLEAN[:9]


@pytest.mark.parametrize(
    ("form", "lost"),
    [
        ('{at} loft {{"temp":{t}}}\n{late} loft {{"rh":{h}}}', [5]),
        ('{at} loft {{"rh":{h}}}\n{late} loft {{"temp":{t}}}', [5]),
        ("{at} loft/rh {h}\n{late} loft/temp {t}", [5]),
        ('{at} loft {{"temp":{t},"rh":{h}}}', []),
    ],
)
def test_a_follower_is_warned_if_a_rotation_can_cost_it_a_row(write, form, lost):
    messages, warnings = lines(form, LOFT).splitlines(keepends=True), []
    path = write("".join(messages[:11]), "log")
    _, look = follower(path, warnings.append, node_column="topic")
    seen = look()
    assert ("rotation-loses-rows" in dict(warnings)) == bool(lost)
    path.rename(f"{path}.1")
    write("".join(messages[11:]), "log")
    assert seen + look() == [row for place, row in enumerate(CLEAN[:15]) if place not in lost]
