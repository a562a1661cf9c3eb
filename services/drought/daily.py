"""Daily drought products, with a reason beside every null."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from metstream.messages.drought import DroughtDay, DroughtOutlook
from metstream.messages.reference import Station
from metstream.runtime.settings import Settings
from metstream.science.arrays import Ints, optional
from metstream.science.days import calendar_day, day_date
from metstream.science.drought.grades import (
    GRADE_NAMES,
    GRADE_NAMES_ZH,
    NO_DROUGHT,
    NO_GRADE,
    grades,
)
from metstream.science.drought.mci import DECIMALS, composite_index, mci_parts, mci_totals
from metstream.science.drought.outlook import MOST_RAIN_MM, outlook
from metstream.science.drought.regions import Region, daily_ka
from metstream.science.drought.weather import Weather
from metstream.science.drought.windows import LONGEST_WINDOW_DAYS

from .fit import NEEDS_FIT, Fit
from .options import options_of, region_for, site_of
from .window import Window

_TOTAL_OF = {"spiw60": "wap", "mi30": "rain30", "spi90": "rain90", "spi150": "rain150"}
_NO_OUTLOOK = f"that day is not assessed or has no MCI, or {MOST_RAIN_MM} mm would not do"
_NO_PET = (
    "Penman-Monteith needs tmax_c, tmin_c, humidity_pct, wind_mean_ms, sunshine_h, lat and "
    "elevation_m; Thornthwaite needs temperatures, lat and a calibration that has temperatures"
)


def drought_days(
    station: str, window: Window, days: Ints, entry: Station | None, fit: Fit, settings: Settings
) -> Iterator[DroughtDay]:
    """The products of these days, in ascending order, from the station's window."""
    span = range(days[0] - LONGEST_WINDOW_DAYS + 1, days[-1] + 1)
    weather, ends = window.weather(span, site_of(entry, settings)), days - span.start
    province = (entry.province if entry else None) or ""
    region, options = region_for(province, settings), options_of(settings)

    totals, pet_methods = mci_totals(weather, ends, fit.climate, options)
    totals_mm = {name: total.value for name, total in totals.items()}
    parts = mci_parts(totals_mm, calendar_day(days), fit.climate, options.clip)
    ka = daily_ka(region.monthly_ka, days)
    mci = composite_index(parts, ka, region.weights)
    graded = np.where(ka > 0, grades("mci", mci), NO_GRADE)
    outlooks = _outlooks(weather, ends, graded, fit, region, settings)

    numbers = {"mci": mci, "ka": ka, **parts.values, **{f"{n}_mm": v for n, v in totals_mm.items()}}
    columns = {name: optional(values, DECIMALS) for name, values in numbers.items()}
    missing = {name: total.missing_days.tolist() for name, total in totals.items()}
    clipped = {name: marks.tolist() for name, marks in parts.clipped.items()}
    station_version = entry.version if entry else None
    for index, (day, grade) in enumerate(zip(days.tolist(), graded.tolist(), strict=True)):
        values: dict[str, Any] = {name: column[index] for name, column in columns.items()}
        gaps = {name: counts[index] for name, counts in missing.items()}
        reasons = _reasons(values, gaps, province, fit.version is not None)
        reasons |= {f"outlook.{n}": _NO_OUTLOOK for n, v in outlooks.get(index, ()) if v is None}
        yield DroughtDay(
            station=station,
            date=day_date(day),
            **values,
            grade=grade or None,
            grade_name="not assessed" if values["ka"] == 0 else GRADE_NAMES.get(grade),
            grade_name_zh="未评估" if values["ka"] == 0 else GRADE_NAMES_ZH.get(grade),
            pet_method=pet_methods[index],
            outlook=outlooks.get(index),
            clipped=[name for name, marks in clipped.items() if marks[index]],
            filled={f"{n}_mm": k for n, k in gaps.items() if k and values[f"{n}_mm"] is not None},
            reasons=reasons,
            calibration_version=fit.version,
            borrowed_from=fit.borrowed_from,
            station_version=station_version,
        )


def _outlooks(
    weather: Weather, ends: Ints, graded: Ints, fit: Fit, region: Region, settings: Settings
) -> dict[int, DroughtOutlook]:
    """For the days in drought, by their place among `ends`."""
    dry = np.flatnonzero(graded > NO_DROUGHT)
    if not len(dry):
        return {}
    found = outlook(weather, ends[dry], graded[dry], fit.climate, region, options_of(settings))
    columns = (
        dry.tolist(),
        optional(found.rain_to_lift_mm, 1),
        optional(found.rain_to_end_mm, 1),
        optional(found.mci_after_dry_days, DECIMALS),
        grades("mci", found.mci_after_dry_days).tolist(),
    )
    return {
        index: DroughtOutlook(
            rain_to_lift_mm=to_lift_mm,
            rain_to_end_mm=to_end_mm,
            mci_after_10_dry_days=mci,
            grade_after_10_dry_days=grade or None,
        )
        for index, to_lift_mm, to_end_mm, mci, grade in zip(*columns, strict=True)
    }


def _reasons(
    values: dict[str, float | None], gaps: dict[str, int], province: str, calibrated: bool
) -> dict[str, str]:
    reasons = {}
    for part, total in _TOTAL_OF.items():
        if values[f"{total}_mm"] is None:
            reason = f"the window lacks {gaps[total]} of its days"
            reasons[f"{total}_mm"] = reasons[part] = reason + (
                "" if calibrated else f"; {NEEDS_FIT}"
            )
        elif values[part] is None and part != "mi30":
            reasons[part] = (
                "too few wet windows in the reference years" if calibrated else NEEDS_FIT
            )
    unknown_parts = [part for part in _TOTAL_OF if part in reasons]
    if values["pet30_mm"] is None:
        reasons["pet30_mm"] = _NO_PET
        reasons.setdefault("mi30", "no PET")
        unknown_parts += [] if "mi30" in unknown_parts else ["mi30"]
    elif values["mi30"] is None:
        reasons.setdefault("mi30", "PET is under 1 mm, so it adds nothing to MCI")
    no_region = (
        f"no Ka and weights for {province}: set drought_ka and drought_weights"
        if province
        else "the station's province is unknown: give it with --stations"
    )
    if values["ka"] is None:
        reasons["ka"] = no_region
    if values["mci"] is None:
        reasons["mci"] = f"lacks {', '.join(unknown_parts)}" if unknown_parts else no_region
        reasons["grade"] = "no MCI"
    if values["ka"] == 0:
        reasons["grade"] = "not assessed: Ka is 0 in this season"
    return reasons
