import math

import numpy as np
import pytest

from metstream import rainrate
from support.rain import write_maps


@pytest.fixture(scope="module")
def maps(tmp_path_factory):
    return rainrate.load_maps(write_maps(tmp_path_factory.mktemp("maps")))


def test_annex_1_worked_by_hand(maps):
    # At 0° E on the equator the made-up maps have Pr6 = 30, MT = 1000 and β = 0.25.
    p0 = 30 * (1 - math.exp(-0.0079 * 750 / 30))
    b = 1000 / (21797 * p0)
    log_ratio = math.log(0.01 / p0)
    rate = max(np.roots([1.09 * b, 1.09 + 26.02 * b * log_ratio, log_ratio]))
    assert rainrate.rain_probability_pct(0, 0, maps) == pytest.approx(p0)
    assert rainrate.rain_rate_mm_h(0, [0, 360, -360], 0.01, maps) == pytest.approx([rate] * 3)
    assert list(rainrate.rain_rate_mm_h(0, 0, [p0 + 0.001, 100], maps)) == [0, 0]


def test_maps_are_bilinear_to_the_poles_and_round_the_world(maps):
    found = maps.at([45.3, 90, -90, 0], [-0.5, 10, 180, 359.999999])
    assert found.pr6_pct == pytest.approx([30 + 45.3 / 3, 60, 0, 30])
    assert found.total_mm == pytest.approx([1000.5, 1010, 1180, 1000])
    assert rainrate.rain_rate_mm_h(-90, 0, 0.001, maps) == 0


def test_arrays_broadcast_and_missing_stays_missing(maps):
    lat = np.ma.array([[10.0], [20.0], [np.nan]], mask=[[0], [1], [0]])
    rates = rainrate.rain_rate_mm_h(lat, [0, 90], 0.01, maps)
    assert np.isnan(rates).tolist() == [[False, False], [True, True], [True, True]]
    for wrong in ((91, 0, 0.01), (0, 0, 0), (0, 0, 101)):
        with pytest.raises(ValueError, match="must be"):
            rainrate.rain_rate_mm_h(*wrong, maps)
