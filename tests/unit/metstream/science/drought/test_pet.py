import numpy as np
import pytest

from metstream.science.drought import pet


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
