import pytest

from support.memory import Pipeline
from support.simulated import HUBEI, dates, hubei_reference, hubei_year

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
        (PM_INPUTS, {}, "thornthwaite"),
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


def test_in_frost_mi30_is_null_and_adds_nothing():
    frozen = [day | {"tmax_c": -2, "tmin_c": -9} for day in hubei_year()]
    day = last_day(frozen, drought_pet="thornthwaite")
    assert (day["pet30_mm"], day["mi30"]) == (0, None)
    parts = 0.5 * day["spiw60"] + 0.2 * day["spi90"] + 0.1 * day["spi150"]
    assert day["mci"] == pytest.approx(parts, abs=2e-4)


def test_a_drought_never_seen_is_clipped_and_marked():
    day = last_day([day | {"rain_mm": 0} for day in hubei_year()])
    assert (day["spi90"], day["mi30"], day["grade"]) == (-3.09, -1, 5)
    assert day["clipped"] == ["spiw60", "spi90", "spi150"]


def test_missing_days_take_the_reference_mean_and_are_counted():
    days = hubei_year()
    whole, gappy = last_day(days), last_day(days[:-3] + days[-2:])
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
            explained = {"grade_name", "pet_method", "calibration_version", "station_version"}
            assert nulls - explained == set(day["reasons"])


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


def test_the_state_does_not_grow_with_history():
    sizes = []
    for count in (300, 3000):
        days = [
            {"station": HUBEI.station, "date": d, "rain_mm": 1} for d in dates("2010-01-01", count)
        ]
        pipeline = run(days)
        sizes.append(pipeline.state_bytes("drought") + pipeline.state_bytes("surface"))
    assert sizes[1] < 1.05 * sizes[0]
