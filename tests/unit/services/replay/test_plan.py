from datetime import date

import pytest

from metstream_services.replay.plan import Plan

MARCH_2025_S = 1_741_000_000  # the 3rd


@pytest.mark.parametrize(
    ("topic", "key", "time_s", "is_covered"),
    [
        ("drought.daily", "54511/2025-03-02", 0, True),
        ("drought.daily", "54511/2025-03-01", MARCH_2025_S, False),
        ("drought.monthly", "54511/2025-03", 0, True),
        ("soundings.qc", "54511/2025-03-31T12:00:00Z", 0, True),
        ("typhoon.storms", "2024/2025", MARCH_2025_S, False),
        ("any.totals", "54511", 0, True),  # of no period, so of every range
        ("any.pairs", "north/54511", MARCH_2025_S, True),  # a station's id is no year
        ("any.pairs", "north/54511", 0, False),
        ("alerts", "test", 0, False),
    ],
)
def test_a_product_is_in_range_by_its_period_or_else_its_time(topic, key, time_s, is_covered):
    days = {"first": date(2025, 3, 2), "last": date(2025, 3, 31)}
    plan = Plan(live="live", services=[], calibrations=[], settings={}, partial=False, **days)
    assert plan.covers(topic, key, time_s) == is_covered
