from datetime import date, timedelta

import pytest
from matplotlib.image import imread

from metstream_services.plots.drought import draw


def test_a_plot_shades_days_without_a_value_and_underlines_filled_ones(tmp_path):
    """Of 100 days, 20 have no product, 10 no MCI, and 15 rest on filled days."""
    whole = {"station": "S", "mci": 0.5, "grade": 1, "filled": {}}
    changes = [{}] * 55 + [None] * 20 + [{"mci": None, "grade": None}] * 10
    changes += [{"filled": {"rain90_mm": 20}}] * 15
    days = [
        whole | change | {"date": str(date(2025, 1, 1) + timedelta(days=n))}
        for n, change in enumerate(changes)
        if change is not None
    ]
    draw("drought.daily", days, tmp_path / "plot.png", print)
    above_legend = (imread(tmp_path / "plot.png")[:-60, :, :3] * 255).round()
    graded, shaded, underlined = (
        (above_legend == colour).all(axis=2).sum(axis=1).max()
        for colour in ((0x9E, 0xCA, 0xE1), 0xE4, 0x55)
    )
    assert (shaded / graded, underlined / graded) == pytest.approx((30 / 70, 15 / 70), rel=0.03)
