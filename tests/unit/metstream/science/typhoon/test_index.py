import pytest

from metstream.science.typhoon.index import typhoon_index, weighted_rain_mm, weighted_wind_ms


@pytest.mark.parametrize(
    ("weighted", "edges", "weights"),
    [
        (weighted_wind_ms, (9.0, 10.8, 17.2, 24.5, 32.7), (0.084, 0.147, 0.281, 0.488, 1)),
        (weighted_rain_mm, (50, 100, 150, 200, 250), (0.090, 0.183, 0.295, 0.432, 1)),
    ],
)
def test_table_1(weighted, edges, weights):
    assert [weighted(edge) / edge for edge in edges] == pytest.approx(weights)
    assert [weighted(e - 0.1) / (e - 0.1) for e in edges] == pytest.approx((0, *weights[:-1]))


def test_an_element_that_no_storm_brought_adds_nothing():
    assert typhoon_index(0, 30, 0, 120) == 0.25
