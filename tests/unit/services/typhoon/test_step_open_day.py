"""The open day, which every hour revises. All data are SIMULATED."""

import pytest

from support.landfall import STATIONS, indices, reports, track
from support.memory import Pipeline
from support.simulated import day_of_hours

TOPICS = ("typhoon.days", "typhoon.indices", "typhoon.storms")
T0 = "T0/2021-09-12"


def hours(day="2021-09-12", stations=range(5)):
    """For each hour, the reports of the stations: 10 mm and 12 m/s."""
    days = (day_of_hours(day, f"T{n}", 10, wind_ms=12) for n in stations)
    return list(map(list, zip(*days, strict=True)))


def is_calm(pipeline):
    days, found, storms = finals(pipeline)
    return not days and not storms and {index["index"] for index in found.values()} == {0}


def live(fixes=None):
    pipeline = Pipeline()
    pipeline.send("reference", STATIONS)
    pipeline.send("obs.tracks", fixes or track())
    return pipeline


def finals(pipeline):
    return [pipeline.final(topic) for topic in TOPICS]


def test_every_hour_revises_the_open_day_until_it_is_whole():
    pipeline = live()
    for count, hour in enumerate(hours(), 1):
        news = pipeline.send("obs.hourly", hour)
        assert {day["rain_mm"] for day in news["typhoon.days"]} == {10 * count}
        assert {p["provisional"] for topic in TOPICS for p in news[topic]} == {count < 24}
        assert bool(news["station.days"]) == (count >= 22)
    assert indices(pipeline)["station/T0/2021"] == pytest.approx(0.147 + 0.432)


def test_a_gauge_that_stops_is_filled_once_half_the_network_has_moved_on():
    pipeline = live()
    for hour in hours(stations=[0])[:3] + hours(stations=range(1, 5)):
        pipeline.send("obs.hourly", hour)
    tomorrow = hours("2021-09-13")[0]
    pipeline.send("obs.hourly", tomorrow[:2])
    day = pipeline.final("typhoon.days")[T0]
    assert (day["rain_mm"], day["filled"], day["provisional"]) == (30, [], True)
    pipeline.send("obs.hourly", tomorrow[2])
    day = pipeline.final("typhoon.days")[T0]
    assert (day["rain_mm"], day["filled"], day["provisional"]) == (
        240,
        ["rain_mm"],  # its own 12 m/s are as much as the neighbours have
        False,
    )
    assert day["at_least"] == {"rain_mm": 30, "wind_ms": 12}
    assert not any(index["provisional"] for index in pipeline.final("typhoon.indices").values())


def test_a_fix_between_synoptic_hours_counts_while_the_day_is_open():
    pipeline = live(track(lon=140.0)[:1])
    pipeline.send("obs.hourly", [report for hour in hours()[:15] for report in hour])
    assert is_calm(pipeline)
    pipeline.send("obs.tracks", track()[0] | {"time": "2021-09-12T03:00:00Z"})
    assert pipeline.final("typhoon.days")[T0]["rain_mm"] == 150
    pipeline.send("obs.hourly", [report for hour in hours()[15:] for report in hour])
    assert is_calm(pipeline)


def test_a_false_hour_reaches_neither_the_open_day_nor_a_maximum():
    pipeline = live()
    first, second = hours()[:2]
    second[0]["rain_mm"] = 990.5
    pipeline.send("obs.hourly", first + second)
    assert pipeline.final("typhoon.days")[T0]["rain_mm"] == 10
    assert pipeline.final("typhoon.indices")["region/all/2021"]["rain_max_mm"] == 20


def test_a_lone_hour_beyond_the_horizon_does_not_undo_its_day():
    pipeline = live()
    pipeline.send("obs.hourly", [report for hour in hours() for report in hour])
    pipeline.send("obs.daily", reports("2022-09-12"))
    before = finals(pipeline)
    pipeline.send("obs.hourly", hours()[0])
    assert finals(pipeline) == before
