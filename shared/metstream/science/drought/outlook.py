"""The drought outlook: the rain needed to ease or end a drought, and the MCI after dry days.

These are the MCI's own answers to 'what if', not forecasts. Days to come have their reference PET.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ._gaps import measured_windows
from .climate import Climates
from .grades import NO_DROUGHT, grade_limits
from .mci import (
    RAIN_WINDOWS,
    Options,
    composite_index,
    least_pet_mm,
    mci_pet,
    part_fits,
    standardised_parts,
    usual_rain_mm,
    window_totals,
)
from .regions import Region, daily_ka
from .spi import Gamma
from .weather import Weather
from .windows import LONGEST_WINDOW_DAYS, weighted_sums

DRY_DAYS = 10
MOST_RAIN_MM = 2000
_TENTHS = 10
_FIRST_GUESS_MM = 30
_SECANT_STEPS = 8  # nearly every search has ended by then; the rest go on by bisection
_MCI_LIMITS = np.array(grade_limits("mci"))


@dataclass(frozen=True)
class Outlook:
    """The rain tomorrow that lifts a drought by a grade or ends it, and the MCI after dry days.

    NaN where that day is not assessed or has no MCI, or no day's rain would do.
    """

    rain_to_lift_mm: Floats
    rain_to_end_mm: Floats
    mci_after_dry_days: Floats


@dataclass(frozen=True)
class _DaysAhead:
    """Days to come, each with every input of its MCI except tomorrow's rain."""

    totals_mm: dict[str, Floats]
    least_pet_mm: Floats
    lead_days: Ints
    fits: dict[str, Gamma]
    ka: Floats  # NaN where the day is not assessed
    weights: Floats  # of the four parts, by day
    clip: float

    def at(self, days: Ints) -> "_DaysAhead":
        return _DaysAhead(
            {name: total[days] for name, total in self.totals_mm.items()},
            self.least_pet_mm[days],
            self.lead_days[days],
            {part: fit.at(days) for part, fit in self.fits.items()},
            self.ka[days],
            self.weights[:, days],
            self.clip,
        )

    def mci(self, tomorrow_mm: Floats | float) -> Floats:
        wetter_mm = self.totals_mm | {
            name: self.totals_mm[name] + weights[self.lead_days - 1] * tomorrow_mm
            for name, weights in RAIN_WINDOWS.items()
        }
        parts = standardised_parts(wetter_mm, self.fits, self.clip, self.least_pet_mm)
        return composite_index(parts, self.ka, self.weights)


_Totals = tuple[dict[str, Floats], Floats]  # the MCI's totals, and what MI30 divides by at least


def _days_ahead(
    weather: Weather,
    ends: Ints,
    climate: Climates,
    region: Region,
    clip: float,
    totals_by_lead: dict[int, _Totals],
) -> _DaysAhead:
    """Lay out the days to come: all the ends at the first lead, then all at the next."""
    totals_mm, least_mm = zip(*totals_by_lead.values(), strict=True)
    lead_days = np.repeat(list(totals_by_lead), len(ends))
    own = np.tile(np.arange(len(ends)), len(totals_by_lead))
    monthly_ka, weights = region.at(own)
    ka = daily_ka(monthly_ka, weather.days[ends[own]] + lead_days)
    return _DaysAhead(
        {name: np.concatenate([each[name] for each in totals_mm]) for name in totals_mm[0]},
        np.concatenate(least_mm),
        lead_days,
        part_fits(climate, weather.places(ends[own], lead_days)),
        np.where(ka > 0, ka, np.nan),
        np.broadcast_to(np.reshape(weights, (len(weights), -1)), (len(weights), len(own))),
        clip,
    )


def outlook(
    weather: Weather, ends: Ints, today: Ints, climate: Climates, region: Region, options: Options
) -> Outlook:
    """The outlook from the days at the indices `ends`, whose grades are `today`.

    No later weather is read.
    """

    def if_dry(lead_days: int) -> _Totals:
        totals = window_totals(weather, ends, climate, options, lead_days)
        return totals.values_mm, totals.least_pet_mm

    totals = {lead_days: if_dry(lead_days) for lead_days in (1, DRY_DAYS)}
    ahead = _days_ahead(weather, ends, climate, region, options.clip, totals)
    # To lift a light drought is to end it.
    every, worse = np.arange(len(ends)), np.flatnonzero(today - 1 != NO_DROUGHT)
    targets = np.concatenate([today - 1, np.full(len(worse), NO_DROUGHT)])
    least_mm = _least_rain_mm(ahead.at(np.concatenate([every, worse])), targets)
    to_lift_mm, to_end_mm = least_mm[every], least_mm[every]
    to_end_mm[worse] = least_mm[len(ends) :]
    return Outlook(to_lift_mm, to_end_mm, ahead.at(len(ends) + every).mci(0))


def rain_to_close_mm(
    weather: Weather, ends: Ints, climate: Climates, region: Region, options: Options, days: int
) -> Floats:
    """The least rain tomorrow that, with usual weather after it, gives `days` without drought.

    The days after tomorrow have their median rain, and the past's gaps are as dry as an event takes
    them. NaN if one of the days is not assessed, or if they outlast MI30's window.
    """
    if days >= len(RAIN_WINDOWS["rain30"]):
        return np.full(len(ends), np.nan)
    part_day_mm = weather.part_day_mm if options.gaps == "median" else None
    past_mm = measured_windows(weather.rain_mm, ends, LONGEST_WINDOW_DAYS, part_day_mm)

    def if_usual(lead_days: int) -> _Totals:
        totals_mm = {n: weighted_sums(past_mm, own[lead_days:]) for n, own in RAIN_WINDOWS.items()}
        if between := lead_days - 1:
            usual_mm = usual_rain_mm(weather, climate, ends, np.full(len(ends), between), 2)
            usual_mm = np.nan_to_num(usual_mm)
            for name, weights in RAIN_WINDOWS.items():
                totals_mm[name] += usual_mm * weights[:between].mean()
        pet = mci_pet(weather, ends, climate, options, lead_days)
        return totals_mm | {"pet30": pet.highest_mm}, least_pet_mm(pet, options)

    totals = {lead_days: if_usual(lead_days) for lead_days in range(days, 0, -1)}
    ahead = _days_ahead(weather, ends, climate, region, options.clip, totals)
    # The last day nearly always needs the most, so the others are seldom more than checked.
    least_mm = _least_rain_mm(ahead.at(np.arange(len(ends))), NO_DROUGHT)
    earlier = np.arange(len(ends), days * len(ends))
    earlier = earlier[np.isfinite(least_mm[earlier % len(ends)])]
    short = earlier[~(ahead.at(earlier).mci(least_mm[earlier % len(ends)]) > _MCI_LIMITS[0])]
    if len(short):
        with np.errstate(invalid="ignore"):  # a day that no rain would clear makes it NaN
            np.maximum.at(least_mm, short % len(ends), _least_rain_mm(ahead.at(short), NO_DROUGHT))
    return least_mm


def _least_rain_mm(ahead: _DaysAhead, target_grades: Ints | int) -> Floats:
    """The rain tomorrow that gives each day its target grade or a lighter one, to 0.1 mm.

    More rain never lowers the MCI, so each guess narrows a bracket. The MCI is nearly straight in
    the rain, so a secant finds the answer in a third of the steps of a bisection.
    """
    count, never = len(ahead.ka), MOST_RAIN_MM * _TENTHS + 1
    limits = np.broadcast_to(_MCI_LIMITS[target_grades - NO_DROUGHT], count)
    # In tenths of a millimetre. `tried` is the last guess, and `margin` its MCI over the limit.
    tried, margin = np.zeros(count), ahead.mci(0) - limits
    too_little = np.where(np.isnan(margin), never - 1.0, np.where(margin > 0, -1, 0))
    enough = np.where(margin > 0, 0.0, never)
    guess, steps = np.full(count, float(_FIRST_GUESS_MM * _TENTHS)), 0
    while len(at := np.flatnonzero(enough - too_little > 1)):
        low, high = too_little[at], enough[at]
        use_secant = np.isfinite(guess[at]) & (steps < _SECANT_STEPS)
        tenths = np.clip(
            np.ceil(np.where(use_secant, guess[at], (low + high) / 2)), low + 1, high - 1
        )
        found = ahead.at(at).mci(tenths / _TENTHS) - limits[at]
        too_little[at], enough[at] = np.where(found > 0, (low, tenths), (tenths, high))
        with np.errstate(divide="ignore", invalid="ignore"):
            guess[at] = tenths - found * (tenths - tried[at]) / (found - margin[at])
        tried[at], margin[at], steps = tenths, found, steps + 1
    return np.where(enough < never, enough / _TENTHS, np.nan)
