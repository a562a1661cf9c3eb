"""Small networks along the equator, where a distance is plain to see."""

import numpy as np
import pytest

from metstream.science.geo import neighbours_within, unit_vectors
from metstream.science.typhoon.belts import belt_centres, neighbour_rain_ratio, rain_belts
from metstream.science.typhoon.coast import Coast
from metstream.science.typhoon.filling import fill_missing
from metstream.science.typhoon.rain import rain_radii_km
from metstream.science.typhoon.separation import separate
from metstream.science.typhoon.tracks import Position, StormDay
from metstream.science.typhoon.wind import scan_radius_km

KM = 360 / (2 * np.pi * 6371)  # in degrees
NAN = np.nan
LAND = Coast([np.array([(80, -10), (140, -10), (140, 10), (80, 10), (80, -10)], dtype=float)])


def line(*km):
    return np.zeros(len(km)), 100 + KM * np.array(km, dtype=float)


def network(*km):
    points = unit_vectors(*line(*km))
    return points, neighbours_within(points, 200)


def at(km, wind_ms=15, north_km=0):
    return Position(0, north_km * KM, 100 + km * KM, wind_ms)


def storm_rain(km, rain_mm, position, coast=LAND):
    storms = {"S": StormDay([position], [])}
    rain = np.array(rain_mm, dtype=float)
    return separate(*line(*km), rain, np.ones(len(km)), storms, coast).rain_mm.tolist()


def test_filling_weighs_by_the_inverse_square_within_200_km():
    filled = fill_missing(np.array([10, NAN, 40, 999, NAN]), *network(-50, 0, 100, 201, 900))
    assert filled[1] == pytest.approx((10 / 50**2 + 40 / 100**2) / (1 / 50**2 + 1 / 100**2))
    assert np.isnan(filled[4])


def test_the_ratio_leaves_out_the_station_itself_and_those_without_a_value():
    _, neighbours = network(0, 50, 100, 150, 1000)
    ratio = neighbour_rain_ratio(np.array([1, 0.1, 0.09, NAN, 5]), neighbours)
    assert ratio.tolist() == [0.5, 0.5, 0, 0, 0]


def test_belts_are_apart_and_a_lone_shower_joins_none():
    km = (0, 100, 200, 1000, 1100, 1200, 2000, 2050, 2100)
    belts = rain_belts(np.array([9, 9, 9, 9, 9, 9, 0, 9, 0.0]), *network(*km))
    assert belts.tolist() == [0, 0, 0, 1, 1, 1, -1, -1, -1]


@pytest.mark.parametrize(
    ("km", "ratio", "centres"),
    [(301, 0.41, [0, 1]), (299, 0.41, [0]), (301, 0.4, [0]), (299, 1.0, [0]), (301, 1.0, [0, 1])],
)
def test_another_centre_needs_300_km_and_a_ratio_above_r0(km, ratio, centres):
    assert belt_centres(np.array([True, True]), np.array([1, ratio]), network(0, km)[0]) == centres


@pytest.mark.parametrize(
    ("rain_mm", "dry", "joins"), [(5, 3, True), (4.9, 3, False), (5, 4, False), (0.1, 2, True)]
)
def test_a_belt_grows_through_5_mm_at_a_ratio_of_0_4_or_any_rain_at_0_5(rain_mm, dry, joins):
    # The gate at 190 km has two wet neighbours. Two sweeps from it reach 570 km only if it joined.
    km = (-100, 0, 190, 380, 570, *(210 + n for n in range(dry)), *(600 + n for n in range(3)))
    rain = np.array([9, 9, rain_mm, 1, 1, *[0] * (dry + 3)], dtype=float)
    assert rain_belts(rain, *network(*km))[3:5].tolist() == [0, 0 if joins else -1]


@pytest.mark.parametrize(("east", "belt"), [((380,), 0), ((380, 385), 1)])
def test_an_edge_station_goes_to_the_belt_with_more_votes_and_a_tie_to_the_older(east, belt):
    # Its dry neighbours, out of reach of the others, keep the station at 190 km from joining.
    lat, lon = line(-100, 0, 190, 480, *east, *[190] * 4)
    lat[-4:] = 150 * KM
    points = unit_vectors(lat, lon)
    rain = np.array([9, 9, 1, 9, *[9] * len(east), 0, 0, 0, 0], dtype=float)
    assert rain_belts(rain, points, neighbours_within(points, 200))[:4].tolist() == [0, 0, belt, 1]


def test_the_edge_grows_by_two_sweeps_and_no_more():
    # Each link of the chain has dry neighbours that hold its ratio under 0.4.
    chain = (190, 380, 570)
    km = (-150, -100, 0, *chain, *(link + 12 + n for link in chain for n in range(4)))
    rain = np.array([9.0] * 3 + [1.0] * 3 + [0.0] * 12)
    assert rain_belts(rain, *network(*km))[:6].tolist() == [0, 0, 0, 0, 0, -1]


def test_within_d0_all_rain_is_the_storms_and_to_d1_only_its_belts():
    # A weak storm over land has D0 = 300 and D1 = 700 km. The shower at −500 is in no belt.
    km = (-500, -290, 0, 150, 300, 450, 600, 690, 710)
    assert storm_rain(km, [7] * 9, at(0)) == [0, 7, 7, 7, 7, 7, 7, 7, 0]


@pytest.mark.parametrize(("count", "taken"), [(4, True), (3, False)])
def test_three_stations_or_fewer_are_no_typhoon_rain(count, taken):
    assert storm_rain(range(count), [7] * count, at(0)) == [7 * taken] * count


@pytest.mark.parametrize(("first_km", "taken"), [(390, True), (405, False)])
def test_a_far_belt_counts_once_its_stations_score_8(first_km, taken):
    # Four stations within 400 km score 2 each, and beyond it 1. Their centre is beyond D0.
    km = [first_km + n for n in range(4)]
    assert storm_rain(km, [7] * 4, at(0)) == [7 * taken] * 4


@pytest.mark.parametrize(("first_km", "count"), [(410, 8), (510, 16)])
def test_the_outer_rings_score_1_and_a_half(first_km, count):
    for stations, taken in ((count, True), (count - 1, False)):
        km = [first_km + n for n in range(stations)]
        assert storm_rain(km, [7] * stations, at(0)) == [7 * taken] * stations


@pytest.mark.parametrize(("near_mm", "taken"), [(200, True), (5, False)])
def test_a_belt_counts_if_its_rain_weighted_centre_is_within_d0(near_mm, taken):
    # It scores only 4 + 1 + 1 + 1. Its centre is at 288 km, or at 400.
    assert (
        storm_rain((280, 430, 440, 450), [near_mm, 3.5, 3.5, 3.5], at(0))[1:] == [3.5 * taken] * 3
    )


def test_each_station_has_its_reason_and_wind_follows_rain():
    km = (0, 150, 290, 450, 600, 1500)
    storms = {"S": StormDay([at(0)], [(at(1400), at(1450))])}
    found = separate(*line(*km), np.full(6, 7.0), np.full(6, 12.0), storms, LAND)
    chosen = [np.flatnonzero(each).tolist() for each in found.selections["S"]]
    assert chosen == [[0, 1, 2], [3, 4], [5]]
    assert (found.rain_mm.tolist(), found.wind_ms.tolist()) == ([7] * 5 + [0], [12] * 6)


def test_at_sea_distances_are_counted_from_the_nearest_station():
    km = (650, 660, 670, 680)
    island = Coast([np.array([(102, -1), (108, -1), (108, 1), (102, 1), (102, -1)], dtype=float)])
    assert storm_rain(km, [7] * 4, at(0)) == [0] * 4
    assert storm_rain(km, [7] * 4, at(0), island) == [7] * 4


def test_the_wind_scan_follows_the_segment_at_its_mean_strength():
    # Winds of 10 and 30 m/s average 20, which scans 150 km.
    lat, lon = np.array([149 * KM, 151 * KM, 0, 0]), line(300, 300, 749, 751)[1]
    storms = {"S": StormDay([], [(at(0, 10), at(600, 30))])}
    found = separate(lat, lon, np.zeros(4), np.full(4, 12.0), storms, LAND)
    assert found.wind_ms.tolist() == [12, 0, 12, 0]


@pytest.mark.parametrize(
    ("wind_ms", "land_km", "radii"),
    [
        (17.1, 301, (200, 500)),
        (17.2, 301, (300, 700)),
        (24.4, 301, (300, 700)),
        (24.5, 301, (400, 900)),
        (32.6, 301, (400, 900)),
        (32.7, 301, (500, 1100)),
        (17.1, 300, (300, 700)),
        (17.2, 300, (500, 1100)),
        (24.5, 300, (500, 1100)),
        (32.7, 0, (500, 1100)),
    ],
)
def test_table_b1(wind_ms, land_km, radii):
    assert rain_radii_km(wind_ms, land_km) == radii


def test_table_c1():
    edges = (17.2, 24.5, 32.7, 41.5, 51.0)
    assert [scan_radius_km(edge - 0.1) for edge in edges] == [100, 150, 200, 250, 300]
    assert [scan_radius_km(edge) for edge in edges] == [150, 200, 250, 300, 350]
