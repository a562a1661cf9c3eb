import numpy as np
import pytest

from metstream import rainrate


@pytest.mark.parametrize(("percent", "rank"), [(0.07, 7), (0.071, 8), (0.001, 1), (100, 10_000)])
def test_a_gauges_rate_is_that_of_rank_ceil_np(percent, rank):
    rain_mm = np.append(np.arange(10_000, 0, -1) / 100, [np.nan, -1, 401])
    assert rainrate.gauge_rates_mm_h(rain_mm, 60, [percent]) == pytest.approx(
        [(10_001 - rank) / 100]
    )


def test_a_block_that_lacks_a_minute_is_left_out():
    rain_mm = [1, 1, 1, 1, 1, 9, 9, 9, 9, np.nan, 0, 0, 0, 0, 0]
    assert list(rainrate.gauge_rates_mm_h(rain_mm, 1, [50, 100], over_minutes=5)) == [60, 0]
