"""SIMULATED feeds of Taiwan's CWA."""

import json

import pytest

from metstream.errors import InputError
from metstream.formats.reading import ReadOptions
from metstream.formats.records import decode
from support.feeds import cwa_older, cwa_rest, cwa_station, fuzz, read, rows, values

WEATHER = {"AirTemperature": 31.2, "RelativeHumidity": "67", "WindSpeed": -99, "AirPressure": "X"}
GAUGE = {"Past10Min": 0.5, "Past1hr": "T", "Past6Hr": 4, "Past12hr": -99, "Past2days": 80}


def totals(*stations):
    return [row.get("rain_totals_mm") for row in rows(read(cwa_rest(list(stations))))]


@pytest.mark.parametrize(
    "envelope",
    [
        lambda station: cwa_rest([station]),
        lambda station: json.dumps({"cwaopendata": {"dataset": {"Station": [station]}}}),
        lambda station: json.dumps({"cwaopendata": {"dataset": {"Station": station}}}),
    ],
)
def test_a_running_total_is_the_interval_since_midnight(envelope):
    expected = {
        "station": "C0X001", "time": "2024-07-25T02:00:00Z", "lat": 24, "lon": 121,
        "report_kind": "cwa-weather", "temperature_c": 31.2, "humidity_pct": 67,
        "rain_totals_mm": {"10": 2.5},
    }  # fmt: skip
    reading = read(feed := envelope(cwa_station(**WEATHER)))
    assert rows(reading) == [expected]
    assert decode("obs.hourly", feed.encode(), (), 0)[0].message == reading.entries[0].message


def test_the_present_gauge_feed():
    feed = cwa_rest([cwa_station("10:10", 9, gauge=GAUGE)])
    assert values(feed) == {
        "rain_mm": 0,
        "rain_trace": True,
        "rain_totals_mm": {"0.1667": 0.5, "6": 4, "10.1667": 9},
    }
    assert rows(read(feed))[0]["report_kind"] == "cwa-rain"


def test_a_fixed_period_holds_over_a_running_total_of_the_same_length():
    assert totals(cwa_station("06:00", 9, gauge={"Past6hr": 4})) == [{"6": 4}]


def test_the_older_gauge_feed_has_a_code_for_dry():
    station = cwa_older(RAIN={"value": "-998.00"}, HOUR_12={"value": "-999.00"}, NOW={"value": "1"})
    feed = {"cwbopendata": {"dataset": None, "location": [station]}}
    assert values(feed) == {"rain_mm": 0, "rain_totals_mm": {"10": 1}}


@pytest.mark.parametrize("total", ["H_24R", "24R"])
def test_the_older_weather_feed_has_a_fraction_no_offset_and_twd67(total):
    station = cwa_older(HUMD="0.91", TEMP="21.1", WDSD="2", PRES="-99", **{total: "33"})
    (row,) = rows(read(cwa_rest([station], "location")))
    assert (row.pop("lat"), row.pop("lon")) == pytest.approx((24, 121), abs=1e-4)
    assert row == {
        "station": "C0X001", "time": "2020-07-25T02:00:00Z", "report_kind": "cwa-weather",
        "humidity_pct": 91, "temperature_c": 21.1, "wind_ms": 2, "rain_totals_mm": {"10": 33},
    }  # fmt: skip


@pytest.mark.parametrize(
    ("clock", "now", "expected"),
    [
        ("10:00", "-98", {"6": 0}),
        ("04:00", -98, {"4": 0}),
        ("10:00", "T", {"10": 0}),
        ("10:00", "X", None),
        ("10:00", "-990.0", None),
    ],
)
def test_codes_in_a_running_total(clock, now, expected):
    assert totals(cwa_station(clock, now)) == [expected]


def test_a_total_at_midnight_closes_the_day_unless_it_may_have_been_reset():
    wet, dry = cwa_station("00:00", "31.5"), cwa_station("00:00", "0.0", "C0X002")
    assert totals(wet, dry) == [{"24": 31.5}, {"24": 0}]
    assert totals(dry, dry) == [None, None]
    assert totals(cwa_station("23:00"), dry) == [{"23": 2.5}, None]
    now = {"TemperatureInfo": {"Occurred_at": {"DateTime": "2024-07-25T00:00:00+08:00"}}}
    begun = cwa_station("00:00", "0.0", DailyExtreme={"DailyHigh": now, "DailyLow": now})
    assert totals(wet, begun) == [{"24": 31.5}, None]


def test_a_bad_station_is_refused_alone():
    untimed = cwa_station() | {"ObsTime": {"DateTime": "-99"}}
    reading = read(cwa_rest([untimed, cwa_station(AirTemperature="warm"), 7, cwa_station()]))
    assert [entry.line for entry in reading.entries] == [4]
    causes = [refused.cause.split(":")[0] for refused in reading.refused]
    assert causes == ["ObsTime", "AirTemperature", "no StationId"]


@pytest.mark.parametrize(
    ("feed", "cause"),
    [
        (cwa_rest([{"locationName": "臺北市"}], "location"), "ask for O-A0001"),
        ('<?xml version="1.0"?><cwaopendata/>', "format=JSON"),
        (cwa_rest([cwa_station()])[:-9], "cut short"),
    ],
)
def test_what_is_not_read_is_named(feed, cause):
    with pytest.raises(InputError, match=cause):
        read(feed)


def test_a_feed_serves_as_a_station_list():
    listed = rows(read(cwa_rest([cwa_station()]), ReadOptions(stations_only=True)))
    assert listed == [
        {"station": "C0X001", "name": "山頂", "lat": 24, "lon": 121, "elevation_m": 8}
    ]


def test_damage_gives_rows_or_named_refusals():
    stations = [cwa_station("00:00", **WEATHER), cwa_station(gauge=GAUGE), cwa_older(RAIN="1")]
    assert min(fuzz(cwa_rest(stations))) > 10
