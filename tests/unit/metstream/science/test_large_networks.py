"""What is computed for many stations at once equals the plain way. All data are SIMULATED."""

import numpy as np
import pytest
from scipy import stats

from metstream.science.drought.palmer import Soil, water_balance
from metstream.science.drought.quantiles import standardise_years
from metstream.science.drought.spi import Gamma
from metstream.science.drought.windows import every_total, window_total
from metstream.science.geo import neighbours_within, unit_vectors


def test_a_networks_water_balance_is_each_stations_to_the_bit():
    random = np.random.default_rng(0)
    rain_mm, pet_mm = random.gamma(1, 70, (2, 120, 30))
    rain_mm[random.random(rain_mm.shape) < 0.05] = pet_mm[random.random(pet_mm.shape) < 0.05] = (
        np.nan
    )
    together = water_balance(rain_mm, pet_mm, Soil())
    for station in range(30):
        alone = water_balance(rain_mm[:, station], pet_mm[:, station], Soil())
        for terms, own in zip(together, alone, strict=True):
            np.testing.assert_array_equal(terms[:, station], own)


def test_the_polynomial_spi_is_scipys_within_a_hundred_millionth():
    shape, dry_share = np.geomspace(0.3, 1e5, 365), 0.1 * (np.arange(365) % 9 == 0)
    totals_mm = stats.gamma.ppf(stats.norm.cdf(np.linspace(-4, 4, 161))[:, None], shape, scale=7)
    totals_mm[0], totals_mm[1] = 0, np.nan
    share = dry_share + (1 - dry_share) * stats.gamma.cdf(totals_mm, shape, scale=7)
    found = standardise_years(totals_mm, Gamma(shape, np.full(365, 7.0), dry_share))
    np.testing.assert_allclose(found, stats.norm.ppf(share), rtol=0, atol=1e-8)


@pytest.mark.parametrize("length", [1, 7, 64, 90, 150])
def test_totals_by_doubling_are_the_windows_own(length):
    random = np.random.default_rng(length)
    rain_mm = np.where(random.random(600) < 0.09, np.nan, random.gamma(0.5, 9, 600))
    ends, absent = np.arange(length - 1, 600), np.isnan(rain_mm)
    expected = window_total(rain_mm, np.ones(600), ends, np.ones(length)).value
    found = every_total(np.where(absent, 1, rain_mm), absent, length)
    np.testing.assert_allclose(found, np.append([np.nan] * (length - 1), expected))


def test_neighbours_are_those_of_the_full_matrix():
    random = np.random.default_rng(0)
    points = unit_vectors(random.uniform(20, 30, 700).round(1), random.uniform(175, 185, 700))
    near = 6371 * np.arccos(np.minimum(points @ points.T, 1)) < 200
    np.fill_diagonal(near, False)
    neighbours, some = neighbours_within(points, 200), random.random(700) < 0.02
    assert (neighbours.count(some) == near[:, some].sum(axis=1)).all()
    reached = np.flatnonzero(near[some].any(axis=0))
    assert neighbours.reached_from(np.flatnonzero(some)).tolist() == reached.tolist()
    labels = np.where(some, random.integers(3, size=700), -1)
    votes = near.astype(int) @ (labels[:, None] == np.arange(3))
    expected = np.where(votes.any(axis=1), votes.argmax(axis=1), -1)
    assert (neighbours.commonest(labels, ~some) == expected[~some]).all()
    pairs = np.zeros_like(near)
    for places, index, others in neighbours.pairs(some, ~some):
        pairs[places[index], others] = True
    assert (pairs == near & some[:, None] & ~some).all()
