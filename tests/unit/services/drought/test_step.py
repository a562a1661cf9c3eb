import pytest

from support.memory import Pipeline
from support.simulated import dates, hubei_reference, hubei_year

LAST = "SIM-HUBEI/2025-09-20"
PM_INPUTS = ("humidity_pct", "wind_mean_ms", "sunshine_h")


def run(days, reference=None, **settings):
    pipeline = Pipeline(**settings)
    pipeline.send("reference", hubei_reference() if reference is None else reference)
    pipeline.send("obs.daily", days)
    return pipeline


def last_day(*arguments, **settings):
    return run(*arguments, **settings).final("drought.daily")[LAST]


def without(days, *fields):
    return [{name: value for name, value in day.items() if name not in fields} for day in days]


def dry_gauge():
    days = without(hubei_year(), *PM_INPUTS, "tmax_c", "tmin_c")
    return [day | {"rain_mm": 0} if day["date"] >= "2025-07-01" else day for day in days]


def test_mci_is_equation_1_on_its_own_parts():
    days = hubei_year()
    day = last_day(days)
    for length in (30, 90, 150):
        assert day[f"rain{length}_mm"] == pytest.approx(sum(d["rain_mm"] for d in days[-length:]))
    assert day["mi30"] == pytest.approx(day["rain30_mm"] / day["pet30_mm"] - 1, abs=1e-4)
    parts = 0.5 * day["spiw60"] + 0.6 * day["mi30"] + 0.2 * day["spi90"] + 0.1 * day["spi150"]
    assert (day["ka"], day["mci"]) == (1, pytest.approx(parts, abs=2e-4))
    assert day["calibration_version"] and day["station_version"]


@pytest.mark.parametrize(
    ("dropped", "settings", "method"),
    [
        ((), {}, "penman-monteith"),
        ((), {"drought_pet": "thornthwaite"}, "thornthwaite"),
        (PM_INPUTS, {}, "penman-monteith"),
        (PM_INPUTS, {"drought_pet_estimates": False}, "thornthwaite"),
        ((*PM_INPUTS, "tmax_c", "tmin_c"), {}, "reference-mean"),
    ],
)
def test_the_product_says_which_pet_it_took(dropped, settings, method):
    day = last_day(without(hubei_year(), *dropped), **settings)
    assert day["pet_method"] == method
    assert 60 < day["pet30_mm"] < 160  # 2 to 5 mm a day, in late summer at 31° N
    assert day["mci"] is not None


def test_without_a_fit_totals_and_mi30_come_with_the_command_that_makes_one():
    day = last_day(hubei_year(), hubei_reference()[:1])
    assert None not in (day["rain150_mm"], day["mi30"])
    assert (day["mci"], day["spi90"], day["grade"]) == (None, None, None)
    assert "metstream calibrate drought" in day["reasons"]["spi90"]


def test_with_no_pet_at_all_the_spi_parts_remain():
    station, fit = hubei_reference()
    rain_only = fit | {"mean_pet_mm": [None] * 365, "mean_temperature_c": [None] * 365}
    day = last_day(without(hubei_year(), *PM_INPUTS, "tmax_c", "tmin_c"), [station, rain_only])
    assert None not in (day["spiw60"], day["spi90"], day["spi150"])
    assert (day["mci"], day["reasons"]["mci"]) == (None, "lacks mi30")
    limits = (-0.5, -1, -1.5, -2)  # Table 3
    assert day["spi_grades"] == {
        part: 1 + sum(day[part] <= limit for limit in limits)
        for part in ("spiw60", "spi90", "spi150")
    }


def test_in_frost_mi30_is_null_and_adds_nothing():
    frozen = [day | {"tmax_c": -2, "tmin_c": -9} for day in hubei_year()]
    day = last_day(frozen, drought_pet="thornthwaite", drought_least_pet_mm=0)
    assert (day["pet30_mm"], day["mi30"]) == (0, None)
    parts = 0.5 * day["spiw60"] + 0.2 * day["spi90"] + 0.1 * day["spi150"]
    assert day["mci"] == pytest.approx(parts, abs=2e-4)


def test_a_drought_never_seen_is_clipped_and_marked():
    day = last_day([day | {"rain_mm": 0} for day in hubei_year()])
    assert (day["spi90"], day["mi30"], day["grade"]) == (-3.09, -1, 5)
    assert day["clipped"] == ["spiw60", "spi90", "spi150"]


def test_missing_days_can_take_the_reference_mean_and_are_counted():
    days = hubei_year()
    whole, gappy = last_day(days), last_day(days[:-3] + days[-2:], drought_gaps="mean")
    mean_mm = hubei_reference()[1]["mean_rain_mm"][260]  # 18 September
    expected_mm = whole["rain90_mm"] - days[-3]["rain_mm"] + mean_mm
    assert gappy["rain90_mm"] == pytest.approx(expected_mm, abs=1e-3)
    assert gappy["filled"]["rain90_mm"] == 1


def test_where_ka_is_zero_the_grade_is_not_assessed():
    day = last_day(hubei_year(), drought_ka={"湖北": [0] * 12})
    assert (day["mci"], day["grade"], day["grade_name"]) == (0, None, "not assessed")


def test_every_null_has_a_reason():
    days = hubei_year()
    for reference in ([], hubei_reference()[:1], hubei_reference()[1:], hubei_reference()):
        for day in run(days[:100] + days[110:], reference).final("drought.daily").values():
            nulls = {name for name, value in day.items() if value is None}
            explained = {"grade_name", "grade_name_zh", "pet_method", "outlook", "borrowed_from"}
            explained |= {"calibration_version", "station_version", "pet_borrowed_from", "no_grade"}
            assert nulls - explained == set(day["reasons"])
            assert (day["grade"] is None) == (day["no_grade"] is not None)


def test_a_correction_revises_just_the_days_from_it_on():
    days = hubei_year()
    revised = run(days).send("obs.daily", days[-4] | {"rain_mm": 77.0})["drought.daily"]
    assert [day["date"] for day in revised] == dates("2025-09-17", 4)


def test_a_day_beyond_the_horizon_is_counted_and_still_mends_the_open_days():
    days = hubei_year()
    pipeline = run(days)
    revised = pipeline.send("obs.daily", days[-100] | {"rain_mm": 77.0})["drought.daily"]
    assert [day["date"] for day in revised] == dates("2025-07-22", 61)
    assert pipeline.counts("drought")["late_days"] == 1
    assert not pipeline.send("obs.daily", days[0] | {"rain_mm": 77.0})["drought.daily"]


def test_a_new_calibration_revises_the_horizon_and_the_same_one_nothing():
    pipeline = run(hubei_year(), hubei_reference()[:1])
    revised = pipeline.send("reference", hubei_reference())["drought.daily"]
    assert [day["mci"] is not None for day in revised] == [True] * 61
    assert not pipeline.send("reference", hubei_reference())


@pytest.mark.parametrize(("figure", "gain"), [("rain_to_lift_mm", 1), ("rain_to_end_mm", 4)])
def test_the_outlooks_rain_is_the_least_that_does_it(figure, gain):
    # A gauge with rain alone has reference PET tomorrow, just as the outlook assumes.
    days = dry_gauge()
    today = last_day(days)
    assert today["grade"] == 5
    for spared_mm, reached in ((0, True), (0.1, False)):
        rain_mm = round(today["outlook"][figure] - spared_mm, 1)
        report = days[-1] | {"date": "2025-09-21", "rain_mm": rain_mm}
        (tomorrow,) = run(days).send("obs.daily", report)["drought.daily"]
        assert (tomorrow["grade"] <= 5 - gain) == reached


def test_the_outlook_for_ten_dry_days_comes_true():
    days = dry_gauge()
    outlook = last_day(days)["outlook"]
    dry = [days[-1] | {"date": day, "rain_mm": 0} for day in dates("2025-09-21", 10)]
    later = run(days + dry).final("drought.daily")["SIM-HUBEI/2025-09-30"]
    assert outlook["mci_after_10_dry_days"] == pytest.approx(later["mci"], abs=1e-4)
    assert outlook["grade_after_10_dry_days"] == later["grade"]


def test_only_days_in_drought_have_an_outlook():
    days = run(hubei_year()).final("drought.daily").values()
    assert {(day["grade"] or 0) > 1 for day in days if day["outlook"]} == {True}
    assert {(day["grade"] or 0) > 1 for day in days if not day["outlook"]} == {False}


def test_an_outlook_into_a_season_that_is_not_assessed_says_so():
    # Ka falls to 0 on 15 September, so ten days after the 5th it is not assessed.
    ka = {"Hubei": [9] * 8 + [0] * 4}
    day = run(dry_gauge(), drought_ka=ka).final("drought.daily")["SIM-HUBEI/2025-09-05"]
    assert day["outlook"]["grade_after_10_dry_days"] is None
    assert "not assessed" in day["reasons"]["outlook.grade_after_10_dry_days"]


def test_an_event_grows_day_by_day_and_a_correction_can_withdraw_it():
    days = dry_gauge()
    pipeline = run(days[:-45])
    for day in days[-45:]:
        (event,) = pipeline.send("obs.daily", day)["drought.events"]
        assert (event["end"], event["closed_on"]) == (day["date"], None)
    daily = [d for d in pipeline.final("drought.daily").values() if d["date"] >= event["start"]]
    worst = min(daily, key=lambda day: day["mci"])
    assert event["strength"] == pytest.approx(sum(d["mci"] for d in daily if d["grade"] > 1))
    assert (event["length_days"], event["worst_date"]) == (len(daily), worst["date"])

    young = [day for day in days if day["date"] >= event["start"]][:12]
    pipeline = run([day for day in days if day["date"] <= young[-1]["date"]])
    (undone,) = pipeline.send("obs.daily", young[2] | {"rain_mm": 300})["drought.events"]
    assert (undone["start"], undone["withdrawn"]) == (event["start"], True)


def test_a_province_counts_its_stations_whenever_their_history_comes():
    station, fit = hubei_reference()
    pipeline = run(dry_gauge())
    for name, reference in (("WET", [station, fit]), ("UNFITTED", [station])):
        pipeline.send("reference", [entry | {"station": name} for entry in reference])
        pipeline.send("obs.daily", [d | {"station": name, "rain_mm": 9} for d in dry_gauge()])
    summaries = pipeline.final("drought.provinces")
    last = summaries["Hubei/2025-09-20"]
    assert (last["stations"], last["unknown"], last["drought_share"]) == (2, 1, 0.5)
    assert last["shares"] == {"1": 0.5, "2": 0, "3": 0, "4": 0, "5": 0.5}
    assert summaries["Hubei/2025-06-01"]["stations"] == 2
    assert summaries["Hubei/2025-01-01"]["reasons"]["shares"] == "no station has a grade"

    pipeline.send("reference", station | {"province": "Hunan"})
    moved = [pipeline.final("drought.provinces")[f"{p}/2025-09-20"] for p in ("Hubei", "Hunan")]
    assert [(each["stations"], each["drought_share"]) for each in moved] == [(1, 0), (1, 1)]
