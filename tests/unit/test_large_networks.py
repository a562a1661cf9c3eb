"""What is done for many stations at once equals what is done for each alone. All is SIMULATED."""

import numpy as np
import pytest
from scipy import stats

from metstream.messages.drought import DroughtDay, ProvinceDay
from metstream.messages.packs import Pack
from metstream.messages.reference import DroughtCalibration, Station
from metstream.messages.rows import CalibrationRow, FixRow, GaugeRow, StationRow
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream.science.drought.palmer import Soil, water_balance
from metstream.science.drought.quantiles import standardise_years
from metstream.science.drought.spi import Gamma
from metstream.science.drought.windows import every_total, window_total
from metstream.science.geo import neighbours_within, unit_vectors
from metstream_services.demo import dry_inland
from metstream_services.drought import step as drought
from metstream_services.drought.provinces import step as provinces
from metstream_services.pipeline import rows_of
from metstream_services.typhoon import step as typhoon
from support.simulated import HUBEI, hubei_reference

SETTINGS = Settings()


def newest_bodies(step, packs, state=None):
    state = state or State()
    outcomes = (step(state, Pack("", rows), SETTINGS) for rows in packs if rows)
    return {(e.topic, e.key): e.body for outcome in outcomes for e in outcome.emissions}


def drought_packs(stations):
    """Stations that differ in weather, gaps, instruments, province and calibration."""
    year = rows_of(dry_inland.this_year(np.random.default_rng(2)))
    fit, random = DroughtCalibration(**hubei_reference()[1]), np.random.default_rng(0)
    entries, fits, days = [], [], []
    for number in range(stations):
        name, source = f'站"{number}', dry_inland.STATIONS[number % 4].station
        province = ["Hubei", "Xinjiang", None, "Atlantis", "Gansu"][number % 5]
        entries.append(StationRow(name, 0, 0, HUBEI.model_copy(update={"province": province})))
        fits += [CalibrationRow(name, 0, 0, fit)] if number % 11 != 3 else []
        lacking = [{}, {"wind_mean_ms": None}, {"tmax_c": None}][number % 3]
        own = (row for row in year if row.station == source and random.random() > 0.02)
        days += [row._replace(station=name, **lacking) for row in own]
    days.sort(key=lambda row: row.day)
    return [
        entries,
        fits,
        days[: -30 * stations],
        days[-30 * stations : -stations],
        days[-stations:],
    ]


def test_a_networks_drought_is_that_of_each_station_alone(monkeypatch):
    packs = drought_packs(24)
    together = newest_bodies(drought.step, packs)
    monkeypatch.setattr(drought, "_STATIONS_AT_ONCE", 1)
    assert newest_bodies(drought.step, packs) == together
    assert {topic for topic, _ in together} == {
        "drought.daily",
        "drought.monthly",
        "drought.events",
    }


def test_days_and_provinces_are_written_as_their_models_would_be():
    state = State()
    outcomes = [drought.step(state, Pack("", rows), SETTINGS) for rows in drought_packs(6)]
    grades = Pack("", [row for outcome in outcomes for row in outcome.forwards])
    outcomes.append(provinces.step(State(), grades, SETTINGS))
    for model in (DroughtDay, ProvinceDay):
        emissions = [e for outcome in outcomes for e in outcome.emissions if e.topic == model.topic]
        assert len(emissions) > 1000
        for emission in emissions:
            product = model.model_validate_json(emission.body)
            assert (product.key, product.subject) == (emission.key, emission.subject)
            assert product.model_dump_json().encode() == emission.body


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


def test_a_stormless_pack_writes_only_its_own_rows_and_a_late_track_finds_them_all():
    random, day, names = np.random.default_rng(0), 18_880, [f"T{n}" for n in range(600)]
    places = [{"lat": 24 + n // 25 / 10, "lon": 117 + n % 25 / 10} for n in range(600)]
    entries = [
        StationRow(s, 0, 0, Station(station=s, **p)) for s, p in zip(names, places, strict=True)
    ]
    hours, reports = (
        [
            GaugeRow(name, 0, 0, day, None, None, random.gamma(2, 40), 12.0, None, True, version)
            for name in names
        ]
        for version in (None, (1, 1, 1))
    )
    fixes = [
        FixRow(
            "S",
            0,
            0,
            None,
            day * 86_400 + hour * 3600,
            25,
            118,
            35,
            *[None] * 4,
            False,
            False,
            None,
        )
        for hour in (0, 6)
    ]
    state = State()
    rows = entries + hours + reports + hours[:290]
    newest_bodies(typhoon.step, (rows[n : n + 10] for n in range(0, len(rows), 10)), state)
    before = dict(state.changes)
    newest_bodies(typhoon.step, [hours[-10:]], state)
    written = sum(len(v) for field, v in state.changes.items() if v and v != before.get(field))
    assert written < 1000

    clean = newest_bodies(typhoon.step, [entries, reports, fixes])
    assert len(clean) > 1800
    assert newest_bodies(typhoon.step, [fixes], state) == clean
