import math
from datetime import date

import numpy as np
import pytest
from scipy import stats

from metstream.science.days import calendar_day, day_number
from metstream.science.drought import pet
from metstream.science.drought.grades import grades
from metstream.science.drought.regions import MONTHLY_KA, NORTH_AND_WEST, SOUTH, WEIGHTS, daily_ka
from metstream.science.drought.spi import fit_gamma, standardise
from metstream.science.drought.windows import DAYS_30, WAP_WEIGHTS, window_total
from metstream.science.provinces import province_name


def numbers(*days):
    return np.array([day_number(date.fromisoformat(day)) for day in days])


def test_penman_monteith_gives_fao_56_example_18():
    # Uccle, 6 July. The example's 1.409 kPa of vapour over 1.997 is a mean humidity of 70.56%.
    found = pet.penman_monteith_mm(
        tmax_c=np.array([21.5]),
        tmin_c=np.array([12.3]),
        humidity_pct=np.array([70.56]),
        wind_ms=np.array([2.78]),
        sunshine_h=np.array([9.25]),
        day_of_year=np.array([187]),
        lat=50.8,
        elevation_m=100,
    )
    assert found == pytest.approx([3.88], abs=0.005)


def test_radiation_and_pressure_give_fao_56_examples_2_8_and_9():
    assert pet.air_pressure_kpa(1800) == pytest.approx(81.8, abs=0.05)
    assert pet.extraterrestrial_radiation_mj(-20, np.array([246])) == pytest.approx(
        [32.2], abs=0.05
    )
    assert pet.daylight_h(-20, np.array([246])) == pytest.approx([11.7], abs=0.05)


def test_the_polar_night_and_day_are_finite():
    assert pet.daylight_h(80, np.array([1, 180])).tolist() == [0, 24]


def test_thornthwaite_as_printed_and_with_day_length():
    # Twelve months at 5 °C make H = 12, so A = 0.0011664 − 0.0111024 + 0.21504 + 0.49.
    heat, temperatures = pet.heat_index(np.full(12, 5.0)), np.array([12.0, -3.0])
    assert heat == pytest.approx(12)
    printed = pet.thornthwaite_mm(temperatures, heat, None)
    assert printed == pytest.approx([16 * 10**0.695104, 0])
    usual = pet.thornthwaite_mm(temperatures, heat, np.array([15.0, 15.0]))
    assert usual == pytest.approx([16 * 10**0.697494 * 15 / 12, 0])


def test_the_gamma_fit_is_thoms():
    fit = fit_gamma(np.array([[0.0], [1], [2], [4], [np.nan]]))
    spread = math.log(7 / 3) - math.log(8) / 3
    shape = (1 + math.sqrt(1 + 4 * spread / 3)) / (4 * spread)
    assert np.ravel(fit) == pytest.approx([shape, 7 / 3 / shape, 1 / 4])
    expected = stats.norm.ppf([0.25, 0.25 + 0.75 * stats.gamma.cdf(3, shape, scale=7 / 3 / shape)])
    assert standardise(np.array([0.0, 3.0]), fit) == pytest.approx(expected)


@pytest.mark.parametrize("sample", [[0, 0, 0, 0], [0, 0, 1, 2], [5, 5, 5, 5], [np.nan] * 4])
def test_a_sample_that_cannot_be_fitted_gives_no_fit(sample):
    assert np.isnan(fit_gamma(np.array(sample, dtype=float)[:, None])).all()


def test_wap_has_61_terms_and_includes_today():
    rain = np.zeros(62)
    rain[[0, 1, 60, 61]] = 1e6, 1000, 10, 1
    total = window_total(rain, rain, np.array([61]), WAP_WEIGHTS)
    assert total.value == pytest.approx([1 + 8.5 + 1000 * 0.85**60])


@pytest.mark.parametrize(("missing", "expected"), [(3, 27 + 3 * 5), (4, math.nan)])
def test_a_tenth_of_a_window_may_take_its_stand_in(missing, expected):
    rain = np.ones(30)
    rain[:missing] = np.nan
    total = window_total(rain, np.full(30, 5.0), np.array([29]), DAYS_30)
    assert total.value == pytest.approx([expected], nan_ok=True)
    assert total.missing_days == [missing]


def test_29_february_shares_the_calendar_day_of_the_28th():
    days = numbers(
        "2020-02-28", "2020-02-29", "2020-03-01", "2021-03-01", "1900-03-01", "2000-12-31"
    )
    assert calendar_day(days).tolist() == [58, 58, 59, 59, 59, 364]


def test_ka_holds_on_the_15th_and_runs_linearly_between():
    days = numbers("2021-01-15", "2021-02-15", "2021-03-01", "2020-12-31", "1951-03-01")
    assert daily_ka(MONTHLY_KA["Henan"], days) == pytest.approx(
        [0.6, 0.8, 0.9, 0.4 + 0.2 * 16 / 31, 0.9]
    )


def test_regions_follow_clause_9_3_and_borrow_where_the_table_is_silent():
    assert (WEIGHTS["Yunnan"], WEIGHTS["Hubei"]) == (NORTH_AND_WEST, SOUTH)
    for borrower, lender in [("Shanghai", "Jiangsu"), ("Macao", "Guangdong"), ("Taiwan", "Fujian")]:
        assert MONTHLY_KA[borrower] == MONTHLY_KA[lender]


@pytest.mark.parametrize(
    ("index", "scale", "limits"),
    [
        ("pa", 1, (-40, -60, -80, -95)),
        ("pa", 3, (-25, -50, -70, -80)),
        ("pa", 12, (-15, -30, -40, -45)),
        ("mi", 1, (-0.4, -0.65, -0.8, -0.95)),
        ("spi", 6, (-0.5, -1, -1.5, -2)),
        ("spei", 6, (-0.5, -1, -1.5, -2)),
        ("pdsi", 1, (-1, -2, -3, -4)),
        ("mci", 1, (-0.5, -1, -1.5, -2)),
    ],
)
def test_tables_1_to_6(index, scale, limits):
    assert grades(index, np.array(limits), scale).tolist() == [2, 3, 4, 5]
    assert grades(index, np.array(limits) + 0.001, scale).tolist() == [1, 2, 3, 4]
    assert grades(index, np.array(np.nan), scale) == 0


def test_pa_has_no_grade_at_other_scales():
    assert grades("pa", np.array(-99.0), 6) == 0


def test_observed_dew_point_radiation_and_pressure_come_first():
    # FAO-56 example 17, Bangkok in April: 2.85 kPa of vapour is a dew point of 23.24 °C, and the
    # example's sunshine gives 22.65 MJ. The humidity and sunshine here are decoys.
    found = pet.penman_monteith_mm(
        tmax_c=np.array([34.8]),
        tmin_c=np.array([25.6]),
        wind_ms=np.array([2.0]),
        wind_height_m=2,
        day_of_year=np.array([105]),
        lat=13.7333,
        soil_heat_mj=0.14,
        dewpoint_c=23.24,
        radiation_mj=22.65,
        pressure_hpa=1013,
        humidity_pct=10,
        sunshine_h=0,
    )
    assert found == pytest.approx([5.72], abs=0.01)


def test_a_stations_own_angstrom_coefficients_set_both_radiations():
    day, own = np.array([246]), (0.2, 0.6)
    top_mj = pet.extraterrestrial_radiation_mj(-20, day)
    assert pet.solar_radiation_mj(np.array([0.0]), -20, day, own) == pytest.approx(0.2 * top_mj)
    assert pet.clear_sky_radiation_mj(-20, day, 3000, own) == pytest.approx(0.8 * top_mj)


def test_soil_heat_follows_the_change_from_the_month_before():
    assert pet.monthly_soil_heat_mj(np.array([29.2, 30.2, 28.2])) == pytest.approx([0, 0.14, -0.28])


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("湖北省", "Hubei"),
        ("广西壮族自治区", "Guangxi"),
        ("inner mongolia", "Inner Mongolia"),
        ("陕西", "Shaanxi"),
        ("Luzon", "Luzon"),
    ],
)
def test_province_names(text, name):
    assert province_name(text) == name
