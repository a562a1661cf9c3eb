"""Typhoon's state for a network of hundreds of SIMULATED stations."""

import numpy as np

from metstream.messages.packs import Pack
from metstream.messages.reference import Station
from metstream.messages.rows import FixRow, GaugeRow, StationRow
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream_services.typhoon import step as typhoon

SETTINGS = Settings()


def newest_bodies(step, packs, state=None):
    state = state or State()
    outcomes = (step(state, Pack("", rows), SETTINGS) for rows in packs if rows)
    return {(e.topic, e.key): e.body for outcome in outcomes for e in outcome.emissions}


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
