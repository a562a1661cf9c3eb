"""Lack of data ends no hazard and withdraws no measurement. All data are SIMULATED."""

from datetime import UTC, datetime, timedelta

import pytest

from metstream.formats.cap import cap_xml
from support import landfall
from support.alerting import NOW, Watcher, check_cap, story
from support.ascents import ascent
from support.memory import Pipeline
from support.simulated import day_of_hours, hubei_reference, hubei_year

HOUR, DAY = timedelta(hours=1), timedelta(days=1)


def live_rain(amounts, **settings):
    """An hour at a time, with the clock. None is an hour that never comes."""
    watcher = Watcher(**settings)
    for rain_mm in amounts:
        if rain_mm is not None:
            hour = {"station": "G", "time": watcher.now.isoformat(), "rain_mm": rain_mm}
            watcher.send("obs.hourly", hour)
        watcher.tick(HOUR)
    check_cap(watcher.alerts)
    return [alert for alert in watcher.alerts if alert["hazard"] == "rain"]


def endings(alerts):
    return [alert["ending"] for alert in alerts if alert["ending"]]


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        ([0, 0, 0], ["ended"]),
        ([None] * 8, []),
        ([None] * 9, ["unwatched"]),
        ([0, None, 0, 0], []),
        ([0, None, 0, 0, 0], ["ended"]),
        ([None] * 4 + [30, 0, 0], []),
        ([999] * 9, ["unwatched"]),
    ],
)
def test_only_hours_that_were_observed_end_a_downpour(later, expected):
    alerts = live_rain([90, *later])
    assert endings(alerts) == expected
    assert len({alert["incident"] for alert in alerts}) == 1
    assert (b"AllClear" in cap_xml(alerts[-1])) == (expected == ["ended"])


def test_the_rules_can_take_silence_for_quiet(tmp_path):
    (tmp_path / "rules.toml").write_text("[rain]\nneeds_reports = false")
    assert endings(live_rain([90, None, None, None], alerts_rules=tmp_path / "rules.toml")) == [
        "ended"
    ]


def storm_hours(day, rain_mm, wind_ms):
    return list(
        zip(
            *(day_of_hours(day, f"T{n}", rain_mm[n > 0], wind_ms=wind_ms[n > 0]) for n in range(5)),
            strict=True,
        )
    )


def test_a_gauge_that_fails_in_a_typhoon_keeps_what_it_measured():
    """Case 9: T0 has 20 mm and 45 m/s in each hour, and fails three hours before the day ends."""
    watcher = Watcher(datetime(2021, 9, 11, 13, tzinfo=UTC))
    pipeline = Pipeline()
    hours = storm_hours("2021-09-12", (20, 2.5), (45, 12))
    batches = [list(hour[number > 20 :]) for number, hour in enumerate(hours)]
    batches += [
        list(hour[1:])
        for day in (13, 14, 15)
        for hour in storm_hours(f"2021-09-{day}", (0, 0), (2, 2))
    ]
    for each in (watcher, pipeline):
        each.send("reference", landfall.STATIONS)
        each.send("obs.tracks", landfall.track())
    for batch in batches:
        watcher.send("obs.hourly", batch)
        watcher.tick(HOUR)
    watcher.tick(6 * HOUR)
    pipeline.send("obs.hourly", [hour for batch in batches for hour in batch])

    day = pipeline.final("typhoon.days")["T0/2021-09-12"]
    assert (day["rain_mm"], day["wind_ms"], day["filled"], day["provisional"]) == (
        420,
        45,
        [],
        False,
    )
    index = pipeline.final("typhoon.indices")["region/all/2021"]
    assert (index["rain_max_mm"], index["wind_max_ms"]) == (420, 45)
    own = [a for a in watcher.alerts if (a["station"], a["hazard"]) == ("T0", "typhoon")]
    assert (endings(own), own[-1]["values"]) == (["unwatched"], {"rain_mm": 420, "wind_ms": 45})
    assert "it may be more" in own[-1]["description"]
    check_cap(watcher.alerts)


@pytest.mark.parametrize(
    ("next_day", "expected"),
    [({"rain_mm": 0, "wind_max_ms": 3}, ["ended"]), ({"rain_mm": 0}, []), (None, [])],
)
def test_a_typhoon_alert_waits_for_a_day_with_each_element(next_day, expected):
    pipeline, calm = landfall.run(), {"rain_mm": 0, "wind_max_ms": 3}
    days = [{"station": "T0", "date": "2021-09-13", **next_day}] if next_day else []
    sent = pipeline.send("obs.daily", [*days, {"station": "T0", "date": "2021-09-14", **calm}])
    assert endings(sent["alerts"]) == expected
    sent = pipeline.send("obs.daily", {"station": "T0", "date": "2021-09-15", **calm})
    assert endings(sent["alerts"]) == ([] if expected else ["ended"])


@pytest.mark.parametrize("held_mm", [(25, 25), (0, 0)])
def test_a_gauges_backlog_gives_no_all_clear_before_its_rain_has_been_heard_of(held_mm):
    """The news that hours were observed takes a shorter way to alerts than their rain does."""
    watcher = Watcher(datetime(2021, 9, 12, 12, tzinfo=UTC))
    watcher.send("reference", landfall.STATIONS)
    backlog = []
    for day, rain_mm in zip((12, 13, 14), (60, *held_mm), strict=True):
        hours = [h for own in storm_hours(f"2021-09-{day}", (rain_mm, 3), (5, 5)) for h in own]
        backlog += [hour for hour in hours if day > 12 and hour["station"] == "T0"]
        watcher.now = datetime(2021, 9, day, 12, tzinfo=UTC)
        watcher.send("obs.tracks", landfall.track(f"2021-09-{day}"))
        watcher.send("obs.hourly", [hour for hour in hours if hour not in backlog])
    assert endings(watcher.send("obs.hourly", backlog)) == []
    assert {"rain", "typhoon"} == {name.split("/")[0] for name in watcher.open() if "T0" in name}
    assert endings(watcher.tick(HOUR)) == ([] if held_mm[0] else ["ended", "ended"])


def test_a_silent_stations_drought_is_unwatched_after_60_days():
    watcher = Watcher(datetime(2025, 9, 20, 13, tzinfo=UTC))
    watcher.send("reference", hubei_reference())
    watcher.send(
        "obs.daily", [d | {"rain_mm": 0} if d["date"] >= "2025-07" else d for d in hubei_year()]
    )

    def droughts(alerts):
        return [alert for alert in alerts if alert["hazard"] == "drought"]

    assert droughts(watcher.tick(59 * DAY)) == []
    assert endings(droughts(watcher.tick(2 * DAY))) == ["unwatched"]


def test_a_drought_alert_says_that_it_is_suspended_and_that_it_rests_on_filled_days():
    pipeline, days = (
        Pipeline(),
        [d | {"rain_mm": 0} if d["date"] >= "2025-07" else d for d in hubei_year()],
    )
    pipeline.send("reference", hubei_reference())
    pipeline.send("obs.daily", days[:-20])
    told = [alert for day in days[-15:] for alert in pipeline.send("obs.daily", day)["alerts"]]
    assert [alert["action"] for alert in told] == ["update", "update"]
    assert "suspended" in told[0]["description"]
    assert "filled days" in told[1]["description"] and "suspended" not in told[1]["description"]


def test_a_sonde_station_that_falls_silent_is_not_declared_mended():
    watcher = Watcher(NOW + 2 * HOUR)
    slip = {500: {"temperature_c": 25.0}}
    watcher.send("obs.soundings", ascent(NOW.replace(hour=12).isoformat(), slips=slip))
    assert story(watcher.tick(2 * DAY)) == [("unwatched", "Minor")]
