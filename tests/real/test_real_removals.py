"""Random hours, days, elements and stations are taken out of real records, which must be no news.

The record with holes is streamed beside the complete one, and their alerts compared as they go.
"""

import random
from collections import defaultdict
from datetime import datetime, timedelta
from functools import cache
from itertools import groupby

import pytest

from support.memory import Pipeline
from support.places import needs_data
from support.real import BEIJING, WUHAN, cma_days, cma_reference, messages
from support.simulated import as_json

pytestmark = needs_data

ALL_CLEAR = ("ended", "corrected")
DROUGHTS = [
    (WUHAN, 2011),
    (BEIJING, 1996),
    (WUHAN, 2019),
    (BEIJING, 2000),
    (WUHAN, 1968),
    (WUHAN, 2001),
]
STORMS = [("In-fa", "2021-07-20", "2021-07-29"), ("Chanthu", "2021-09-10", "2021-09-17")]


def seeds(quick, slow):
    return [pytest.param(n, marks=[pytest.mark.slow] * (n >= quick)) for n in range(slow)]


def stream(start, topic, batches):
    """The pipeline, and after each batch its new alerts and the open ones."""
    pipeline, history = Pipeline(), []
    for record in start:
        pipeline.send(*record)
    for batch in batches:
        new = pipeline.send(topic, batch)["alerts"] if batch else []
        history.append(
            (new, [a for a in pipeline.final("alerts").values() if a["action"] != "cancel"])
        )
    return pipeline, history


def check_no_false_all_clear(history, complete_history):
    """The same hazard may begin on another day, so it is any that began before this one's end."""
    until = {}
    for (new, _), (_, still_open) in zip(history, complete_history, strict=True):
        for alert in new:
            if alert["ending"] in ALL_CLEAR:
                assert not [
                    other
                    for other in still_open
                    if (other["station"], other["hazard"]) == (alert["station"], alert["hazard"])
                    and other["onset"] < until[alert["incident"]]
                ], alert
            until[alert["incident"]] = alert["expires"] or "9"


def punched(rows, moment, elements, longest, chance):
    """Without single rows, and with outages of a station or of some of its elements."""
    moments, stations = (sorted({row[name] for row in rows}) for name in (moment, "station"))
    rate = chance.choice([0, 0.01, 0.05, 0.15])
    rows = [row for row in rows if chance.random() >= rate]
    for _ in range(chance.randint(2, 5 + len(stations))):
        station, first = chance.choice(stations), chance.randrange(len(moments))
        hole = set(moments[first : first + chance.choice([1, 3, 7, 24, longest])])
        lost = (
            dict.fromkeys(chance.sample(elements, chance.randint(1, 2)))
            if chance.random() < 0.6
            else None
        )
        rows = [
            row | lost | ({"rain_trace": False} if "rain_mm" in lost else {}) if is_in else row
            for row in rows
            if not (is_in := row["station"] == station and row[moment] in hole) or lost
        ]
    return rows


def in_batches(rows, moment, moments, size):
    places = {each: at // size for at, each in enumerate(moments)}
    found = defaultdict(list)
    for row in rows:
        found[places[row[moment]]].append(row)
    return [found[number] for number in range(max(places.values()) + 1)]


def stream_days(station, year, days):
    start = [
        ("reference", cma_reference(station)),
        ("obs.daily", cma_days(station, f"{year - 1}-07", str(year))),
    ]
    moments = [day["date"] for day in cma_days(station, str(year), str(year + 1))]
    return stream(start, "obs.daily", in_batches(days, "date", moments, 4))


@cache
def complete_year(station, year):
    days = cma_days(station, str(year), str(year + 1))
    return days, stream_days(station, year, days)[1]


@pytest.mark.parametrize("seed", seeds(4, 60))
def test_holes_in_a_drought(seed):
    station, year = DROUGHTS[seed % len(DROUGHTS) if seed >= 6 else seed % 2]
    days, complete_history = complete_year(station, year)
    assert any(still_open for _, still_open in complete_history)
    elements = ["rain_mm", "sunshine_h", "humidity_pct", "wind_mean_ms", "tmax_c"]
    kept = punched(days, "date", elements, 70, random.Random(seed))
    pipeline, history = stream_days(station, year, kept)
    check_no_false_all_clear(history, complete_history)

    products = {day["date"]: day for day in pipeline.final("drought.daily").values()}
    for day in kept:
        since = str(datetime.fromisoformat(day["date"]) - timedelta(days=29))[:10]
        measured_mm = sum(
            each.get("rain_mm") or 0 for each in kept if since <= each["date"] <= day["date"]
        )
        assert (products[day["date"]]["rain30_mm"] or measured_mm) >= measured_mm - 1e-3
    alerts = pipeline.final("alerts")
    for event in pipeline.final("drought.events").values():
        own = [d for d in products.values() if event["start"] <= d["date"] <= event["end"]]
        rests_on_filled = any(day["filled"] and (day["grade"] or 0) > 1 for day in own)
        assert (
            "filled days" in alerts[f"drought/{station}/{event['start']}"]["description"]
        ) == rests_on_filled


def day_of(hour):
    return str(datetime.fromisoformat(hour["time"]) + timedelta(hours=11))[:10]


@cache
def taiwans_hours(first, last):
    hours = messages("typhoon/obs/taiwan_cwa_hourly_20200601_20210930.csv.gz")
    return [
        as_json(hour)
        for hour in hours
        if first <= str(hour.time + timedelta(hours=11))[:10] <= last
    ]


def stream_hours(name, first, last, hours):
    fixes = [as_json(f) for f in messages("typhoon/tracks/cma/CH2021BST.txt") if f.name == name]
    stations = list(map(as_json, messages("typhoon/stations/taiwan_cwa_stations.csv")))
    moments = sorted({hour["time"] for hour in taiwans_hours(first, last)})
    start = [("reference", stations), ("obs.tracks", fixes)]
    return stream(start, "obs.hourly", in_batches(hours, "time", moments, 8))


@cache
def complete_storm(*storm):
    return stream_hours(*storm, taiwans_hours(*storm[1:]))[1]


def with_a_gauge_lost_in_its_alert(kept, hours, complete_history, chance):
    """Holes at random seldom meet the few alerts. This one lasts up to three days."""
    moments = sorted({hour["time"] for hour in hours})
    raised = [(n, a) for n, (new, _) in enumerate(complete_history) for a in new]
    batch, station = chance.choice([(n, a["station"]) for n, a in raised if a["action"] == "alert"])
    hole = set(moments[8 * (batch + 1) :][: chance.randint(24, 72)])
    # Its thermometer goes on, so that its days go by.
    lost = dict.fromkeys(("rain_mm", "wind_ms", "wind_max_ms")) | {"temperature_c": 25}
    return [h | lost if h["station"] == station and h["time"] in hole else h for h in kept]


@pytest.mark.parametrize("seed", seeds(0, 40))
def test_holes_in_a_typhoon(seed):
    storm = STORMS[seed % len(STORMS)]
    complete_history = complete_storm(*storm)
    assert any(still_open for _, still_open in complete_history)
    elements = ["rain_mm", "wind_ms", "wind_max_ms"]
    hours, chance = taiwans_hours(*storm[1:]), random.Random(seed)
    kept = punched(hours, "time", elements, 1000, chance)
    kept = with_a_gauge_lost_in_its_alert(kept, hours, complete_history, chance)
    pipeline, history = stream_hours(*storm, kept)
    check_no_false_all_clear(history, complete_history)

    measured = {}
    for key, own in groupby(
        sorted(kept, key=lambda h: (h["station"], h["time"])),
        lambda h: f"{h['station']}/{day_of(h)}",
    ):
        hours = list(own)
        measured[key] = {
            "rain_mm": round(sum(hour.get("rain_mm") or 0 for hour in hours), 4),
            "wind_ms": max(hour.get(name) or 0 for hour in hours for name in elements[1:]),
        }
    peaks = {"rain_mm": 0, "wind_ms": 0}
    for key, day in pipeline.final("typhoon.days").items():
        for name in (name for name in peaks if day[name]):
            least = measured.get(key, {}).get(name, 0)
            assert day[name] >= least and (day[name] == least or name in day["filled"]), day
            peaks[name] = max(peaks[name], least)
    year = pipeline.final("typhoon.indices")["region/all/2021"]
    assert (year["rain_max_mm"], year["wind_max_ms"]) == tuple(peaks.values())
    for each in pipeline.final("typhoon.storms").values():
        assert (each["peak_rain"]["rain_mm"], each["peak_wind"]["wind_ms"]) == tuple(peaks.values())
