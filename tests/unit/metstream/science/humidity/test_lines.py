import numpy as np
import pytest

from metstream import humidity


def test_rain_becomes_reflectivity_by_marshall_and_palmer():
    dbz = humidity.reflectivity_dbz([1, 10, 0])
    assert dbz == pytest.approx([23.0103, 39.0103, np.nan], abs=1e-4, nan_ok=True)


@pytest.mark.parametrize(
    ("temperature_c", "intercept", "slope"),
    [
        (4.9, 91.802069, 0.1181334),
        (5.0, 91.802069, 0.1181334),
        (19.8, 91.802069, 0.1181334),
        (19.9, 89.1717078, 0.1355859),
        (25.9, 84.8248638, 0.1670182),
        (26.0, 79.1646627, 0.2244879),
        (28.2, 74.4652529, 0.2743671),
        (29.9, 69.18536, 0.28124955),
        (30.0, 69.18536, 0.28124955),
        (np.nan, 83.7482681, 0.2777882),
    ],
)
def test_table_4s_nearest_band_applies_and_equation_13_without_a_temperature(
    temperature_c, intercept, slope
):
    assert humidity.humidity_pct(30, temperature_c) == pytest.approx(intercept + 30 * slope)


def test_humidity_stops_at_100_and_falls_to_60_over_ice():
    assert humidity.humidity_pct(60) == 100
    assert humidity.ice_saturation_pct([5, 0, -50]) == pytest.approx([100, 100, 60.8], abs=0.05)
