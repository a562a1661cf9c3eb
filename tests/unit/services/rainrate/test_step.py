"""Intervals, corrections and the closing of months, on SIMULATED gauges."""

import pytest

from support.memory import Pipeline
from support.rain import intervals
from support.simulated import dates, day_of_hours

TOPIC = "rain.statistics"


def gauge(pipeline, station="M", percent=1):
    return pipeline.final(TOPIC)[f"{station}/gauge/{percent}"]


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
