"""What would change a day's drought: the rain that lifts it or closes its event, and dry days.

These are the MCI's own answers to 'what if', not forecasts. Days to come have their reference PET.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from .climate import Climates
from .grades import NO_DROUGHT, NO_GRADE, grades
from .mci import (
    RAIN_WINDOWS,
    Options,
    composite_index,
    part_fits,
    standardised_parts,
    usual_rain_mm,
    window_totals,
)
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


class _MciAhead:
    """The MCI some days after these ends, as a function of tomorrow's rain.

    The days between are dry. With `in_usual_weather` they have their median rain, and the past's
    gaps are as dry as an event takes them.
    """

    def __init__(
        self,
        weather: Weather,
        ends: Ints,
        climate: Climates,
        region: Region,
        options: Options,
        lead_days: int,
        in_usual_weather: bool = False,
    ) -> None:
        totals = window_totals(weather, ends, climate, options, lead_days)
        self._totals_mm = totals.driest_mm if in_usual_weather else totals.values_mm
        if in_usual_weather and (between := lead_days - 1):
            usual_mm = usual_rain_mm(weather, climate, ends, np.full(len(ends), between), 2)
            for name, weights in RAIN_WINDOWS.items():
                self._totals_mm[name] += np.nan_to_num(usual_mm) * weights[:between].mean()
        self._weights = {name: weights[lead_days - 1] for name, weights in RAIN_WINDOWS.items()}
        self._fits = part_fits(climate, weather.places(ends, lead_days))
        ka = daily_ka(region.monthly_ka, weather.days[ends] + lead_days)
        self._ka, self._least_pet_mm = np.where(ka > 0, ka, np.nan), totals.least_pet_mm
        self._region, self._clip = region, options.clip

    def of(self, days: Ints) -> Callable[[Floats], Floats]:
        """For these of the ends."""
        totals_mm = {name: total[days] for name, total in self._totals_mm.items()}
        fits = {part: fit.at(days) for part, fit in self._fits.items()}
        ka, least_pet_mm, own = self._ka[days], self._least_pet_mm[days], self._region.at(days)

        def mci(rain_mm: Floats) -> Floats:
            wetter = {n: mm + self._weights.get(n, 0) * rain_mm for n, mm in totals_mm.items()}
            parts = standardised_parts(wetter, fits, self._clip, least_pet_mm)
            return composite_index(parts, ka, own.weights)

        return mci


def outlook(
    weather: Weather, ends: Ints, today: Ints, climate: Climates, region: Region, options: Options
) -> Outlook:
    """For the days at these indices, whose grades are `today`. No later weather is read."""

    def mci_in(lead_days: int, days: Ints) -> Callable[[Floats], Floats]:
        return _MciAhead(weather, ends, climate, region, options, lead_days).of(days)

    # To lift a light drought is to end it.
    every, worse = np.arange(len(ends)), np.flatnonzero(today - 1 != NO_DROUGHT)
    targets = np.concatenate([today - 1, np.full(len(worse), NO_DROUGHT)])
    least_mm = _least_rain_mm(mci_in(1, np.concatenate([every, worse])), targets)
    to_lift_mm, to_end_mm = least_mm[every], least_mm[every]
    to_end_mm[worse] = least_mm[len(ends) :]
    return Outlook(to_lift_mm, to_end_mm, mci_in(DRY_DAYS, every)(np.zeros(len(ends))))


def rain_to_close_mm(
    weather: Weather, ends: Ints, climate: Climates, region: Region, options: Options, days: int
) -> Floats:
    """The least rain tomorrow after which, in usual weather, so many days are without drought.

    NaN if one of them is not assessed, or if they outlast MI30's window.
    """
    if days >= len(RAIN_WINDOWS["rain30"]):
        return np.full(len(ends), np.nan)
    least_mm = np.zeros(len(ends))
    # The last day nearly always needs the most, so the others are seldom more than checked.
    for lead_days in range(days, 0, -1):
        ahead = _MciAhead(weather, ends, climate, region, options, lead_days, in_usual_weather=True)
        possible = np.flatnonzero(np.isfinite(least_mm))
        short = possible[grades("mci", ahead.of(possible)(least_mm[possible])) != NO_DROUGHT]
        if len(short):
            least_mm[short] = _least_rain_mm(ahead.of(short), np.full(len(short), NO_DROUGHT))
    return least_mm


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
