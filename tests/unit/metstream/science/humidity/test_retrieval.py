import numpy as np
import pytest

from metstream import humidity
from metstream.runtime.settings import Settings


def regimes(temperature_c, dewpoint_c):
    layers = humidity.layers_of(
        np.array([0.0, 2000, 6000]), np.array(temperature_c), np.array(dewpoint_c), 85
    )
    dbz = np.tile(np.float32([30, 4]), (4, 1, 1))
    found = humidity.retrieve(dbz, np.array([500.0, 2500, 5000, 7000]), layers, echo_dbz=5)
    assert np.isnan(found.humidity_pct[..., 1]).all()
    return layers, found.regime[:, 0, 0].tolist(), found.humidity_pct[:, 0, 0]


def test_the_three_regimes_of_section_5():
    layers, found, humidity_pct = regimes([20.0, 10, -10], [10.0, 10, -20])
    # The ground has 52.5%, so 85% is reached 32.5 / 47.5 of the way to 2,000 m.
    assert (layers.cloud_base_m, layers.freezing_m) == (pytest.approx(1368, abs=3), 4000)
    assert found == [1, 2, 3, 0]
    over_ice = 100 * 10 ** (9.5 * -5 / 260.5 - 7.63 * -5 / 236.9)
    assert humidity_pct[:3] == pytest.approx([83.7482681 + 0.2777882 * 30, 100, over_ice])


def test_a_dry_sounding_gives_its_condensation_level_and_ice_holds_below_that():
    layers, found, _ = regimes([10.0, -2, -26], [-20.0, -30, np.nan])
    assert (layers.cloud_base_m, layers.cloud_base_method) == (125 * 30, "condensation-level")
    assert found == [1, 3, 3, 0]
    assert regimes([-1.0, 3, -26], [-1.0, 0, -30])[1] == [3, 3, 3, 0]


def sounded(humidities_pct, heights_m=(0, 500, 1000, 2000, 4000, 8000)):
    """From 25 °C at 6.5 K/km, with dew points by equation 9 turned round."""
    height_m = np.array(heights_m, dtype=float)
    temperature_c = 25 - 6.5e-3 * height_m
    exponent = np.log10(np.array(humidities_pct) / 100) + 7.63 * temperature_c / (
        241.9 + temperature_c
    )
    dewpoint_c = 241.9 * exponent / (7.63 - exponent)
    return humidity.layers_of(height_m, temperature_c, dewpoint_c, Settings().humidity_cloud_pct)


def retrieved_pct(dbz, altitude_m, layers):
    found = humidity.retrieve(
        np.full((1, 1, 1), dbz, np.float32), np.array([altitude_m]), layers, 5
    )
    return float(found.humidity_pct[0, 0, 0])


@pytest.mark.parametrize(
    "aloft_pct", [(92, 100, 100, 100, 70), (90, 90, 90, 90, 90), (85, 80, 80, 70, 100)]
)
def test_moist_air_at_the_ground_is_below_cloud(aloft_pct):
    """Case 15: 83.748 + 0.27779 · 30."""
    layers = sounded((90, *aloft_pct))
    assert retrieved_pct(30, 250, layers) == pytest.approx(92.08, abs=0.01)
    assert retrieved_pct(30, 1500, layers) == 100


def test_cloud_base_is_no_lower_than_the_condensation_level():
    layers = sounded((96, 100, 100, 100, 100, 100))
    assert layers.cloud_base_m == pytest.approx(125 * 0.68, abs=2)  # 96% at 25 °C is 0.68 K


def test_weak_echo_in_dry_air_is_missing_and_rain_is_not():
    """Case 16."""
    dry, moist = sounded((45, 40, 30, 20, 15, 15)), sounded((80, 85, 90, 100, 100, 70))
    for altitude_m in (250, 3000, 7000):
        assert np.isnan(retrieved_pct(8, altitude_m, dry))
        assert retrieved_pct(30, altitude_m, dry) > 70
        assert retrieved_pct(8, altitude_m, moist) > 70
