"""The record of which hours a station has observed."""

from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from metstream.messages.signals import CoverageRow
from metstream.science.days import DayBoundary
from metstream_services.alerts.coverage import Coverage, upsert_day


@given(st.lists(st.tuples(st.integers(0, 12), st.sampled_from([0, 1, 2**24 - 1])), max_size=30))
def test_coverage_holds_each_days_last_word_in_the_fewest_runs(changes):
    runs, boundary = [], DayBoundary()
    for day, hours in changes:
        upsert_day(runs, CoverageRow("", 0, 0, day, hours, False, False))
    for day in range(-1, 14):
        hours = dict(changes).get(day, 0)
        ends_s = (boundary.end_s(day) - 23 * 3600, boundary.end_s(day))
        assert [Coverage(runs, boundary).has_hour(s) for s in ends_s] == [hours > 0, hours > 1]
    assert all(a[1] + 1 < b[0] or a[2] != b[2] for a, b in pairwise(runs))
