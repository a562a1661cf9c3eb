"""Fits a station's usual ranges from its checked ascents, for clauses 4.4 and 4.5 of QX/T 123."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime, timedelta

from metstream.errors import InputError
from metstream.messages.reference import SoundingCalibration
from metstream.messages.soundings import CheckedSounding
from metstream.runtime.settings import Settings
from metstream.science.soundings.history import changes, elements, usual_range
from metstream.science.soundings.profile import FIELDS, Flag

from .state import BySlot, Elements


def slot_of(time: datetime) -> str:
    """The hour and month of an ascent, by which ranges are looked up."""
    return f"{time.hour:02}/{time.month:02}"


def sound_elements(ascent: CheckedSounding) -> Elements:
    """The surface and standard values that are not wrong.

    Suspect ones count, so the result does not depend on the checks that it feeds.
    """
    found: Elements = {}
    for level in ascent.levels:
        if "surface" in level.kinds or "standard" in level.kinds:
            unusable = (Flag.WRONG, Flag.ESTIMATED, Flag.MISSING)
            values = {f: getattr(level, f) for f in FIELDS if level.flags[f] not in unusable}
            found = elements(level.kinds, values) | found
    return found


def calibrate(
    station: str, ascents: Mapping[datetime, Elements], settings: Settings
) -> SoundingCalibration:
    """Fit the ranges. Raises InputError if no hour has enough ascents in any season."""
    values = _ranges(ascents, settings)
    if not values:
        raise InputError(
            f"station {station} has {len(ascents):,} ascents, and no hour has the "
            f"{settings.soundings_min_ascents} in one season that a range needs"
        )
    day = timedelta(days=1)
    steps = {
        t: changes(found, ascents[t - day]) for t, found in ascents.items() if t - day in ascents
    }
    return SoundingCalibration(
        station=station,
        kind="sounding-calibration",
        method=settings.soundings_method,
        first_year=min(ascents).year,
        last_year=max(ascents).year,
        ascents=len(ascents),
        values=values,
        changes=_ranges(steps, settings),
    )


def _ranges(ascents: Mapping[datetime, Elements], settings: Settings) -> BySlot:
    """By hour and month; an element with too few values there takes its season's."""
    samples: dict[tuple[int, str], dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    for time in sorted(ascents):
        for name, value in ascents[time].items():
            samples[time.hour, name][time.month].append(value)
    how = (settings.soundings_method, settings.soundings_deviations, settings.soundings_tail)
    ranges: BySlot = defaultdict(dict)
    for (hour, name), by_month in sorted(samples.items()):
        for month in range(1, 13):
            season = [
                v for m, found in by_month.items() if m % 12 // 3 == month % 12 // 3 for v in found
            ]
            for sample in (by_month.get(month, []), season):
                if len(sample) >= settings.soundings_min_ascents:
                    ranges[f"{hour:02}/{month:02}"][name] = usual_range(sample, *how)
                    break
    return dict(sorted(ranges.items()))
