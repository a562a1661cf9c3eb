"""Totals in columns of their own, and hours that end at any one minute. The rows are SIMULATED."""

import pytest

from metstream.errors import InputError
from metstream.formats.reading import ReadOptions
from metstream.formats.table import _reader, read_table


def read(header, *rows, **options):
    return read_table("\n".join([f"station,time,{header}", *rows]), ReadOptions(**options))


def at(*clocks, station="A", cells="1"):
    return [f"{station},2021-07-20T{clock}Z,{cells}" for clock in clocks]


def test_totals_traces_and_a_bad_total():
    rows = [*at("06:00", cells="T,12.5"), *at("07:00", cells="wet,"), *at("08:00", cells=",")]
    reading = read("rain_6h_mm,Rain_24h_mm", *rows)
    first, last = (entry.message for entry in reading.entries)
    assert (first.rain_totals_mm, first.rain_traces) == ({"6": 0, "24": 12.5}, ["6"])
    assert last.is_plain
    assert [each.cause for each in reading.refused] == ["rain_6h_mm: 'wet' is not a number"]


def test_a_total_may_have_their_name_and_unit():
    options = {"columns": {"rain_6h_mm": "R6"}, "units": {"rain_6h_mm": "0.1mm"}}
    (entry,) = read("R6", *at("06:00", cells="125"), **options).entries
    assert entry.message.rain_totals_mm == {"6": 12.5}


def test_a_correction_and_flags_count_only_beside_a_kind():
    (plain,) = read("rain_mm,correction", *at("06:00", cells="1,-0.3")).entries
    assert plain.message.is_plain
    rows = [*at("06:00", "06:10", cells="1,cwa,2,rain_mm=1"), *at("06:20", cells="1,cwa,,wet")]
    reading = read("rain_mm,report_kind,correction,source_flags", *rows)
    found = [(each.correction, each.source_flags) for _, each, _ in reading.entries]
    assert found == [(2, {"rain_mm": 1})] * 2
    assert reading.refused[0].cause.startswith("source_flags: 'wet'")


def test_each_stations_hours_end_at_one_minute():
    rows = [*at("06:55", "07:55", "08:10", "08:55"), *at("07:00", "08:00", station="B")]
    reading = read("rain_mm", *rows)
    assert [entry.line for entry in reading.entries] == [2, 3, 5, 6, 7]
    assert "minute 55 of UTC (got 08:10)" in reading.refused[0].cause
    assert "hours that end at minute 55" in reading.notes[0]


@pytest.mark.parametrize(
    "rows",
    [
        at(*(f"0{hour}:{minute}0" for hour in range(3) for minute in range(6))),
        at("06:30", "07:00", "07:30", "08:00"),
        at("06:00:10", "06:00:50"),
        [row for n in range(4) for row in at(f"06:0{n}", station=f"S{n}")],
    ],
    ids=["ten minutes", "half hours", "seconds", "one row each"],
)
def test_minutes_do_not_pass_for_hours(rows):
    with pytest.raises(InputError, match="add --minutes N"):
        read("rain_mm", *rows)


def test_a_stations_minute_holds_through_all_parts_of_a_table(monkeypatch):
    monkeypatch.setattr(_reader, "_PART_ROWS", 3)
    reading = read("rain_mm", *at("06:00", "07:00", "08:00", "08:10", "09:10"))
    assert [each.line for each in reading.refused] == [5, 6]
