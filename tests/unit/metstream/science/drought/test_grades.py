import numpy as np
import pytest

from metstream.science.drought.grades import grades


@pytest.mark.parametrize(
    ("index", "scale", "limits"),
    [
        ("pa", 1, (-40, -60, -80, -95)),
        ("pa", 3, (-25, -50, -70, -80)),
        ("pa", 12, (-15, -30, -40, -45)),
        ("mi", 1, (-0.4, -0.65, -0.8, -0.95)),
        ("spi", 6, (-0.5, -1, -1.5, -2)),
        ("spei", 6, (-0.5, -1, -1.5, -2)),
        ("pdsi", 1, (-1, -2, -3, -4)),
        ("mci", 1, (-0.5, -1, -1.5, -2)),
    ],
)
def test_tables_1_to_6(index, scale, limits):
    assert grades(index, np.array(limits), scale).tolist() == [2, 3, 4, 5]
    assert grades(index, np.array(limits) + 0.001, scale).tolist() == [1, 2, 3, 4]
    assert grades(index, np.array(np.nan), scale) == 0


def test_pa_has_no_grade_at_other_scales():
    assert grades("pa", np.array(-99.0), 6) == 0
