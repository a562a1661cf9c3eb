"""What the drought products say when data are missing, and when they come back. All SIMULATED."""

from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from metstream import drought
from metstream.runtime.settings import Settings
from metstream.science.drought.events import Course, DayGrade, EventRule, follow_days
from metstream_services.cli.drought.state import _index_text
from metstream_services.drought.calibration import calibrate
from metstream_services.pipeline import rows_of
from support.memory import Pipeline
from support.simulated import (
    HUBEI,
    as_json,
    dates,
    day_of_hours,
    hubei_history,
    hubei_reference,
    hubei_year,
    write_csv,
)
from support.stack import json_lines, metstream

STATION = "SIM-HUBEI"


def dry_summer():
    """No rain from 1 July to 20 September."""
    return [day | {"rain_mm": 0} if day["date"] >= "2025-07-01" else day for day in hubei_year()]


def outside(days, first, last):
    return [day for day in days if not first <= day["date"] <= last]


def run(days, reference=None, **settings):
    pipeline = Pipeline(**settings)
    pipeline.send("reference", reference or hubei_reference())
    pipeline.send("obs.daily", days)
    return pipeline


def on(pipeline, day):
    return pipeline.final("drought.daily")[f"{STATION}/{day}"]


def last_event(pipeline):
    return max(pipeline.final("drought.events").values(), key=lambda event: event["start"])


def test_a_gap_takes_the_reference_median_for_its_length():
    fit = hubei_reference()[1]
    # 1 to 7 August are calendar days 212 to 218, and the 90 days about them end on day 260.
    scale_mm, mean_mm = fit["rain90"]["scale_mm"][260], sum(fit["mean_rain_mm"][212:219])
    median_mm = stats.gamma.median(mean_mm / scale_mm, scale=scale_mm)
    history = hubei_history()
    starts = [at for at, day in enumerate(history) if str(day.date).endswith("08-01")]
    weeks_mm = np.array([sum(day.rain_mm for day in history[at : at + 7]) for at in starts])
    assert 10 <= np.sum(weeks_mm < median_mm) <= 20  # of 30, by the sign test

    day = on(run(outside(dry_summer(), "2025-08-01", "2025-08-07")), "2025-08-25")
    assert day["rain30_mm"] == pytest.approx(median_mm, abs=0.05)
    assert day["filled"]["rain30_mm"] == 7
    assert day["filled_with"] == {"rain": "reference-median", "pet": "reference-mean"}


def test_a_part_is_null_while_over_a_quarter_of_its_weight_is_missing():
    pipeline = run(outside(dry_summer(), "2025-08-01", "2025-08-07"))
    # The week has 1 − 0.85⁷ = 68% of WAP's weight, and 0.68 · 0.85ⁿ is under a quarter from n = 7.
    days = [on(pipeline, day) for day in dates("2025-08-08", 8)]
    assert [day["no_grade"] for day in days] == ["missing-days"] * 6 + [None] * 2
    longer = run(outside(dry_summer(), "2025-08-01", "2025-08-08"))
    assert [on(longer, day)["mi30"] is None for day in ("2025-08-30", "2025-08-31")] == [
        True,
        False,
    ]


def test_the_library_fills_gaps_as_the_service_does():
    days = [*map(as_json, hubei_history()), *outside(dry_summer(), "2025-08-01", "2025-08-07")]
    when, rain_mm = ([day[name] for day in days] for name in ("date", "rain_mm"))
    expected = on(run(days[-250:]), "2025-09-20")["spi90"]
    by_mci = drought.mci(when, rain_mm, 3.0, "Hubei", reference=(1991, 2020), clip=9).spi90
    by_spi = drought.daily_spi(when, rain_mm, 90, reference=(1991, 2020), clip=9)
    assert by_spi[-1] == pytest.approx(by_mci[-1], abs=1e-3)
    assert max(by_spi[-1], -3.09) == pytest.approx(expected, abs=1e-3)
    assert (
        drought.daily_spi(when, rain_mm, 90, reference=(1991, 2020), clip=9, gaps="mean")[-1]
        > by_spi[-1]
    )


@pytest.mark.parametrize("hours_first", [True, False])
def test_the_rain_of_a_day_with_too_few_hours_is_not_lost(hours_first):
    days, hours = (
        outside(dry_summer(), "2025-08-20", "2025-08-20"),
        day_of_hours("2025-08-20", STATION, 20),
    )
    pipeline = run(days[:-40])
    records = [("obs.hourly", hours[:21]), ("obs.daily", days[-40:])]
    for record in records if hours_first else reversed(records):
        pipeline.send(*record)
    assert 420 <= on(pipeline, "2025-08-21")["rain30_mm"] < 422
    assert on(pipeline, "2025-08-21")["grade"] == 1
    assert 420 <= pipeline.final("drought.monthly")[f"{STATION}/2025-08"]["rain_mm"] < 422

    pipeline.send("obs.hourly", hours[21:])
    assert on(pipeline, "2025-08-21")["rain30_mm"] == 480
    pipeline.send("obs.hourly", [hour | {"rain_mm": None} for hour in hours[:10]])
    assert 280 <= on(pipeline, "2025-08-21")["rain30_mm"] < 282
    pipeline.send("obs.hourly", [hour | {"rain_mm": 0} for hour in hours[10:]])
    assert on(pipeline, "2025-08-21")["rain30_mm"] < 2


def test_an_outage_suspends_an_event_and_its_data_restore_it():
    days, whole = dry_summer(), run(dry_summer())
    pipeline = run(outside(days, "2025-09-01", "2025-09-15"))
    event = last_event(pipeline)
    assert (event["status"], event["closed_on"], event["end"]) == ("suspended", None, "2025-08-31")
    assert (event["last_graded"], event["ungraded_days"]) == ("2025-08-31", 20)
    pipeline.send("obs.daily", days[-20:])
    assert last_event(pipeline) == last_event(whole)
    assert last_event(whole)["status"] == "open"


def test_after_60_days_without_a_grade_an_event_is_unwatched_and_not_over():
    pipeline = run(dry_summer())
    pipeline.send("obs.daily", dry_summer()[-1] | {"date": "2025-11-18"})
    assert last_event(pipeline)["status"] == "suspended"
    pipeline.send("obs.daily", dry_summer()[-1] | {"date": "2025-11-19"})
    event = last_event(pipeline)
    assert (event["status"], event["closed_on"]) == ("unwatched", "2025-11-19")
    assert pipeline.final("alerts")[f"drought/{STATION}/{event['start']}"]["ending"] == "unwatched"


def test_days_that_only_estimates_clear_do_not_close_an_event():
    dry = [DayGrade(day, -1.0, True) for day in range(10)]
    doubted = [DayGrade(day, -0.4, may_be_drought=True) for day in range(10, 25)]
    clear = [DayGrade(day, 0.0) for day in range(25, 35)]
    (event,), _ = follow_days(Course(), [*dry, *doubted, *clear], EventRule())
    assert (event.end, event.closed_on, event.is_unwatched) == (9, 34, False)


@settings(max_examples=10)
@given(st.data())
def test_gaps_in_any_order_end_as_a_clean_run(data):
    days, recent = dry_summer(), dry_summer()[-55:]
    kept = data.draw(
        st.lists(st.sampled_from(recent), unique_by=lambda day: day["date"], max_size=8)
    )
    stretch = data.draw(st.integers(0, 40))
    batches = [[day] for day in kept] + [recent[stretch : stretch + 15]]
    clean = run(days[:-55] + [day for day in recent if any(day in each for each in batches)])
    messy = run(days[:-55])
    for batch in data.draw(st.permutations(batches)):
        messy.send("obs.daily", batch)
    for topic in ("drought.daily", "drought.monthly", "drought.events", "drought.provinces"):
        assert messy.final(topic) == clean.final(topic), topic


def test_a_fit_that_comes_late_says_no_later_than():
    """Case 13."""
    station, fit = hubei_reference()
    days = [day | {"rain_mm": 0} if day["date"] >= "2025-06-01" else day for day in hubei_year()]
    late = run(days, [station])
    (alert,) = late.send("reference", fit)["alerts"]
    event, true_event = last_event(late), last_event(run(days))
    assert true_event["start"] < event["start"] == "2025-07-22"
    assert (event["start_known"], true_event["start_known"]) == (False, True)
    assert "began no later than 2025-07-22" in alert["description"]
    assert late.counts("drought")["stale_calibrations"] == 1
    late.send("reference", fit)
    assert late.counts("drought")["stale_calibrations"] == 1


@pytest.mark.parametrize(
    ("lost", "named"),
    [
        (["sunshine_h"], ["radiation"]),
        (["humidity_pct"], ["humidity"]),
        (["sunshine_h", "humidity_pct", "wind_mean_ms"], ["radiation", "humidity", "wind"]),
    ],
)
def test_a_lost_input_of_pet_is_estimated_and_named(lost, named):
    days = [
        day | dict.fromkeys(lost) if day["date"] >= "2025-08-01" else day for day in hubei_year()
    ]
    whole, gappy = run(hubei_year()), run(days)
    for day in dates("2025-08-01", 51):
        assert on(gappy, day)["pet30_mm"] == pytest.approx(on(whole, day)["pet30_mm"], rel=0.1)
        assert (on(gappy, day)["pet_method"], on(gappy, day)["pet_estimated"]) == (
            "penman-monteith",
            named,
        )
    assert gappy.final("drought.monthly")[f"{STATION}/2025-08"]["pet_estimated"] == named


def test_losing_the_extremes_of_temperature_does_not_change_the_method():
    lost = {"tmax_c": None, "tmin_c": None, "tmean_c": 3.0}  # Thornthwaite would give next to 0
    pipeline = run([day | lost if day["date"] >= "2025-08-01" else day for day in hubei_year()])
    pet_mm = [on(pipeline, day)["pet30_mm"] for day in dates("2025-07-31", 50)]
    assert np.abs(np.diff(pet_mm)).max() < 4
    assert on(pipeline, "2025-09-20")["pet_method"] == "reference-mean"
    assert pipeline.final("drought.monthly")[f"{STATION}/2025-08"]["pet_method"] == "reference-mean"


def test_thornthwaites_mi30_divides_by_at_least_10_mm():
    cold = [day | {"tmax_c": 3, "tmin_c": -1} for day in hubei_year()]
    day = on(run(cold, drought_pet="thornthwaite"), "2025-09-20")
    assert day["pet30_mm"] < 2
    assert day["mi30"] == pytest.approx((day["rain30_mm"] - day["pet30_mm"]) / 10, abs=1e-3)


def test_the_outlooks_rain_closes_the_event_in_usual_weather():
    """Case 7, with days to come that are drier than usual and wetter than usual."""
    today = on(run(dry_summer()), "2025-09-20")["outlook"]
    assert today["rain_to_close_mm"] > today["rain_to_end_mm"]
    usual_mm = np.mean(hubei_reference()[1]["mean_rain_mm"][264:273])
    usual_day = as_json(next(day for day in hubei_history() if str(day.date).endswith("09-25")))
    for first_mm, daily_mm, status in (
        (today["rain_to_close_mm"], usual_mm, "ended"),
        (today["rain_to_close_mm"], 0, "open"),
        (today["rain_to_end_mm"], usual_mm / 2, "open"),
    ):
        amounts = zip(dates("2025-09-21", 10), [first_mm, *[daily_mm] * 9], strict=True)
        later = [usual_day | {"date": day, "rain_mm": mm} for day, mm in amounts]
        assert last_event(run(dry_summer() + later))["status"] == status


def by_command(tmp_path, days, stations, *flags):
    files = [
        write_csv(tmp_path / f"{name}.csv", rows) for name, rows in (("d", days), ("s", stations))
    ]
    arguments = (files[0], "--stations", files[1], "--reference", "1991-2020", *flags)
    return json_lines(metstream("drought", *arguments))


def test_arid_land_is_marked_and_has_no_event_unless_it_has_its_own_ka():
    """Case 8."""
    days = [
        day.model_copy(update={"rain_mm": round(day.rain_mm / 20, 1)}) for day in hubei_history()
    ]
    reference = [as_json(HUBEI), as_json(calibrate(rows_of(days), HUBEI, (1991, 2020), Settings()))]
    desert = run(dry_summer(), reference)
    assert "outside the index's scope" in on(desert, "2025-09-20")["out_of_scope"]["mci"]
    assert on(desert, "2025-09-20")["grade"] > 1
    assert (desert.final("drought.events"), desert.final("alerts")) == ({}, {})
    assert desert.final("drought.provinces")["Hubei/2025-09-20"]["not_assessed"] == 1
    day = on(run(dry_summer(), reference, drought_station_ka={STATION: [0.7] * 12}), "2025-09-20")
    assert (day["ka"], day["out_of_scope"]) == (0.7, {})


def test_a_record_of_rain_alone_takes_the_nearest_stations_pet(tmp_path):
    days, station = list(map(as_json, hubei_history())), hubei_reference()[0]
    gauge = [{"station": "GAUGE", "date": d["date"], "rain_mm": d["rain_mm"]} for d in days]
    stations = [station, station | {"station": "GAUGE", "lat": station["lat"] + 0.2}]
    own, lender = by_command(tmp_path, days + gauge, stations, "--from", "2020-12-31")
    assert (own["pet_method"], own["pet_borrowed_from"]) == ("reference-mean", STATION)
    assert own["pet30_mm"] == pytest.approx(
        sum(hubei_reference()[1]["mean_pet_mm"][-30:]), abs=1e-3
    )
    assert own["mci"] == pytest.approx(lender["mci"], abs=0.2)


def test_spei_in_a_desert_is_standardised():
    """Case 5. PET is far above the rain, which the printed plotting positions cannot bear."""
    random = np.random.default_rng(0)
    rain_mm, pet_mm = random.gamma(0.4, 5, 360), random.normal(200, 4, 360)
    found = drought.spei(rain_mm, pet_mm, first_year=1981)
    assert (0.9 < found.std() < 1.1, np.sum(found <= -2) <= 12) == (True, True)
    assert abs(np.nanstd(drought.spei(rain_mm, pet_mm, first_year=1981, unbiased=False)) - 1) > 0.3


def test_one_very_wet_month_does_not_blank_the_pdsi(tmp_path):
    """Case 6. July's rain is so changeable that F.17 gives it a K′ below 0."""
    rain_mm = np.random.default_rng(0).gamma(4, 15, (30, 12))
    rain_mm[::2, 6] += 900
    rows = [
        {"station": "A", "month": f"{1991 + year}-{month + 1:02}", "rain_mm": mm, "pet_mm": 70}
        for (year, month), mm in np.ndenumerate(rain_mm.round(1))
    ]
    months = by_command(tmp_path, rows, [{"station": "A", "lat": 20, "lon": 100}], "--monthly")
    assert None not in [month["pdsi"] for month in months]
    assert {month["month"][5:] for month in months if "palmer_k" in month["clipped"]} == {"07"}


def test_monthly_indices_are_marked_in_seasons_that_they_are_not_for():
    cold = {"tmax_c": 8, "tmin_c": -2}
    days = [day | cold if day["date"] < "2025-02" else day for day in hubei_year()]
    months = run(days).final("drought.monthly")
    assert {"pa.1", "mi.1"} <= months[f"{STATION}/2025-01"]["out_of_scope"].keys()
    assert not {"pa.1", "mi.1"} & months[f"{STATION}/2025-07"]["out_of_scope"].keys()


def test_a_day_in_progress_gives_no_product():
    pipeline = run(dry_summer())
    tomorrow = str(date(2025, 9, 20) + timedelta(days=1))
    assert "drought.daily" not in pipeline.send("obs.hourly", day_of_hours(tomorrow, STATION)[:21])


@pytest.mark.parametrize(
    ("reference", "lost", "words"),
    [
        (slice(1), {}, "no grade (no calibration: run `metstream calibrate drought`)"),
        (slice(1, 2), {}, "no grade (the station's province is unknown: give it with --stations)"),
        (slice(2), {"rain_mm": None}, "no grade (the window lacks 40 of its days)"),
        (slice(2), {"sunshine_h": None}, "), with estimated radiation in its PET"),
    ],
)
def test_state_gives_one_cause_for_no_grade_and_names_estimates(reference, lost, words):
    """The last 40 days have lost an element."""
    days = hubei_year()
    pipeline = run([*days[:-40], *(day | lost for day in days[-40:])], hubei_reference()[reference])
    newest = pipeline.final("drought.daily")[f"{STATION}/{days[-1]['date']}"]
    assert _index_text(newest).endswith(words)


@pytest.mark.parametrize(("missing_days", "is_left_out"), [(9, False), (10, True)])
def test_a_fit_leaves_out_a_window_that_lacks_over_a_tenth(missing_days, is_left_out):
    """Of the 90 days up to 30 June 2000. A window that is left out cannot feel a cloudburst."""

    def shape_on_30_june(cloudburst_mm):
        gap = {date(2000, 5, 1 + n): None for n in range(missing_days)}
        rain_mm = gap | {date(2000, 6, 20): cloudburst_mm}
        days = [
            day.model_copy(update={"rain_mm": rain_mm[day.date]}) if day.date in rain_mm else day
            for day in hubei_history()
        ]
        return calibrate(rows_of(days), HUBEI, (1991, 2020), Settings()).rain90.shape[180]

    assert (shape_on_30_june(0) == shape_on_30_june(500)) == is_left_out
