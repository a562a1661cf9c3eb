"""An hour's sunshine, radiation and extremes reach the day, and the day's PET."""

import pytest

from support.memory import Pipeline
from support.simulated import dates, day_of_hours


def uccle_hours(day, **light):
    """Simulated hours that add up to FAO-56's example 18. The light falls in ten of them."""
    hours = day_of_hours(day, temperature_c=17, dewpoint_c=12.07, wind_ms=2.78)
    for number, hour in enumerate(hours):
        hour |= {name: total / 10 if number < 10 else 0 for name, total in light.items()}
    hours[3] |= {"tmax_c": 21.5, "tmin_c": 16}
    hours[15] |= {"tmax_c": 18, "tmin_c": 12.3}
    return hours


def day_of(hours):
    (day,) = Pipeline().send("obs.hourly", hours)["station.days"]
    return day


def test_the_day_has_the_sums_and_the_extremes():
    day = day_of(uccle_hours("2021-07-06", sunshine_h=9.25, radiation_mj=22.07))
    found = [day[name] for name in ("sunshine_h", "radiation_mj", "tmax_c", "tmin_c", "tmean_c")]
    assert found == [9.25, 22.07, 21.5, 12.3, 17]


@pytest.mark.parametrize("light", [{"sunshine_h": 9.25}, {"radiation_mj": 22.07}])
def test_a_month_of_such_days_has_the_examples_pet(light):
    pipeline = Pipeline()
    pipeline.send("reference", {"station": "G1", "lat": 50.8, "lon": 4.35, "elevation_m": 100})
    month = dates("2021-06-22", 30)  # about 6 July, so that the sun's changes all but cancel
    pipeline.send("obs.hourly", [hour for day in month for hour in uccle_hours(day, **light)])
    last = pipeline.final("drought.daily")["G1/2021-07-21"]
    assert (last["pet_method"], last["pet_estimated"]) == ("penman-monteith", [])
    assert last["pet30_mm"] / 30 == pytest.approx(3.88, abs=0.03)


def test_light_that_lacks_the_night_is_missing_and_the_day_says_why():
    hours = uccle_hours("2021-07-06", sunshine_h=9.25)
    day = day_of([hour | {"sunshine_h": hour["sunshine_h"] or None} for hour in hours])
    assert day["sunshine_h"] is None
    assert day["reasons"] == {"sunshine_h": "10 valid hours of the 22 needed"}


@pytest.mark.parametrize(
    "wrong", [{"sunshine_h": 7.0}, {"radiation_mj": 22.0}, {"tmax_c": 10.0, "tmin_c": 30.0}]
)
def test_a_value_that_no_hour_can_have_is_rejected(wrong):
    hours = uccle_hours("2021-07-06", sunshine_h=9.25, radiation_mj=22.07)
    hours[20] |= wrong
    day = day_of(hours)
    assert {each["field"]: each["value"] for each in day["rejected"]} == wrong
    assert (day["sunshine_h"], day["radiation_mj"], day["tmin_c"]) == (9.25, 22.07, 12.3)
