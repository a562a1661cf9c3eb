"""Every table of observations or stations, against the counts that its sources give."""

from collections import Counter
from datetime import UTC, date, datetime
from math import dist
from statistics import median

import pytest

from metstream.formats.files import read_file
from metstream.formats.reading import ReadOptions
from support.places import DATA, csv_rows, needs_data

pytestmark = needs_data
slow = pytest.mark.slow


def read(pattern, **options):
    (path,) = DATA.glob(pattern)
    reading = read_file(path, ReadOptions(**options))
    assert reading.refused == []
    return [entry.message for entry in reading.entries]


def total_mm(messages):
    return round(sum(message.rain_mm or 0 for message in messages), 1)


@pytest.mark.parametrize(
    "series",
    [
        *("Beijing", "467110", "Hubei"),
        *(
            pytest.param(name, marks=slow)
            for name in (
                *("Guangzhou", "Shanghai", "Aotizhongxin", "Dongsi", "Changping", "Dingling"),
                *("467990", "466920", "466940"),
            )
        ),
    ],
)
def test_hourly_series_give_the_answers(series):
    answers = csv_rows(DATA / "rain/answers/hourly_rain_stats.csv")
    (answer,) = (row for row in answers if row["series"] == series)
    hours = read(f"rain/{answer['file']}")
    valid = [hour.rain_mm for hour in hours if hour.rain_mm is not None]
    found = (len(hours), len(valid), sum(map(bool, valid)), total_mm(hours), max(valid))
    names = ("rows", "valid_rain_hours", "wet_hours", "total_mm", "max_mm")
    assert found == pytest.approx([float(answer[name]) for name in names], abs=0.051)


@pytest.mark.parametrize(
    ("pattern", "rows", "stations"),
    [
        ("rain/hourly/taiwan_codis/466850.csv", 0, 0),
        ("rain/hourly/cma/hubei*.gz", 72 * 147, 72),
        ("rain/hourly/zhejiang_aws/Aws2022.csv.gz", 10_422, 15),
        ("rain/snapshots/15020408.000", 414, 414),
        ("rain/snapshots/15031218.000", 2659, None),
        ("rain/stations/China_SURF_Station.xlsx", 2169, 2169),
        ("rain/stations/sta2411_alt.txt", 2411, 2411),
        ("typhoon/obs/micaps3/15012108.000", 303, 303),
        ("typhoon/obs/micaps3/17033115.000", 1863, None),
        ("typhoon/stations/china_national_stations_2016.csv", 2423, 2423),
        ("typhoon/stations/taiwan_cwa_stations.csv", 1267, 1267),
        ("typhoon/stations/taiwan_moenv_sites.csv", 78, 78),
        ("drought/stations/stations.csv", 5, 5),
        *(
            pytest.param(*case, marks=slow)
            for case in (
                ("drought/stations/cma_54511*", 25_202, 1),
                ("drought/stations/cma_57494*", 25_202, 1),
                ("drought/stations/cma_59287*", 25_202, 1),
                ("drought/stations/cma_raw_57494*", 25_202 + 91, 1),
                ("typhoon/derived/taiwan_cwa*", 31 * 486, 31),
                ("typhoon/derived/taiwan_moenv*", None, 77),
                ("typhoon/obs/taiwan_cwa_hourly*", None, 31),
                ("typhoon/obs/taiwan_moenv_hourly*", None, 77),
                ("typhoon/simulated/*", 2420 * 8, 2420),
                ("typhoon/stations/china_station_moves*", None, 2481),
            )
        ),
    ],
)
def test_counts(pattern, rows, stations):
    found = read(pattern)
    assert rows in (None, len(found))
    assert stations in (None, len({message.station for message in found}))


def test_the_igra_list_has_two_lines_without_an_id():
    reading = read_file(DATA / "soundings/stations/igra2-station-list.txt")
    assert (len(reading.entries), len(reading.refused)) == (2923 - 2, 2)


def test_the_cma_hourly_export():
    hours = read("rain/hourly/cma/SURF*")
    assert (len(hours), len({h.station for h in hours}), total_mm(hours)) == (1858, 11, 193.3)


def test_the_a_file_and_its_report():
    coded, report = (read(f"rain/hourly/cma/A58237-202111.{end}") for end in ("TXT", "xlsx"))
    hours, days = coded[:720], coded[720:]
    assert (total_mm(hours), len(days), total_mm(days)) == (77.1, 30, 77.6)
    assert (sum(h.rain_mm is None for h in hours), sum(h.rain_trace for h in hours)) == (5, 2)
    # The report was made by another program, which left out values below zero.
    for ours, theirs in zip(coded, report, strict=True):
        stated = theirs.model_dump(exclude_unset=True)
        assert ours.model_dump(include=set(stated)) == stated


def test_zhejiangs_minutes_sum_to_their_hours():
    found = read("rain/hourly/zhejiang_aws/station_Aws.csv")
    hours, minutes = found[:623], found[623:]
    assert [round(sum(each.rain_mm), 1) for each in minutes] == [hour.rain_mm for hour in hours]
    assert len({hour.station for hour in hours}) == 6


def test_the_snapshot_is_an_hour_of_rain_or_a_station_list():
    name = "rain/snapshots/rain01.csv.gz"
    assert len(read(name, time=datetime(2021, 7, 1, tzinfo=UTC))) == 14_563
    assert sum(each.elevation_m is None for each in read(name, stations_only=True)) == 5429


def test_packed_positions_agree_with_the_decimal_list():
    packed, decimal = (
        {each.station: (each.lat, each.lon) for each in read(f"rain/stations/{name}")}
        for name in ("China_SURF*", "sta2411*")
    )
    assert packed["89058"] == (-62.21667, -58.96667)
    # Some stations moved between the lists. Minutes taken for hundredths would be 0.3 degrees off.
    assert median(dist(packed[s], decimal[s]) for s in packed.keys() & decimal) < 0.01


def test_the_station_history_ends_at_the_listed_sites():
    latest = {each.station: each for each in read("drought/stations/station_history.csv")}
    for listed in read("drought/stations/stations.csv")[:3]:
        site = latest[listed.station]
        expected = pytest.approx((listed.lat, listed.lon, listed.elevation_m), abs=1e-4)
        assert (site.lat, site.lon, site.elevation_m) == expected


def test_tables_that_do_not_say_their_station_or_unit():
    huma = read("drought/stations/*huma*", station="50353", units={"rain_mm": "mm"})
    assert (len(huma), huma[1].date, huma[1].rain_mm) == (58 * 365, date(1961, 1, 2), 0.1)
    turpan = read("drought/stations/*turpan*", station="51573", units={"rain_mm": "0.1mm"})
    assert sum(day.rain_mm is None for day in turpan) == 188


def test_the_minutes_of_a_logger_whose_header_gives_zone_and_unit():
    (path,) = DATA.glob("rain/one_minute/P07*")
    rows = csv_rows(path)
    whole = [
        row
        for row in rows
        if rows[0]["time_utc"][:10] < row["time_utc"][:10] < rows[-1]["time_utc"][:10]
    ]
    days = read("rain/one_minute/P07*", station="P07", tips=True)
    inches = sum(float(row["rain_inch"]) for row in whole)
    assert sum(sum(day.rain_mm) for day in days) == pytest.approx(25.4 * inches)


@slow
def test_daily_tables():
    early = read("typhoon/obs/china_cma_daily_1951*")
    assert (len({d.station for d in early}), sum(d.rain_trace for d in early)) == (148, 3753)
    assert len({day.station for day in early if day.wind_max_ms is not None}) == 39
    guangzhou = {day.date: day for day in read("typhoon/obs/*guangzhou*")}
    viola = guangzhou[date(1964, 5, 28)]
    assert (viola.rain_mm, viola.wind_max_ms) == (127.7, 17.6)
    taiwan = read("typhoon/obs/taiwan_cwa_daily_rain_2025.csv")
    assert (len({d.station for d in taiwan}), sum(d.rain_mm is None for d in taiwan)) == (38, 81)
    ghcn, cma = (
        {day.date: day.rain_mm for day in read(f"drought/stations/{name}")}
        for name in ("ghcnd*", "cma_raw_54511*")
    )
    assert all(ghcn[day] == rain_mm for day, rain_mm in cma.items() if 1961 <= day.year <= 2012)
    assert Counter(day.year for day, rain_mm in ghcn.items() if rain_mm is not None)[2018] == 78
