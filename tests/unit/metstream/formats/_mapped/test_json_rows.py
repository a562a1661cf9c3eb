"""SIMULATED JSON in a network's own field names."""

import json
from dataclasses import replace

import pytest

from metstream.errors import InputError
from metstream.formats._configured import with_settings
from metstream.formats.table.cells import BEIJING_TIME
from metstream.runtime.settings import Settings
from metstream_services.cli.flags import read_options
from support.feeds import NORTH, OWN_JSON, OWN_ROW, by_mapping, fuzz, read, rows, values

FIELDS = NORTH["fields"]
NESTED = {
    "rows": "data.sites.obs",
    "fields": {"station": "^id", "time": "t", "rain_mm": "rain.h1", "temperature_c": "temps.0"},
    "totals": {"6": "rain.h6", "24": "rain.h24"},
    "running_total": {"field": "rain.today", "reset_hour": 20},
    "units": {"rain_mm": "0.1mm", "temperature_c": "f"},
    "timezone": "Asia/Shanghai",
    "time_format": "%Y%m%d%H",
    "missing": [-99, "//"],
    "trace": "T",
    "quality": {"rain.h6": "qc", "temps.0": "tq"},
    "suspect": [1],
    "wrong": ["bad"],
}
RAIN = {"h1": "t", "h6": "125", "h24": -99.0, "today": 300}
OBS = {"t": 2021072017, "rain": RAIN, "temps": [68, 0], "qc": "BAD", "tq": "1", "battery": 12}
DOCUMENT = {"data": {"sites": [{"id": 57083.0, "obs": [OBS]}]}}


def test_paths_units_codes_and_flags():
    expected = {
        "station": "57083", "time": "2021-07-20T09:00:00Z", "report_kind": "north",
        "rain_mm": 0, "rain_trace": True, "rain_totals_mm": {"6": 12.5, "21": 30},
        "temperature_c": 20, "source_flags": {"temperature_c": 1, "rain_totals_mm.6": 2},
    }  # fmt: skip
    assert rows(read(DOCUMENT, by_mapping(**NESTED))) == [expected]


@pytest.mark.parametrize(
    ("clock", "settings"),
    [
        ({"time": "2021-07-20 17:00:00"}, {}),
        ({"time": "2021-07-20T09:00:00.000Z"}, {}),
        ({"time": "2021-07-20 16:00"}, {"time_marks": "start"}),
        ({"time": "2021-07-20T16:59:58.25"}, {"round_times": True}),
        ({"time": 1626771600}, {"time_format": "epoch_s"}),
        ({"time": "1626771600000"}, {"time_format": "epoch_ms"}),
        ({"time": "20/07/2021 05 PM"}, {"time_format": "%d/%m/%Y %I %p"}),
        ({"time": "2021-07-20 11 +0200"}, {"time_format": "%Y-%m-%d %H %z"}),
        ({"date": "20.07.2021", "time": "17:00"}, {"time_format": "%d.%m.%Y"}),
        ({"date": 20210720, "hour": 17}, {}),
        ({"year": 2021, "month": "07", "day": 20, "hour": 17.0, "minute": 0}, {}),
    ],
)
def test_forms_of_time(clock, settings):
    fields = {"rain_mm": "rain", **{name: name for name in clock}}
    options = by_mapping(fields=fields, station="A", timezone="+08:00", **settings)
    assert rows(read(clock | {"rain": 1}, options))[0]["time"] == "2021-07-20T09:00:00Z"


@pytest.mark.parametrize(
    ("at", "total", "closes_day", "expected"),
    [
        ("2021-07-20 00:00", 5, False, {"24": 5}),
        ("2021-07-20 00:00", 0, False, None),
        ("2021-07-20 00:00", 0, True, {"24": 0}),
        ("2021-03-28 12:00", 5, False, {"11": 5}),  # the clocks went forward at 02:00
        ("2021-11-01 00:00", 5, False, {"25": 5}),
    ],
)
def test_a_running_total(at, total, closes_day, expected):
    running = {"field": "rain", "reset_hour": 0, "closes_day": closes_day}
    fields = {"station": "id", "time": "at"}
    options = by_mapping(fields=fields, running_total=running, timezone="Europe/Rome")
    assert values(OWN_ROW | {"at": at, "rain": total}, options).get("rain_totals_mm") == expected


def test_ten_minute_rows_are_no_hours():
    assert values(OWN_ROW, by_mapping(minutes=10)) == {"rain_totals_mm": {"0.1667": 1.5}}


def test_minutes_and_days():
    options = by_mapping(makes="minutes", minutes=5, time_marks="start")
    assert rows(read(OWN_ROW | {"rain": [0, None, "0.5"]}, options)) == [
        {"station": "A", "time": "2021-07-20T09:15:00Z", "minutes": 5, "rain_mm": [0, None, 0.5]}
    ]
    fields = {"station": "id", "date": "on", "rain_mm": "rain", "tmax_c": "hi"}
    options = by_mapping(makes="days", fields=fields, quality={"hi": "q"}, wrong=2)
    assert rows(read(OWN_ROW | {"on": "2021-07-20", "hi": 88, "q": 2}, options)) == [
        {"station": "A", "date": "2021-07-20", "rain_mm": 1.5}
    ]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (OWN_ROW | {"rain": "wet"}, "rain: 'wet' is not a number"),
        (OWN_ROW | {"rain": True}, "rain: true is not a number"),
        (OWN_ROW | {"rain": float("inf")}, "rain: inf is not a number"),
        (OWN_ROW | {"id": None}, "id: missing"),
        (OWN_ROW | {"at": "2021-07-20 17:00"}, "at: '2021-07-20 17:00' has no offset"),
        (OWN_ROW | {"at": "2021-07-20T17:00:03Z"}, "at, as time: must be a whole minute"),
        ({"id": "A", "at": OWN_ROW["at"], "rian": 1}, "none of the fields rain is there"),
    ],
)
def test_a_bad_row_is_refused_alone_and_names_their_field(row, cause):
    reading = read([row, OWN_ROW], by_mapping())
    assert [entry.line for entry in reading.entries] == [2]
    assert reading.refused[0].cause.startswith(cause)


@pytest.mark.parametrize(("form", "at"), [("epoch_ms", 1626771600), ("epoch_s", 1626771600000)])
def test_an_epoch_in_the_other_unit_is_refused(form, at):
    with pytest.raises(InputError, match=f"at: {at} is no likely time in {form}"):
        read(OWN_ROW | {"at": at}, by_mapping(time_format=form))


def test_json_lines_go_on_after_a_broken_one():
    reading = read(f"{OWN_JSON[:-5]}\n\n{OWN_JSON}\n[{OWN_JSON},{OWN_JSON}]\n", by_mapping())
    assert [entry.line for entry in reading.entries] == [3, 4, 4]
    assert [(line, cause[:8]) for line, cause, _ in reading.refused] == [(1, "not JSON")]


def test_a_wrong_path_to_the_rows_is_named():
    with pytest.raises(InputError, match="items: missing, and it holds the rows"):
        read(OWN_ROW, by_mapping(rows="items"))


def test_flags_hold_over_the_mapping():
    options = replace(by_mapping(timezone="UTC"), timezone=BEIJING_TIME, units={"rain_mm": "cm"})
    (row,) = rows(read(OWN_ROW | {"at": "2021-07-20 17:00"}, options))
    assert (row["time"], row["rain_mm"]) == ("2021-07-20T09:00:00Z", 15)


def test_a_table_is_not_read_without_the_mappings_units():
    with pytest.raises(InputError, match="the mapping north is for JSON"):
        read("station,time,rain_mm\nA,2021-07-20T09:00Z,15\n", by_mapping())


def test_damage_gives_rows_or_named_refusals():
    assert min(fuzz(json.dumps([DOCUMENT, DOCUMENT]), by_mapping(**NESTED))) > 10
    placed = by_mapping(fields=FIELDS | {"lat": "y", "lon": "x", "issued": "v"})
    line = json.dumps(OWN_ROW | {"y": "30", "x": "114", "v": "2021-07-20T09:00:00.5Z"})
    assert min(fuzz(f"{line}\n{line}", placed, 200)) > 10


def test_the_flag_names_a_mapping_of_the_settings():
    settings = Settings(mappings={"north": NORTH})
    options = read_options(None, None, None, None, None, mapping="north")
    assert values(OWN_JSON, with_settings(options, settings)) == {"rain_mm": 1.5}
    with pytest.raises(InputError, match="is called 'north'; there is none"):
        with_settings(options, Settings())
