"""Drought for many stations at once equals that of each alone. All data are SIMULATED."""

import numpy as np

from metstream.messages.drought import DroughtDay, ProvinceDay
from metstream.messages.packs import Pack
from metstream.messages.reference import DroughtCalibration
from metstream.messages.rows import CalibrationRow, StationRow
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream_services.demo import dry_inland
from metstream_services.drought import step as drought
from metstream_services.drought.provinces import step as provinces
from metstream_services.pipeline import rows_of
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
