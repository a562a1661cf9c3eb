import math

import numpy as np
import pytest

from metstream.science.drought.windows import DAYS_30, WAP_WEIGHTS, window_total


def test_wap_has_61_terms_and_includes_today():
    rain = np.zeros(62)
    rain[[0, 1, 60, 61]] = 1e6, 1000, 10, 1
    total = window_total(rain, rain, np.array([61]), WAP_WEIGHTS)
    assert total.value == pytest.approx([1 + 8.5 + 1000 * 0.85**60])


@pytest.mark.parametrize(("missing", "expected"), [(3, 27 + 3 * 5), (4, math.nan)])
def test_a_tenth_of_a_window_may_take_its_stand_in(missing, expected):
    rain = np.ones(30)
    rain[:missing] = np.nan
    total = window_total(rain, np.full(30, 5.0), np.array([29]), DAYS_30)
    assert total.value == pytest.approx([expected], nan_ok=True)
    assert total.missing_days == [missing]
