"""A station opens, moves and closes. All data are SIMULATED."""

from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from metstream.formats.files import read_data
from metstream.formats.reading import ReadOptions
from metstream.messages.reference import Station, station_list
from support import landfall
from support.ascents import ascent
from support.memory import NOW_MS, Pipeline
from support.simulated import hubei_reference, hubei_year, write_csv
from support.stack import json_lines, metstream

FULL = {
    "station": "A",
    "lat": 30,
    "lon": 114,
    "elevation_m": 20,
    "province": "Hubei",
    "name": "Ash",
}
MOVE = {"station": "A", "moved": "2020-06-01", "lat": 31, "lon": 115}
HUBEI = "SIM-HUBEI"


def listed(*entries):
    return station_list(Station(**entry) for entry in entries)["A"]


def place(entry, day):
    then = entry.on(date.fromisoformat(day))
    return then.lat, then.elevation_m


@pytest.mark.parametrize("change", [{"closed": "2021-01-01"}, {"opened": "1951-01-01"}, {}])
def test_a_short_entry_changes_only_what_it_gives(change):
    assert listed(FULL, {"station": "A", **change}) == Station(**FULL, **change)


def test_a_full_entry_replaces():
    other = {"station": "A", "lat": 1, "lon": 2}
    assert listed(FULL, MOVE, {"station": "A", "closed": "2021-01-01"}, other) == Station(**other)


@given(
    st.permutations(
        [
            MOVE,
            MOVE,
            {"station": "A", "moved": "2022-01-01", "lat": 32, "lon": 115, "elevation_m": 90},
        ]
    )
)
def test_moves_hold_from_their_dates_in_whatever_order_they_come(moves):
    entry = listed(FULL, *moves)
    days = ("2020-05-31", "2020-06-01", "2022-01-01")
    assert [place(entry, day) for day in days] == [(30, 20), (31, 20), (32, 90)]
    assert (entry.name, entry.province) == ("Ash", "Hubei")
    assert entry.on(date(2020, 5, 31)).version == Station(**FULL).version


def test_todays_list_sent_again_keeps_the_moves():
    assert place(listed(FULL, MOVE, FULL | {"lat": 31, "lon": 115}), "2019-01-01") == (30, 20)


def test_a_station_that_opens_again_was_closed_between():
    entry = listed(
        FULL,
        {"station": "A", "closed": "2020-01-31"},
        *[{"station": "A", "opened": "2020-03-01"}] * 2,
    )
    days = (date(2020, 1, 31), date(2020, 2, 1), date(2020, 2, 29), date(2020, 3, 1))
    assert list(map(entry.is_open, days)) == [True, False, False, True]


@pytest.mark.parametrize("header", ["station,lat,lon,Move date", "站号,纬度,经度,迁站日期"])
def test_a_station_list_gives_a_move_in_its_own_words(header):
    (entry,) = read_data(f"{header}\nA,30.6,114.05,2010-01-01".encode(), ReadOptions()).entries
    assert entry.message.moved == date(2010, 1, 1)


def test_a_move_needs_a_site():
    with pytest.raises(ValidationError, match="moved needs the new lat and lon"):
        Station(station="A", moved="2020-01-01")


def in_drought(*entries, now_ms=NOW_MS):
    pipeline = Pipeline()
    pipeline.now_ms = now_ms
    pipeline.send("reference", [*hubei_reference(), *entries])
    pipeline.send(
        "obs.daily", [d | {"rain_mm": 0} if d["date"] >= "2025-07" else d for d in hubei_year()]
    )
    return pipeline


@pytest.mark.parametrize("closed", ["2025-09-10", "2025-09-20", "2025-10-15"])
def test_a_closed_station_leaves_its_province_and_its_drought_is_unwatched(closed):
    """Case 11. Its last day is 20 September."""
    pipeline, closure = in_drought(), {"station": HUBEI, "closed": closed}
    (cancel,) = pipeline.send("reference", closure)["alerts"]
    assert (cancel["ending"], cancel["province"]) == ("unwatched", "Hubei")
    event = max(pipeline.final("drought.events").values(), key=lambda each: each["start"])
    assert (event["status"], event["closed_on"]) == ("unwatched", closed)
    assert max(pipeline.final("drought.provinces")) == f"Hubei/{min(closed, '2025-09-20')}"
    last = pipeline.final("drought.daily")[f"{HUBEI}/2025-09-20"]
    assert last["no_grade"] == ("not-open" if closed < "2025-09-20" else None)
    clean = in_drought(closure)
    for topic in ("drought.events", "drought.provinces"):
        assert pipeline.final(topic) == clean.final(topic)


def test_a_closure_that_is_only_planned_ends_nothing():
    pipeline = in_drought(now_ms=1_758_400_000_000)  # 20 September 2025
    assert "alerts" not in pipeline.send("reference", {"station": HUBEI, "closed": "2025-10-15"})


def test_a_closed_station_has_no_typhoon_and_raises_no_alert():
    """Case 11."""
    pipeline, closure = landfall.run(), {"station": "T0", "closed": "2021-09-11"}
    assert [alert["ending"] for alert in pipeline.send("reference", closure)["alerts"]] == [
        "unwatched"
    ]
    assert "T0/2021-09-12" not in pipeline.final("typhoon.days")
    assert pipeline.final("typhoon.indices")["region/Fujian/2021"]["stations"] == 3
    cloudburst = {"station": "T0", "time": "2021-09-13T00:00:00Z", "rain_mm": 120}
    assert "alerts" not in pipeline.send("obs.hourly", cloudburst)


def test_a_move_leaves_the_days_before_it_as_they_were(tmp_path):
    """Case 12."""
    move = {"station": HUBEI, "moved": "2025-09-15", "lat": 45, "lon": 112, "elevation_m": 3000}
    pipeline = in_drought()
    before = pipeline.final("drought.daily")
    revised = pipeline.send("reference", move)["drought.daily"]
    assert [day["date"][-2:] for day in revised] == ["15", "16", "17", "18", "19", "20"]
    assert all(day["pet30_mm"] != before[f"{HUBEI}/{day['date']}"]["pet30_mm"] for day in revised)
    assert "stale_entries" not in pipeline.counts("drought")
    assert pipeline.final("drought.daily") == in_drought(move).final("drought.daily")

    files = [
        write_csv(tmp_path / "d.csv", hubei_year()),
        write_csv(tmp_path / "s.csv", [hubei_reference()[0], move]),
    ]
    by_file = json_lines(metstream("drought", files[0], "--stations", files[1]))
    assert by_file[-1]["pet30_mm"] == revised[-1]["pet30_mm"]

    pipeline.send("reference", move | {"moved": "2025-05-01"})
    assert pipeline.counts("drought")["stale_entries"] == 1


def test_a_move_holds_from_its_date_for_typhoons_and_ascents():
    pipeline, far = landfall.run(), {"lat": 45, "lon": 90}
    before = pipeline.final("typhoon.days")
    pipeline.send("reference", {"station": "T0", "moved": "2021-09-13", **far})
    assert pipeline.final("typhoon.days") == before
    pipeline.send("reference", {"station": "T0", "moved": "2021-09-12", **far})
    assert "T0/2021-09-12" not in pipeline.final("typhoon.days")

    site = {"station": "10035", "lat": 54.5, "lon": 9.5}
    pipeline.send("reference", [site, site | {"moved": "2020-11-08", "lat": 55}])
    sent = pipeline.send("obs.soundings", [ascent(f"2020-11-0{day}T00:00:00Z") for day in (7, 8)])
    assert [each["lat"] for each in sent["soundings.qc"]] == [54.5, 55]
