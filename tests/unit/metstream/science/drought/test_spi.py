import math

import numpy as np
import pytest
from scipy import stats

from metstream.science.drought.spi import fit_gamma, standardise


def test_the_gamma_fit_is_thoms():
    fit = fit_gamma(np.array([[0.0], [1], [2], [4], [np.nan]]))
    spread = math.log(7 / 3) - math.log(8) / 3
    shape = (1 + math.sqrt(1 + 4 * spread / 3)) / (4 * spread)
    assert np.ravel(fit) == pytest.approx([shape, 7 / 3 / shape, 1 / 4])
    expected = stats.norm.ppf([0.25, 0.25 + 0.75 * stats.gamma.cdf(3, shape, scale=7 / 3 / shape)])
    assert standardise(np.array([0.0, 3.0]), fit) == pytest.approx(expected)


@pytest.mark.parametrize("sample", [[0, 0, 0, 0], [0, 0, 1, 2], [5, 5, 5, 5], [np.nan] * 4])
def test_a_sample_that_cannot_be_fitted_gives_no_fit(sample):
    assert np.isnan(fit_gamma(np.array(sample, dtype=float)[:, None])).all()
