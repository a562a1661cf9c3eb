"""What would change a day's drought: the rain that lifts it tomorrow, and ten more dry days.

These are the MCI's own answers to 'what if', not forecasts. Days to come have their reference PET.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from .climate import Climates
from .grades import NO_DROUGHT, NO_GRADE, grades
from .mci import Options, composite_index, mci_totals, part_fits, standardised_parts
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
    weather: Weather, ends: Ints, today: Ints, climate: Climates, region: Region, options: Options
) -> Outlook:
    """For the days at these indices, whose grades are `today`. No later weather is read."""

    def mci_in(lead_days: int, days: Ints) -> Callable[[Floats], Floats]:
        """The MCI so many days after these of the ends, as a function of the last day's rain."""
        totals, _ = mci_totals(weather, ends, climate, options, lead_days)
        totals_mm = {name: total.value[days] for name, total in totals.items()}
        fits, own = part_fits(climate, weather.places(ends[days], lead_days)), region.at(days)
        ka = daily_ka(own.monthly_ka, weather.days[ends[days]] + lead_days)
        ka = np.where(ka > 0, ka, np.nan)

        def mci(rain_mm: Floats) -> Floats:
            # Every rain window gives its last day the weight 1.
            wetter = {n: mm if n == "pet30" else mm + rain_mm for n, mm in totals_mm.items()}
            return composite_index(standardised_parts(wetter, fits, options.clip), ka, own.weights)

        return mci

    # To lift a light drought is to end it.
    every, worse = np.arange(len(ends)), np.flatnonzero(today - 1 != NO_DROUGHT)
    targets = np.concatenate([today - 1, np.full(len(worse), NO_DROUGHT)])
    least_mm = _least_rain_mm(mci_in(1, np.concatenate([every, worse])), targets)
    to_lift_mm, to_end_mm = least_mm[every], least_mm[every]
    to_end_mm[worse] = least_mm[len(ends) :]
    return Outlook(to_lift_mm, to_end_mm, mci_in(DRY_DAYS, every)(np.zeros(len(ends))))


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
