"""Real records with gaps, and results that used to mislead. The numbers are those of the cases."""

import csv
import io
import math

import numpy as np
import pytest

from metstream.formats.rain_maps import find_maps
from support.memory import Pipeline
from support.places import DATA, needs_data
from support.rain import intervals
from support.real import BEIJING, WUHAN, cma_days, cma_reference
from support.simulated import dates, day_of_hours, write_csv
from support.stack import json_lines, metstream

pytestmark = needs_data

CASES, STATIONS = DATA.parent / "cases", DATA / "drought/stations"


def run(station, days, **settings):
    pipeline = Pipeline(**settings)
    pipeline.send("reference", cma_reference(station))
    pipeline.send("obs.daily", days)
    return pipeline


def daily(pipeline):
    return {day["date"]: day for day in pipeline.final("drought.daily").values()}


def test_1_a_weeks_outage_does_not_end_wuhans_drought():
    days = cma_days(WUHAN, "2010-06", "2011-09")
    pipeline = run(WUHAN, [day for day in days if not "2011-04-10" <= day["date"] <= "2011-04-16"])
    events = [e for e in pipeline.final("drought.events").values() if e["start"] > "2011"]
    assert [(e["start"], e["end"], e["status"]) for e in events] == [
        ("2011-01-05", "2011-06-13", "ended")
    ]
    found = daily(pipeline)
    assert sum(found.get(day, {}).get("mci") is None for day in dates("2011-01-01", 240)) <= 14


def test_2_a_blank_dry_day_keeps_its_extreme_grade():
    days = cma_days(WUHAN, "1960")
    whole, kept = daily(run(WUHAN, days)), []
    extreme = [
        at
        for at, day in enumerate(days)
        if whole[day["date"]]["grade"] == 5 and day["rain_mm"] == 0
    ]
    for at in extreme[:: len(extreme) // 40]:
        blanked = daily(run(WUHAN, [*days[at - 150 : at], days[at] | {"rain_mm": None}]))
        kept.append(blanked[days[at]["date"]]["grade"] == 5)
    assert len(kept) >= 40 and np.mean(kept) >= 0.9


def test_3_losing_sunshine_makes_no_jump():
    days = cma_days(WUHAN, "2010-06", "2019-12-31")
    whole = daily(run(WUHAN, days))
    dark = daily(run(WUHAN, [d | {"sunshine_h": None} if d["date"] > "2011" else d for d in days]))
    for day in dates("2011-01-01", 40):
        assert dark[day]["pet30_mm"] == pytest.approx(whole[day]["pet30_mm"], rel=0.1)
    grades = np.array([(whole[day]["grade"], dark[day]["grade"]) for day in whole if day > "2011"])
    in_drought = grades[grades.max(axis=1) > 1]
    assert np.mean(in_drought[:, 0] != in_drought[:, 1]) <= 0.12


def test_4_thornthwaites_winter_makes_no_jump():
    found = daily(
        run(BEIJING, cma_days(BEIJING, "1993-06", "1993-12-31"), drought_pet="thornthwaite")
    )
    assert abs(found["1993-12-07"]["mci"] - found["1993-12-08"]["mci"]) < 0.1


INCHES = ("--column", "rain_mm=precip_in", "--column", "pet_mm=pet_in")
INCHES += ("--unit", "rain_mm=in", "--unit", "pet_mm=in")


@pytest.mark.parametrize(
    ("file", "first", "last", "flags"),
    [
        (CASES / "tables/spei_desert.csv", "2001", "2020", ()),
        (DATA / "drought/answers/palmer_us_division_0205.csv", "1981", "2010", INCHES),
    ],
    ids=["desert", "0205"],
)
def test_5_spei_is_standardised_in_deserts(file, first, last, flags):
    flags = (*flags, "--monthly", "--station", "A", "--reference", f"{first}-{last}")
    months = json_lines(metstream("drought", file, *flags))
    spei = np.array([m["spei"]["1"] for m in months if first <= m["month"][:4] <= last])
    assert 0.9 < spei.std() < 1.1
    assert np.mean(spei <= -2) <= 0.035  # 2.3% of a normal distribution


def test_6_a_monsoon_has_a_pdsi():
    flags = ("--monthly", "--station", "A", "--reference", "2001-2020")
    months = json_lines(metstream("drought", CASES / "tables/pdsi_monsoon.csv", *flags))
    assert None not in [month["pdsi"] for month in months]
    assert any("palmer_k" in month["clipped"] for month in months)


def test_7_the_rain_that_closes_an_event_is_more_than_one_days():
    days = cma_days(BEIJING, "1995-09", "1996-03-22")
    outlook = daily(run(BEIJING, days))["1996-03-12"]["outlook"]
    assert outlook["rain_to_end_mm"] == 3.5
    # The real days that followed, with March's median of about 0.1 mm a day.
    for rain_mm, status in ((3.5, "open"), (1.1 * outlook["rain_to_close_mm"], "ended")):
        amounts = zip(days[-10:], [rain_mm, *[0.1] * 9], strict=True)
        pipeline = run(
            BEIJING, days[:-10] + [d | {"rain_mm": mm, "rain_trace": False} for d, mm in amounts]
        )
        assert list(pipeline.final("drought.events").values())[-1]["status"] == status


def test_8_beijings_januaries_and_turpan_are_out_of_scope():
    months = run(BEIJING, cma_days(BEIJING, "1981", "2011")).final("drought.monthly").values()
    for month, count in (("-01", 30), ("-07", 0)):
        assert (
            sum("mi.1" in m["out_of_scope"] for m in months if m["month"].endswith(month)) == count
        )
    flags = ("--station", "51573", "--column", "rain_mm=prcp", "--unit", "rain_mm=0.1mm")
    flags += (
        "--stations",
        STATIONS / "stations.csv",
        "--reference",
        "1952-1979",
        "--from",
        "1979-06-01",
    )
    days = json_lines(metstream("drought", STATIONS / "cma_51573_turpan_precip.csv.gz", *flags))
    assert all("is arid" in day["out_of_scope"]["mci"] for day in days) and days


def test_9_a_gauge_that_fails_keeps_its_typhoon():
    def products(name, *flags):
        files = (CASES / f"science/ty_{name}.csv", "--tracks", CASES / "science/ty_track.csv")
        return json_lines(metstream("typhoon", *files, *flags))

    day = products("cut", "--days")[0]
    assert (day["station"], day["rain_mm"], day["wind_ms"], day["filled"]) == ("A", 420, 45, [])
    assert products("cut") == products("full")


@pytest.mark.parametrize("is_listed", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_10_stations_that_never_report_are_not_filled(is_listed):
    folder = DATA / "typhoon"
    flags = ("--stations", folder / "stations/china_national_stations_2016.csv") * is_listed
    files = (
        folder / "obs/china_cma_daily_195101_195110.csv.gz",
        "--tracks",
        folder / "tracks/cma/CH1951BST.txt",
    )
    indices = json_lines(metstream("typhoon", *files, *flags))
    (year,) = (each for each in indices if (each["name"], each["period"]) == ("all", "1951"))
    assert (year["index"], year["stations"]) == (pytest.approx(3.07, abs=0.1), 148)


@pytest.mark.skipif(find_maps(None) is None, reason="the `itur` extra is absent")
def test_14_a_dry_week_does_not_outrank_guangzhous_map():
    pipeline = Pipeline(rainrate_percents=[0.01])
    pipeline.send(
        "obs.minutes", [intervals(day, 1, lat=23.13, lon=113.26) for day in dates("2021-01-04", 7)]
    )
    found = pipeline.final("rain.statistics")["M/gauge/0.01"]
    assert (found["preferred"], found["preferred_mm_h"]) == ("map", pytest.approx(75.4, abs=1))


def test_18_a_flat_table_gives_the_estimate_beside_flag_3():
    command = (
        "soundings",
        DATA / "soundings/fm35/global_2020110700.txt",
        "--month",
        "2020-11",
        "--only",
        "76394",
    )
    rows = csv.DictReader(io.StringIO(metstream(*command, "--format", "csv").stdout))
    (row,) = (row for row in rows if row["pressure_hpa"] == "925.0" and "standard" in row["kinds"])
    assert [row[f"height_gpm{end}"] for end in ("", "_flag", "_reported")] == [
        "1104.0",
        "3",
        "104.0",
    ]


def as_hours(day):
    """MADE FROM A DAY, not observed: its rain spread evenly, and a sine between its extremes."""
    middle_c, swing_c = (day["tmax_c"] + day["tmin_c"]) / 2, (day["tmax_c"] - day["tmin_c"]) / 2
    steady = {"humidity_pct": day["humidity_pct"], "wind_ms": day["wind_mean_ms"]}
    hours = day_of_hours(day["date"], day["station"], round(day["rain_mm"] / 24, 5), **steady)
    return [
        hour
        | {"temperature_c": round(middle_c - swing_c * math.sin((number - 2) * math.pi / 12), 1)}
        for number, hour in enumerate(hours)
    ]


def test_wuhans_2011_as_hours_with_no_sunshine_and_a_weeks_outage(served, tmp_path):
    served.send("reference", cma_reference(WUHAN))
    served.run(
        "ingest", write_csv(tmp_path / "2010.csv", cma_days(WUHAN, "2010-07", "2011")), "--wait"
    )
    hours = [hour for day in cma_days(WUHAN, "2011", "2012") for hour in as_hours(day)]
    hours = [hour for hour in hours if not "2011-04-10T03" <= hour["time"] < "2011-04-17T03"]
    # A day's worth at a time, but not on the days' own bounds.
    served.send(
        "obs.hourly", *(hours[at : at + 25] for at in range(0, len(hours), 25)), partition=0
    )
    served.status("--wait")

    told = [
        a for a in json_lines(served.run("tail", "alerts", "--exit")) if a["hazard"] == "drought"
    ]
    spring = [alert for alert in told if "2011" < alert["onset"] < "2011-10"]
    assert {alert["incident"] for alert in spring} == {"drought/57494/2011-01-05"}
    assert [a["ending"] or a["action"] for a in spring if a["action"] != "update"] == [
        "alert",
        "ended",
    ]
    assert "2011-01-05 to 2011-06-13" in spring[-1]["description"]
    assert "filled days" in spring[-1]["description"]
    # The whole record has one more drought, from 15 November.
    assert [
        a["incident"][-10:-3] for a in told if a["action"] == "alert" and a["onset"] > "2011-10"
    ] == ["2011-11"]
    assert {day["pet_method"] for day in served.latest("drought.daily")[200:]} <= {
        "penman-monteith",
        "reference-mean",
    }
