"""A compacted log holds what a plain dictionary would."""

import random

import pytest

from metstream.runtime.state import State
from metstream_services.typhoon.compacted_log import CompactedLog


@pytest.mark.parametrize(("stations", "has_pages"), [(50, False), (600, True)])
def test_appending_gives_the_values_that_hold_and_compaction_changes_none(stations, has_pages):
    log, state = CompactedLog("test", int, lambda new, old: new >= old), State()
    draw, expected, saw_pages = random.Random(0), {}, False

    def pages():
        return [key for key, value in state.changes.items() if value and "-page:" in key]

    for _ in range(80):
        rows = [(f"S{draw.randrange(stations)}", draw.randrange(100)) for _ in range(30)]
        log.append(state, 1, rows)
        for station, value in rows:
            expected[station] = max(value, expected.get(station, 0))
        assert log.get(state, 1) == expected
        saw_pages |= bool(pages())
    assert saw_pages == has_pages
    log.compact(state, 1)
    assert (log.get(state, 1), log.get(state, 2), pages()) == (expected, {}, [])
