"""One set of readings, as each logger and tool would write it."""

import io
import json
import random
import sys

import pytest

from pdsgd_core.errors import InputError
from tests.readings import matrix, notices, read

RNG = random.Random(3)
ROWS = [
    (node, minute, round(RNG.uniform(10, 30), 1), round(RNG.uniform(40, 80), 1))
    for node in ("loft", "yard")
    for minute in range(15)
]
CLEAN = [[temp, rh] for *_, temp, rh in ROWS]
KEYS = {"target": "rh", "features": ["temp"], "node_column": "node"}
BOOT = (
    "ets Jun  8 2016 00:22:57\nrst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\n"
    "mode:DIO, clock div:1, ok\nentry 0x400805f0\n"
)
HOBO = '"{}, {} (LGR S/N: {serial}, SEN S/N: {serial})"'


def lines(form, rows=ROWS):
    """`form` may use n, t and h for the readings, i for a count, and at and late for times."""
    return "".join(
        form.format(n=n, t=t, h=h, i=i, at=f"2024-05-01T10:{m:02}:00Z", s=1714557600 + 60 * m,
                    late=f"2024-05-01T10:{m:02}:02.5Z") + "\n"
        for i, (n, m, t, h) in enumerate(rows, start=1)
    )  # fmt: skip


def plain(rows=ROWS):
    return "node,temp,rh\n" + lines("{n},{t},{h}", rows)


def records(form):
    return lines(form.replace("<", "{{").replace(">", "}}"))


TOA5 = '"TOA5","Plot","CR6"\n"TIMESTAMP","node","temp","rh"\n'
TOA5 += '"TS","","Deg C","%"\n"","Smp","Avg","Smp"\n'
INFLUX = "#group,false,false,false,false,true,true\n#default,_result,,,,,\n"
TWINS = {
    "campbell, joined": (
        TOA5 + lines('"{at}","{n}",{t},{h}', ROWS[:9])
        + TOA5 + lines('"{at}","{n}",{t},{h}', ROWS[9:]),
        {},
    ),
    "units row": ("node;temp;rh\n-;°C;%\n" + lines("{n};{t};{h}"), {}),
    "r": ('"node" "temp" "rh"\n' + lines('"{i}0" "{n}" {t} {h}'), {}),
    "r, with a last comma": ("node,temp,rh,\n" + lines('"{i}",{n},{t},{h},'), {}),
    "r, unquoted": ("time,node,temp,rh\n" + lines("{i},{at},{n},{t},{h}"), {}),
    "a unit of 1": ("node,temp,rh\n,degC,1\n" + lines("{n},{t},{h}"), {}),
    "pandas with no index label": ("node,temp,rh\n" + lines("{i},{n},{t},{h}"), {}),
    "header in commas": ("node, temp, rh\n" + lines("{n}\t{t}\t{h}"), {}),
    "header in spaces": ("# node temp rh\n" + lines("{n},{t},{h}"), {}),
    "cut in a row": (plain() + "yard,2", {}),
    "cut in the last number": (plain() + "yard,21.5,6", {}),
    "nuls": (plain() + "yard,21.5,6" + "\0" * 500, {}),
    "erased flash": (plain().encode() + b"\xff" * 99, {}),
    "reboot": (BOOT + plain(ROWS[:9]) + BOOT + plain(ROWS[9:]), {}),
    "new order": (plain(ROWS[:9]) + "rh,v,node,temp\n" + lines("{h},3,{n},{t}", ROWS[9:]), {}),
    "intel": (
        lines("2004-02-28 00:59:16.02 {n} {t} {h}") + "2004-02-28 01:00:00.1 yard  \n",
        {"columns": ["date", "time", "node", "temp", "rh"]},
    ),
    "numbered": (lines("{n} {t} {h}"), {"node_column": "c1", "features": ["c2"], "target": "c3"}),
    "renamed": ("a,b,c\n" + lines("{n},{t},{h}"), {"columns": ["node", "temp", "rh"]}),
    "units in names": ("Node,Temp [°C],RH_pct,temp_max\n" + lines("{n},{t},{h},9"), {}),
    "bars in a value": ("node,temp,bands,rh\n" + lines("{n},{t},0|1021|1022|1023|1024|0,{h}"), {}),
    "a list in a value": ("node,gps,temp,rh\n" + lines("{n},[52.1, 4.3],{t},{h}"), {}),
    "json in a value": ("node,x,temp,rh\n" + lines('{n},{{"a":{i},"b":[1,2]}},{t},{h}'), {}),
    "a bar among spaces": ("node flags temp rh\n" + lines("{n} OK|LOW {t} {h}"), {}),
    "milliseconds": ("time,node,temp,rh\n" + lines("2024-05-01 10:00:00,{i:03},{n},{t},{h}"), {}),
    "a list, and no header": (
        lines("{n},[1,2],{t},{h}"), {"columns": ["node", "x", "temp", "rh"]}
    ),
    "a space in a time": ("time node temp rh\n" + lines("2024-05-01 10:00:00 {n} {t} {h}"), {}),
    "json lines": (records('<"node": "{n}", "air": <"temp": {t}, "rh": "{h}">>'), {}),
    "list": (json.dumps([{"node": n, "temp": t, "rh": h} for n, _, t, h in ROWS], indent=1), {}),
    "cut json": (records('<"node": "{n}", "temp": {t}, "rh": {h}>') + '{"node": "y', {}),
    "zigbee2mqtt": (
        'zigbee2mqtt/bridge/state online\nzigbee2mqtt/bridge/devices [{"a": 1}]\n'
        'zigbee2mqtt/hall plug {"temp": 41}\n' + records('zigbee2mqtt/{n} <"rh":{h},"temp":{t}>'),
        {"node_column": "topic.2"},
    ),
    "tasmota": (
        records('tele/{n}/LWT Online\ntele/{n}/SENSOR <"T":"{at}","AM2301":<"Temp":{t},"RH":{h}>>'),
        {"node_column": "topic.2"},
    ),
    "things stack": (
        records(
            '<"result":<"end_device_ids":<"device_id":"{n}">,"uplink_message":'
            '<"decoded_payload":<"temp":{t},"rh":{h}>,"rx_metadata":[<"rssi":-90>]>>>'
        ),
        {"node_column": "device_id"},
    ),
    "mosquitto's json": (
        records('<"tst":"{at}","topic":"s/{n}","payload":"<\\"temp\\":{t},\\"rh\\":{h}>">'),
        {"node_column": "topic.2"},
    ),
    "a topic a quantity": (lines("{at} {n}/temp {t}\n{late} {n}/rh {h}"), {"node_column": "topic"}),
    "influxdb": (
        INFLUX + ",result,table,_time,_value,_field,node\n" + lines(",,0,{at},{t},temp,{n}")
        + "\n" + INFLUX + ",result,table,_time,_field,_value,node\n" + lines(",,1,{at},rh,{h},{n}"),
        {},
    ),
    "home assistant": (
        "entity_id,state,last_changed\n" + lines("sensor.{n}_temp,{t},{at}")
        + lines("sensor.{n}_rh,{h},{late}") + "sensor.loft_rh,unavailable,2024-05-01T10:00:09Z\n",
        {"node_column": "entity_id"},
    ),
    "newest first": (
        "ms,node,what,x\n" + lines("{s}000,{n},temp,{t}\n{s}900,{n},rh,{h}", ROWS[::-1]),
        {"time_column": "ms", "value_column": "x"},
    ),
    "local dates": (
        "time;node;name;value\n" + lines("1/5/24 {i}:00;{n};temp;{t}\n1/5/24 {i}:00;{n};rh;{h}"),
        {"features": None},
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", TWINS)
def test_each_reads_like_its_clean_twin(write, name):
    content, keys = TWINS[name]
    readings = read(write(content), **KEYS | keys)
    assert (readings.node_ids, matrix(readings)) == (["loft", "yard"], CLEAN)


LONG = "time,node,name,value\n"
REFUSALS = [
    ("time,temp,rh\n" + lines("{i},{t},{h},3.3"), {}, r"line 2: .* problem\.columns"),
    ("time,node,temp,rh\n" + lines("10:00:00,412,{n},{t},{h}"), {}, "5 cells, not 4"),
    (plain() + "loft,2\n" * 3, {}, r"line 32: .* 3 of 33 lines .*max_damaged from 0\.05"),
    (plain() + "yard,2", {"max_damaged": 0}, "line 32: 'yard,2' has 2 cells"),
    (plain() + "node,t_f,hum\nloft,70,50\n", {}, "line 32: .* second header"),
    (lines("{at} {n} {t} {h}"), {}, r"no header .* all 4 names in problem\.columns"),
    (lines("{n} {t} {h}"), {"columns": ["temp", "rh"]}, "line 1: .* 3 columns, but"),
    (plain(), {"columns": ["node", "rh", "temp"]}, "line 1: .* 'temp' in another place"),
    ("node,temp (in),temp (out),rh\na,1,2,3\n", {}, r"could be 'temp \(in\)' or 'temp \(out\)'"),
    (records('<"node":"{n}","a":<"temp":{t}>,"b":<"temp":1>,"rh":{h}>'), {}, "or 'b.temp'"),
    (records('<"node":"{n}","temp":{t},"temp":1,"rh":{h}>'), {}, "line 1: 'temp' has two values"),
    (records('<"node":"{n}","temp":{t},"rh":{h},>'), {}, "line 1: .* not valid JSON"),
    (records('<"node":"{n}","tmp":{t},"rhh":{h}>'), {}, "Did you mean 'rhh'"),
    ('{"temp": {"0": 1}, "rh": {"0": 2}}\n', {}, "single JSON document"),
    ('{"a":' * 40 + "1" + "}" * 40 + "\n", {}, "limit of 32 levels"),
    (json.dumps({f"k{n}": 1 for n in range(17_000)} | {"rh": 1}), {}, "17,001 columns"),
    (lines("{n}/temp {t}\n{n}/rh {h}"), {"node_column": "topic"}, "mosquitto_sub -F"),
    ("time,node,name,x\n" + lines("{at},{n},rh,{h}"), {}, r"a value of 'name'.*value_column"),
    (LONG + lines("{at},{n},rh,{h}"), {}, "never holds 'temp'"),
    (LONG + lines("{at},{n},rh,{h}\n{late},{n},temp,{t}"), {"time_tolerance_s": 2}, "within 2 s"),
    (LONG + lines("{at},a,rh,{h}\n{at},a,temp,{t}"), {}, "line 32: .* and time as line 2"),
    (LONG + "1,a,rh,5\n1,a,temp,hot\n", {}, "line 3: 'hot' in column 'temp'"),
    ('node,message\na,"{""rh"": 5}"\n', {}, "line 2: .* JSON within a table"),
    (lines("{at},{n},rh,{h}"), {}, "no header"),
    (plain(ROWS * 7) + "offline\n" * 300, {}, "201 of 411 lines"),
    ("time,node,name,value,unit\n1,a,rh,5,%\n1,a,temp,2,C\n2,a,temp,40,F\n", {}, "line 4: 'F'"),
    ("entity_id,state,time\ns.a_rh,5,1\ns.a_temp,5,1\n", {}, "node_column to 'entity_id'"),
    (records('<"time":"{at}","name":"rh","v":{h}>'), {}, "value_column"),
    (records('<"node":"{n}","rh":{h}>\n<"node":"{n}","temp":{t}>'), {}, "by their times"),
    (records('{at},s/{n},<"temp":{t},"rh":{h}>'), {}, "line 1 is JSON among other text"),
    (lines("node={n} temp={t} rh={h}"), {}, "line 1 is a list of names with values"),
    ("temp,rh\n1\0\n" + lines("{t},{h}"), {"max_damaged": 0}, "line 2: NUL bytes"),
    (b"SQLite format 3\0", {}, "an SQLite database"),
    (b"\x89HDF\r\n", {}, "HDF"),
    ("air,node=a temp=1.5,rh=2 1714557600000000000\n", {}, "line protocol"),
    ("<?xml version='1.0'?>\n<a/>", {}, "is XML"),
    (random.Random(1).randbytes(4000), {}, "binary data"),
]  # fmt: skip


@pytest.mark.parametrize(("content", "keys", "message"), REFUSALS, ids=range(len(REFUSALS)))
def test_doubt_stops_the_run_and_names_its_cause(write, content, keys, message):
    with pytest.raises(InputError, match=message):
        read(write(content), **KEYS | keys)


@pytest.mark.parametrize(("no", "yes"), [("False", "True"), ("false", "TRUE"), ("off", "ON")])
def test_true_and_false_are_numbers_unless_they_stand_among_others(write, no, yes):
    path = write(f"x,y\n{no},5\n{yes},7\n,8\n1,9\n")
    assert matrix(read(path, features=["x"])) == [[0, 5], [1, 7], [1, 9]]
    with pytest.raises(InputError, match=f"line 3: '{no}'"):
        read(write(f"x,y\n21.5,5\n{no},7\n"), features=["x"])


def test_damaged_lines_are_counted_and_shown(write):
    readings = read(write(plain() + "SD init\n" + "loft,2"), **KEYS)
    expected = (
        "Dropped 2 damaged lines of data.csv: line 32, 'SD init'; line 33, 'loft,2', cut off."
    )
    assert notices(readings) == {"lines-dropped": expected}


def test_a_whole_last_row_needs_no_line_ending(write):
    readings = read(write(plain().rstrip()), **KEYS)
    assert (matrix(readings), readings.notices) == (CLEAN, [])


def hobo(serial, unit, rows):
    names = [HOBO.format(*pair, serial=serial) for pair in (("Temp", unit), ("RH", "%"))]
    events = f'"Coupler Attached (LGR S/N: {serial})","End Of File (LGR S/N: {serial})"'
    head = f'"Plot Title: {serial}"\n"#","Date Time, GMT+01:00",{",".join(names)},{events}\n'
    form = "{i},05/01/24 10:00:00 AM,{t},{h}"
    return head + lines(form, rows[:-1]) + lines(form + ",,Logged", rows[-1:])


def test_loggers_are_matched_across_serial_numbers_but_not_across_units(write):
    write(hobo(2051, "°C", ROWS[:15]), "loft.csv")
    pattern = write(hobo(2077, "°C", ROWS[15:]), "yard.csv").with_name("*.csv")
    assert matrix(read(pattern, target="RH", features=["Temp"])) == CLEAN
    assert [row[1:] for row in matrix(read(pattern, target="RH"))] == CLEAN  # after the counter
    write(hobo(2077, "°F", ROWS[15:]), "yard.csv")
    with pytest.raises(InputError, match=r"°C.*loft\.csv.*°F.*same unit"):
        read(pattern, target="RH", features=["Temp"])


def test_a_lost_reading_is_not_replaced_by_the_next_or_another_devices(write):
    path = write(LONG + lines("{at},{n},rh,{h}") + lines("{late},{n},temp,{t}", ROWS[1:]))
    readings = read(path, **KEYS)
    assert (matrix(readings), readings.rows_dropped) == (CLEAN[1:], 1)
    assert "within 24 s" in notices(readings)["pivoted"]
    assert sorted(matrix(read(path, **KEYS | {"node_column": None}))) == sorted(CLEAN[1:])
    assert matrix(read(path, **KEYS, time_tolerance_s=70))[0] == [CLEAN[1][0], CLEAN[0][1]]


def parquet(**columns):
    arrow, files = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    files.write_table(arrow.table(columns), saved := io.BytesIO(), row_group_size=20)
    return saved.getvalue()


def test_parquet_with_nested_narrow_and_coded_columns(write):
    arrow = pytest.importorskip("pyarrow")
    nodes, minutes, temps, rhs = zip(*ROWS, strict=True)
    content = parquet(
        at=arrow.array(minutes, arrow.timestamp("ns", "Europe/Paris")),
        node=arrow.array(nodes).dictionary_encode(),
        air=[{"temp": temp} for temp in temps],
        rh=arrow.array(rhs, arrow.float32()),
        __index_level_0__=list(range(len(ROWS))),
    )
    assert matrix(read(write(content), **KEYS | {"features": None})) == CLEAN
    with pytest.raises(InputError, match="damaged or unfinished Parquet"):
        read(write(content[:-20]), **KEYS)


def test_parquet_names_the_row_and_keeps_to_the_limits(write, monkeypatch):
    path = write(parquet(x=["1", "warm", "3"], y=[1, 2, 3]))
    with pytest.raises(InputError, match="row 2: 'warm'"):
        read(path, features=["x"])
    monkeypatch.setattr("pdsgd.readers.sheet.MAX_ROWS", 2)
    with pytest.raises(InputError, match="limit of 2 rows"):
        read(path)


def test_parquet_without_its_extra_says_what_to_install(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"is a Parquet file.*pdsgd\[parquet\].*CSV"):
        read(write(b"PAR1\x15\x04"))
