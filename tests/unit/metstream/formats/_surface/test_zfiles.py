"""CMA's Z-files, on SIMULATED reports."""

from datetime import UTC, datetime

import pytest

from metstream.formats._input_file import InputFile
from metstream.formats._surface.zfiles import read_zfile
from metstream.formats.files import read_data
from metstream.formats.reading import ReadOptions
from support.coded_reports import damaged, gauge, national, regional


def read(text, name="", **options):
    return read_data(text.encode(), ReadOptions(**options), name)


def only(text, name="", **options):
    (entry,) = read(text, name, **options).entries
    return entry.message


@pytest.mark.parametrize("line_end", ["\n", "\r", "\r\n", "\r\r\n"])
def test_a_national_station(line_end):
    assert only(f"{national()}NNNN".replace("\n", line_end)).model_dump(exclude_unset=True) == {
        "station": "57083",
        "time": datetime(2021, 7, 20, 9, tzinfo=UTC),
        "report_kind": "z-national",
        "lat": 34.7167,
        "lon": 113.65,
        "pressure_hpa": 987.1,
        "temperature_c": 25.3,  # 1000 - 747 tenths
        "tmax_c": 26.2,
        "tmin_c": 24.9,
        "dewpoint_c": -8.1,
        "humidity_pct": 97,
        "wind_ms": 3.4,
        "wind_max_ms": 6.2,
        "rain_mm": 12.3,
        "rain_totals_mm": {"3": 20, "6": 25, "12": 0},
        "rain_traces": ["12"],
    }


def test_a_regional_station_has_signed_tenths():
    report = only(regional(digits="0" * 12 + "21" + "0" * 37))
    assert (report.report_kind, report.rain_mm, report.pressure_hpa) == ("z-regional", 0.7, 1020.3)
    assert (report.temperature_c, report.tmax_c, report.tmin_c) == (-3.1, -2.5, -3.4)
    assert (report.dewpoint_c, report.humidity_pct) == (-7.6, 71)
    assert (report.wind_ms, report.wind_max_ms) == (2.2, 3.3)
    assert report.source_flags == {"rain_mm": 2, "temperature_c": 1}


def test_a_report_within_the_hour_is_no_hour():
    report = only(national(time="20210720091000"))
    assert (report.rain_mm, report.rain_totals_mm, report.tmax_c) == (None, {"0.1667": 12.3}, None)


@pytest.mark.parametrize(
    ("clock", "start_hour", "hour_mm", "totals"),
    [
        ("0900", 20, 1.2, {"21": 34.5}),  # 17:00 in Beijing
        ("1200", 20, 1.2, {"24": 34.5}),
        ("1300", 20, 1.2, {}),  # the hour's own total holds
        ("2355", 20, None, {"0.9167": 1.2, "11.9167": 34.5}),
        ("0000", 8, 1.2, {"24": 34.5}),
        ("0900", 8, 1.2, {"9": 34.5}),
    ],
)
def test_the_days_total_is_an_interval_since_its_reset(clock, start_hour, hour_mm, totals):
    report = only(gauge(f"20210720{clock}00"), zfile_day_start_hour=start_hour)
    assert (report.rain_mm, report.rain_totals_mm) == (hour_mm, totals)


def test_a_gauges_trace_and_flags():
    report = only(gauge(hour=",,,,,", digits="12"))
    assert (report.rain_mm, report.rain_trace) == (0, True)
    assert report.source_flags == {"rain_mm": 1, "rain_totals_mm.21": 2}


def test_the_highest_level_that_has_checked_decides():
    def level(rain):
        return ["9" * 8, "9" * 13, rain.ljust(8, "9"), "9" * 16]

    report = only(national(levels=[level("21112"), level("90299"), level("99919")]))
    assert report.source_flags == {"rain_mm": 2, "rain_totals_mm.6": 2, "rain_totals_mm.12": 1}


def test_corrections():
    assert only(national(mark="CCB")).correction == 2
    assert only(gauge(), "Z_SURF_I_B2002_20210720091500_O_AWS-PRF_FTM-CCA.txt").correction == 1
    assert only(gauge(hour="/////", day="/////", mark="CCA")).rain_mm is None
    assert read(gauge(hour="/////", day="/////")).empty == 1


@pytest.mark.parametrize(
    ("report", "cause"),
    [
        (national().replace("TH 0747 ", "TH "), "line TH has 12 groups"),
        (national().replace("RE ", "ER "), "no line RE"),
        (national().replace("0747", "747"), "temperature_c: '747'"),
        (national(levels=[["0" * 7]]), "7 quality digits for 8 values"),
        (national(time="20210732090000"), "no time '20210732090000'"),
        (national(mark="CC?"), "no correction mark"),
        (regional().replace(" 0007", ""), "50 groups follow its time"),
        (gauge().replace("301500", "307500"), "no position"),
        (gauge().replace("=", ""), "closing '='"),
        (gauge().replace("B2002 ", ""), "does not start with a station"),
    ],
    ids=range(10),
)
def test_a_bad_report_is_refused_alone(report, cause):
    reading = read(f"{gauge()}{report}NNNN{regional()}NNNN")
    ((line, found, text),) = reading.refused
    assert (len(reading.entries), line, text) == (2, 4, report.strip())
    assert cause in found


def test_it_serves_as_a_station_list():
    station = only(gauge(), stations_only=True)
    assert (station.lat, station.lon, station.elevation_m) == (30.25, 104.125, 512)
    assert only(gauge().replace("05120", "00000"), stations_only=True).elevation_m is None


def test_damage_gives_only_rows_or_named_refusals():
    rows = refusals = 0
    for data in damaged(national() + regional() + gauge(), 1000):
        reading = read_zfile(InputFile(data=data))
        assert all(each.cause.startswith("the report of") for each in reading.refused)
        assert not any("unpack" in each.cause or "int()" in each.cause for each in reading.refused)
        rows, refusals = rows + len(reading.entries), refusals + len(reading.refused)
    assert min(rows, refusals) > 500
