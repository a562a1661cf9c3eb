import pytest

from metstream.formats.coast import china_coast


def test_the_shipped_coast_has_the_three_land_masses():
    coast = china_coast()
    inland = [(30.6, 114.3), (23.7, 121.0), (19.2, 109.7)]  # Wuhan, Taiwan, Hainan
    assert [coast.distance_km(*place) for place in inland] == [0, 0, 0]
    assert coast.distance_km(24.47, 123.0) == pytest.approx(112, abs=15)  # Yonaguni
