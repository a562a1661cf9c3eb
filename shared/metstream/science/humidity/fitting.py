"""Refits the regression lines of section 4 to wet hours, and scores them and the paper's."""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from .lines import BAND_NAMES, NO_BAND, Line, Lines, band_of, humidity_pct

FEWEST_HOURS = 20
ALL = "all"


class Fit(NamedTuple):
    """A line fitted to some wet hours, with its errors and those of the paper's line.

    Biases are formula less observation. All errors are in points of humidity.
    """

    hours: int
    line: Line
    correlation: float
    rmse: float
    mean_pct: float
    deviation: float
    paper_bias: float
    paper_rmse: float
    saturated_rmse: float  # of taking 100%, as models did before the paper


def fits_by_band(dbz: Floats, temperature_c: Floats, observed_pct: Floats) -> dict[str, Fit]:
    """Fit humidity to reflectivity over all hours, in each temperature band, and over all bands.

    A group with too few hours is left out.
    """
    band = band_of(temperature_c)
    by_equation, by_table = humidity_pct(dbz), humidity_pct(dbz, temperature_c)
    groups: dict[str, tuple[Bools, Floats]] = {
        ALL: (np.ones(len(dbz), dtype=bool), by_equation),
        **{name: (band == row, by_table) for row, name in enumerate(BAND_NAMES)},
        "5.0-29.9 banded": (band != NO_BAND, by_table),
        "5.0-29.9 single line": (band != NO_BAND, by_equation),
    }
    return {
        name: _fit(dbz[chosen], observed_pct[chosen], paper_pct[chosen])
        for name, (chosen, paper_pct) in groups.items()
        if chosen.sum() >= FEWEST_HOURS and np.ptp(dbz[chosen]) > 0
    }


def fitted_lines(fits: dict[str, Fit]) -> Lines:
    return Lines(fits[ALL].line, [fits[name].line if name in fits else None for name in BAND_NAMES])


def _fit(dbz: Floats, observed_pct: Floats, paper_pct: Floats) -> Fit:
    def rmse(estimate_pct: Floats | float) -> float:
        return float(np.sqrt(np.mean((estimate_pct - observed_pct) ** 2)))

    slope, intercept = map(float, np.polyfit(dbz, observed_pct, 1))
    deviation = float(observed_pct.std())
    return Fit(
        hours=len(dbz),
        line=Line(round(intercept, 4), round(slope, 6)),
        correlation=slope * float(dbz.std()) / deviation if deviation else 0.0,
        rmse=rmse(intercept + slope * dbz),
        mean_pct=float(observed_pct.mean()),
        deviation=deviation,
        paper_bias=float(np.mean(paper_pct - observed_pct)),
        paper_rmse=rmse(paper_pct),
        saturated_rmse=rmse(100),
    )
