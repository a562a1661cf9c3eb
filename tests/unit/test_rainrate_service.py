import csv

import netCDF4
import pytest

from support.memory import Pipeline
from support.rain import intervals, write_maps
from support.simulated import dates, day_of_hours, write_csv
from support.stack import json_lines, metstream

TOPIC = "rain.statistics"


def gauge(pipeline, station="M", percent=1):
    return pipeline.final(TOPIC)[f"{station}/gauge/{percent}"]


@pytest.fixture(scope="module")
def maps(tmp_path_factory):
    return write_maps(tmp_path_factory.mktemp("maps"))


def test_statistics_wait_for_the_month_to_close_and_follow_corrections():
    # The pipeline's clock stands at 21 September 2026.
    pipeline = Pipeline(rainrate_percents=[1])
    assert TOPIC not in pipeline.send("obs.hourly", day_of_hours("2026-09-20", "M", rain_mm=90))
    august = day_of_hours("2026-08-31", "M", rain_mm=2)
    (first,) = pipeline.send("obs.hourly", august)[TOPIC]
    assert (first["measured_mm_h"], first["minutes"], first["last_month"]) == (2, 60, "2026-08")
    assert first["rate_mm_h"] is None
    assert "no coefficients for 60 minutes" in first["reasons"]["rate_mm_h"]

    assert TOPIC not in pipeline.send("obs.hourly", august)
    assert TOPIC not in pipeline.send("obs.hourly", august[3] | {"rain_mm": 1})
    for rain_mm, highest in ((30, 30), (999, 2), (7, 7), (None, 2)):
        pipeline.send("obs.hourly", august[0] | {"rain_mm": rain_mm})
        assert gauge(pipeline)["measured_mm_h"] == highest

    pipeline.now_ms += 10 * 86_400_000
    pipeline.send("obs.hourly", day_of_hours("2026-10-01", "M", rain_mm=500)[0])
    assert (gauge(pipeline)["measured_mm_h"], gauge(pipeline)["last_month"]) == (90, "2026-09")


def test_the_preference_is_measured_then_converted_then_the_map(maps):
    pipeline = Pipeline(rainrate_percents=[1], rainrate_maps=maps, rainrate_prefer_any_gauge=True)
    pipeline.send("obs.hourly", day_of_hours("2021-07-20", "M", lat=0, lon=0))
    by_map = pipeline.final(TOPIC)["M/map/1"]["rate_mm_h"]
    assert (gauge(pipeline)["preferred"], gauge(pipeline)["preferred_mm_h"]) == ("map", by_map)

    pipeline.send("obs.minutes", intervals("2021-07-20", 10, [9, 5]))  # rank 2 of 144: 30 mm/h
    converted = gauge(pipeline)
    assert (converted["preferred"], converted["measured_mm_h"]) == ("converted", 30)
    assert converted["rate_mm_h"] == pytest.approx(0.919 * 30**1.088, abs=1e-4)
    assert converted["measured_by_minutes"] == {"10": 30, "20": 42, "30": 28, "60": 14}

    pipeline.send("obs.minutes", intervals("2021-07-20", 1, [2] * 14 + [1]))  # rank 15 of 1,440
    measured = gauge(pipeline)
    assert (measured["preferred"], measured["rate_mm_h"], measured["short"]) == (
        "measured",
        60,
        True,
    )
    assert measured["map_mm_h"] == by_map


def test_three_years_are_long_enough_and_take_no_more_room_than_one():
    pipeline, sizes = Pipeline(rainrate_percents=[1], rainrate_coefficients={30: (1, 1.5)}), []
    for first in ("2018-01-01", "2019-01-02", "2020-01-03"):
        days = enumerate(dates(first, 366))
        pipeline.send("obs.minutes", [intervals(day, 30, [n % 40 / 10]) for n, day in days])
        sizes.append(pipeline.state_bytes("rainrate"))
    found = gauge(pipeline)
    assert (found["years"], found["short"], found["coefficients"]) == (3.01, False, [1, 1.5])
    assert found["rate_mm_h"] == pytest.approx(found["measured_mm_h"] ** 1.5, abs=1e-4)
    assert sizes[2] < sizes[0] + 200


def test_beyond_the_horizon_a_new_day_is_added_once_and_a_known_one_is_counted():
    pipeline = Pipeline(rainrate_percents=[1])
    pipeline.send("obs.minutes", [intervals(day, 30) for day in ("2021-01-01", "2021-07-20")])
    assert not pipeline.send("obs.minutes", intervals("2021-01-01", 30, [50, 50]))
    assert pipeline.counts("rainrate")["late_intervals"] == 48

    backfill = intervals("1990-01-01", 30, [8, 7])
    halves = [
        backfill | {"time": "1990-01-01T00:00:00Z", "rain_mm": backfill["rain_mm"][:24]},
        backfill,
    ]
    for part in (*halves, backfill):
        pipeline.send("obs.minutes", part)
    assert gauge(pipeline)["measured_mm_h"] == 14  # rank 2 of 144; added twice it would be 16


def test_the_later_issue_wins_and_a_gauge_with_nothing_left_is_withdrawn():
    pipeline, minute = (
        Pipeline(rainrate_percents=[1]),
        {"station": "M", "time": "2021-07-20T00:01:00Z", "minutes": 1},
    )
    for rain_mm, day in ((2, 22), (1, 21)):
        pipeline.send(
            "obs.minutes", minute | {"rain_mm": rain_mm, "issued": f"2021-07-{day}T00:00:00Z"}
        )
    assert gauge(pipeline)["rate_mm_h"] == 120
    assert gauge(pipeline)["warnings"]
    pipeline.send("obs.minutes", minute | {"rain_mm": 41, "issued": "2021-07-23T00:00:00Z"})
    assert pipeline.final(TOPIC) == {}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"minutes": 7}, "minutes: Input should be 1, 2"),
        ({"time": "2021-07-20T00:05:00Z"}, "whole 10 minutes"),
    ],
)
def test_intervals_off_the_clock_are_refused(change, cause):
    (letter,) = Pipeline().send("obs.minutes", intervals("2021-07-20", 10) | change)["dead-letters"]
    assert cause in letter["cause"]


def test_the_command_gives_a_place_a_gauge_and_a_region(maps, tmp_path):
    place = ("rainrate", "--maps", maps, "--percent", "0.01", "--lat", "0", "--lon", "0")
    (by_map,) = json_lines(metstream(*place))
    assert (by_map["source"], by_map["station"]) == ("map", None)

    hours = write_csv(tmp_path / "h.csv", day_of_hours("2021-07-20", rain_mm=16))
    found = json_lines(metstream(*place, hours, "--coefficients", "60=0.5,1.5", "--plot", "c.png"))
    assert [product["rate_mm_h"] for product in found] == [32, by_map["rate_mm_h"]]

    for name in ("g.csv", "g.nc"):
        metstream(
            "rainrate",
            "--maps",
            maps,
            "--region",
            "350,0,10,5",
            "--step",
            "5",
            "--grid",
            name,
            *["--plot", "m.png"] * (name == "g.nc"),
        )
    rows = list(csv.DictReader((tmp_path / "g.csv").read_text().splitlines()))
    assert (len(rows), rows[2]["lon"], float(rows[2]["rate_mm_h"])) == (
        10,
        "360.0",
        by_map["rate_mm_h"],
    )
    with netCDF4.Dataset("g.nc") as grid:
        assert grid["rate_mm_h"][0, 2] == pytest.approx(by_map["rate_mm_h"])
    assert all((tmp_path / name).stat().st_size > 10_000 for name in ("c.png", "m.png"))


def test_a_loggers_tips_are_filled_with_dry_minutes(tmp_path):
    (tmp_path / "tips.dat").write_text(
        "03/22/17,18:15,0.50\r\n03/23/17,00:00,0.03\r\n03/23/17,23:59,0.01\r\n03/24/17,00:00,0.5\r\n"
    )
    known = ("rainrate", "tips.dat", "--station", "U", "--timezone", "-03:00", "--percent", "0.1")
    assert "--unit rain_mm=mm" in metstream(*known, check=False).stderr
    assert "--minutes N" in metstream(*known, "--unit", "rain_mm=in", check=False).stderr
    done = metstream(*known, "--unit", "rain_mm=in", "--tips")
    assert "1,440 intervals" in done.stderr
    assert json_lines(done)[0]["rate_mm_h"] == 0.254 * 60  # rank 2 of the one whole day


@pytest.mark.parametrize("wet", [(), [2] * 30])
def test_a_short_record_does_not_outrank_the_maps(maps, wet):
    """Case 14. Without maps a wet week is the best there is, and a dry one is no rate."""
    week = [intervals(day, 1, wet, lat=23, lon=113) for day in dates("2021-01-04", 7)]
    mapped = Pipeline(rainrate_percents=[0.01], rainrate_maps=maps)
    mapped.send("obs.minutes", week)
    found = gauge(mapped, percent=0.01)
    assert (found["preferred"], found["preferred_mm_h"]) == ("map", found["map_mm_h"])
    unplaced = Pipeline(rainrate_percents=[0.01])
    unplaced.send("obs.minutes", [day | {"lat": None, "lon": None} for day in week])
    assert gauge(unplaced, percent=0.01)["preferred_mm_h"] == (120 if wet else None)


def test_a_long_record_is_preferred_unless_one_tip_decides(maps):
    # Of each day's 144 intervals, rank 1 is 5 mm, rank 2 is one tip of 0.2 mm, and the rest dry.
    days = [intervals(day, 10, [5, 0.2], lat=23, lon=113) for day in dates("2018-01-01", 1100)]
    pipeline = Pipeline(rainrate_percents=[0.1, 0.5, 1], rainrate_maps=maps)
    pipeline.send("obs.minutes", days)
    found = [gauge(pipeline, percent=percent) for percent in (0.1, 0.5, 1)]
    assert [each["preferred"] for each in found] == ["converted", "converted", "map"]
    doubts = [" ".join(each["warnings"]) for each in found]
    assert [("Annex 3" in text, "tip" in text) for text in doubts] == [
        (False, False),
        (True, False),
        (True, True),
    ]
