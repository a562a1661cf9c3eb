"""Which rain rate is preferred, on SIMULATED gauges and MADE-UP maps."""

import pytest

from support.memory import Pipeline
from support.rain import intervals, write_maps
from support.simulated import dates, day_of_hours

TOPIC = "rain.statistics"


def gauge(pipeline, station="M", percent=1):
    return pipeline.final(TOPIC)[f"{station}/gauge/{percent}"]


@pytest.fixture(scope="module")
def maps(tmp_path_factory):
    return write_maps(tmp_path_factory.mktemp("maps"))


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
