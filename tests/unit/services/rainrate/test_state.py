"""How a gauge's days are stored. All data are SIMULATED."""

import cramjam
import numpy as np
import pytest

from metstream.messages.rows import RainRow
from metstream.messages.versions import NEVER_ISSUED
from metstream.runtime.state import State
from metstream.science.rainrate.exceedance import MISSING
from metstream_services.rainrate.state import GAUGES, DayStore, Gauge, depths_of, empty_days, upsert

ARRIVAL_MS = 1_790_000_000_123


def row(minutes, issued_ms=None, arrival_ms=ARRIVAL_MS):
    return RainRow("G", 0, arrival_ms, issued_ms, 0, minutes, None, None, [])


def read(state, keys):
    store = DayStore(state, keys)
    store.unpack(keys)
    return [store.get(key) for key in keys]


@pytest.mark.parametrize("minutes", [1, 30, 60])
def test_days_come_back_whole_however_far_each_has_come(minutes):
    days, state = empty_days(minutes, 4), State()
    upsert(days[1], 0, np.array([254, MISSING, 0, 1, 39_999]), row(minutes))
    upsert(days[2], 1440 // minutes - 1, np.array([100]), row(minutes, issued_ms=7))
    upsert(days[3], 9, np.array([MISSING]), row(minutes))
    keys = [(f"G{n}", minutes, 20_000) for n in range(4)]
    store = DayStore(state, keys)
    for key, day in zip(keys, days, strict=True):
        store.put(key, day)
        store.save()
    np.testing.assert_array_equal(read(state, keys), days)
    np.testing.assert_array_equal(read(state, keys[:1]), days[:1])


def test_a_day_that_an_earlier_release_stored_keeps_its_depths_and_versions():
    columns = np.repeat([[MISSING], [NEVER_ISSUED], [-1]], 48, axis=1).astype("<i8")
    columns[:, 0], columns[:, 1] = (254, 5000, ARRIVAL_MS), (100, NEVER_ISSUED, ARRIVAL_MS)
    columns[1:] = np.diff(columns[1:], prepend=0)
    state = State()
    state.changes["day:G/30/1"] = b"\x01\x03" + bytes(cramjam.lz4.compress_block(columns.tobytes()))
    (day,) = read(state, [("G", 30, 1)])
    assert depths_of(day).tolist() == [254, 100, *[MISSING] * 46]

    # A later row without an issue loses only to the interval that has one.
    assert upsert(day, 0, np.array([7, 8, 9]), row(30, arrival_ms=ARRIVAL_MS + 1)) == 1
    assert depths_of(day)[:4].tolist() == [254, 8, 9, MISSING]


def test_a_gauges_position_keeps_its_stored_name():
    stored = GAUGES.encode(Gauge(last_located=(5, 23.0, 113.0)))
    assert b"place" in stored
    assert GAUGES.decode(stored).position == (23, 113)
