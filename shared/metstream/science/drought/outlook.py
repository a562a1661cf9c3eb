"""What would change a day's drought: the rain that lifts it tomorrow, and ten more dry days.

These are the MCI's own answers to 'what if', not forecasts. Days to come have their reference PET.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..days import calendar_day
from .climate import Climate
from .grades import NO_DROUGHT, NO_GRADE, grades
from .mci import Options, composite_index, mci_parts, mci_totals
from .regions import Region, daily_ka
from .weather import Weather

DRY_DAYS = 10
MOST_RAIN_MM = 2000
_TENTHS = 10


@dataclass(frozen=True)
class Outlook:
    """NaN where that day is not assessed or has no MCI, or no day's rain would do."""

    rain_to_lift_mm: Floats
    rain_to_end_mm: Floats
    mci_after_dry_days: Floats


def outlook(
    weather: Weather, ends: Ints, today: Ints, climate: Climate, region: Region, options: Options
) -> Outlook:
    """For the days at these indices, whose grades are `today`. No later weather is read."""

    def mci_in(lead_days: int) -> Callable[[Floats], Floats]:
        """The MCI so many days on, as a function of the last day's rain."""
        days = weather.days[ends] + lead_days
        calendar, ka = calendar_day(days), daily_ka(region.monthly_ka, days)
        totals, _ = mci_totals(weather, ends, climate, options, lead_days)

        def mci(rain_mm: Floats) -> Floats:
            # Every rain window gives its last day the weight 1.
            wetter = {name: t.value + rain_mm * (name != "pet30") for name, t in totals.items()}
            parts = mci_parts(wetter, calendar, climate, options.clip)
            return composite_index(parts, np.where(ka > 0, ka, np.nan), region.weights)

        return mci

    targets = np.stack([today - 1, np.full(len(ends), NO_DROUGHT)])
    to_lift_mm, to_end_mm = _least_rain_mm(mci_in(1), targets)
    return Outlook(to_lift_mm, to_end_mm, mci_in(DRY_DAYS)(np.zeros(len(ends))))


def _least_rain_mm(mci: Callable[[Floats], Floats], targets: Ints) -> Floats:
    """By bisection, to the gauge's 0.1 mm: more rain never lowers the MCI."""

    def suffices(tenths: Ints) -> Bools:
        found = grades("mci", mci(tenths / _TENTHS))
        return np.asarray((found != NO_GRADE) & (found <= targets))

    too_little, enough = np.full(targets.shape, -1), np.full(targets.shape, MOST_RAIN_MM * _TENTHS)
    possible = suffices(enough)
    while np.any(enough - too_little > 1):
        middle = (too_little + enough + 1) // 2
        does = suffices(middle)
        too_little, enough = np.where(does, too_little, middle), np.where(does, middle, enough)
    return np.where(possible, enough / _TENTHS, np.nan)
