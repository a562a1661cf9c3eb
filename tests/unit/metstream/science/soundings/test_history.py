"""The usual range of a sample."""

from metstream.science.soundings.history import usual_range

YESTERDAY, TODAY = "2020-11-06T00:00:00Z", "2020-11-07T00:00:00Z"


def test_the_three_methods():
    sample = [2, 4, 4, 4, 5, 5, 7, 9]  # mean 5, and s = √(32/7) = 2.138
    assert usual_range(sample, "deviations", 4, 0) == (-3.55, 13.55)
    assert usual_range(sample, "extremes", 4, 0) == (2, 9)
    assert usual_range(range(101), "quantiles", 4, 0.05) == (5, 95)
