import numpy as np
import pytest

from metstream import rainrate


def test_annex_3_converts_and_a_fit_finds_its_coefficients_again():
    assert rainrate.one_minute_rate_mm_h(50, rainrate.TABLE_1[10]) == pytest.approx(
        0.919 * 50**1.088
    )
    longer = np.array([0, 10, 20, 40, 80])
    assert rainrate.fit_coefficients(longer, 0.5 * longer**1.4) == (0.5, 1.4)
    with pytest.raises(ValueError, match="too short or too dry"):
        rainrate.fit_coefficients([0, 0, 5], [0, 0, 9])
