import numpy as np
import pytest

from metstream import humidity
from metstream.science.geo import distance_km, unit_vectors
from metstream.science.humidity.beams import Sweep, grid_positions


def test_the_beam_follows_a_four_thirds_earth():
    # r·sin(e) + r² / (2 · 8,495 km)
    assert humidity.beam_height_m(np.array([100e3]), 0.5) == pytest.approx([872.7 + 588.6], abs=1)


def test_the_grid_shows_each_gate_where_its_beam_is():
    """Each gate holds its own height in km, so a right grid holds its altitudes."""
    range_m, azimuth_deg = np.arange(1, 800) * 250.0, np.arange(90) + 0.5
    sweeps = [
        Sweep(
            0, e, azimuth_deg, 250, 250, np.tile(humidity.beam_height_m(range_m, e) / 1000, (90, 1))
        )
        for e in (1.0, 2.0, 3.0, 4.0)
    ]
    grid = humidity.Grid(np.array([-60e3, 60e3]), np.array([1000.0, 3000, 5000, 9000]))
    found = humidity.gridded_dbz(sweeps, 500, grid)
    assert found[:, 1, 1] == pytest.approx([np.nan, 2.5, 4.5, np.nan], abs=0.01, nan_ok=True)
    assert np.isnan(found[:, 0]).all()  # the rays cover the north-east alone
    lat, lon = grid_positions(grid, 28, 120)
    assert lat[1, 1] > 28 > lat[0, 0]
    assert distance_km(unit_vectors(lat[1, 1], lon[1, 1]), unit_vectors(28, 120)) == pytest.approx(
        60 * 2**0.5
    )
