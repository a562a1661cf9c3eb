"""Daily drought products, with a reason beside every null."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from metstream.messages.packs import DayRow
from metstream.messages.products import DroughtDay
from metstream.messages.reference import DroughtCalibration, Station
from metstream.runtime.settings import Settings
from metstream.science.arrays import optional
from metstream.science.days import day_date
from metstream.science.drought.climate import NO_CLIMATE
from metstream.science.drought.mci import (
    GRADE_NAMES,
    MciOptions,
    composite_index,
    mci_grade,
    mci_parts,
)
from metstream.science.drought.regions import MONTHLY_KA, WEIGHTS, daily_ka
from metstream.science.drought.windows import LONGEST_WINDOW_DAYS

from .calibration import climate_of, weather_of

_TOTAL_OF = {"spiw60": "wap", "mi30": "rain30", "spi90": "rain90", "spi150": "rain150"}
_NO_FIT = "no calibration: run `metstream calibrate drought`"
_NO_PET = (
    "Penman-Monteith needs tmax_c, tmin_c, humidity_pct, wind_mean_ms, sunshine_h, lat and "
    "elevation_m; Thornthwaite needs temperatures, lat and a calibration that has temperatures"
)


def drought_days(
    window: Sequence[DayRow],
    days: Sequence[int],
    station: Station | None,
    calibration: DroughtCalibration | None,
    settings: Settings,
) -> Iterator[DroughtDay]:
    """The products of these days, in ascending order, from the station's window."""
    span = range(days[0] - LONGEST_WINDOW_DAYS + 1, days[-1] + 1)
    wanted = np.array(days, dtype=np.int64)
    options = MciOptions(
        settings.drought_pet == "penman-monteith",
        settings.drought_day_length,
        settings.drought_clip,
    )
    climate = climate_of(calibration) if calibration else NO_CLIMATE
    parts = mci_parts(weather_of(window, span, station), wanted - span.start, climate, options)

    province = (station.province if station else None) or ""
    monthly_ka = settings.drought_ka.get(province) or MONTHLY_KA.get(province, [np.nan] * 12)
    weights = settings.drought_weights.get(province) or WEIGHTS.get(province, [np.nan] * 4)
    ka = daily_ka(monthly_ka, wanted)
    numbers = {"mci": composite_index(parts, ka, weights), "ka": ka, **parts.values}
    numbers |= {f"{name}_mm": total.value for name, total in parts.totals.items()}
    columns = {name: optional(values, 4) for name, values in numbers.items()}
    missing = {name: total.missing_days.tolist() for name, total in parts.totals.items()}
    clipped = {name: marks.tolist() for name, marks in parts.clipped.items()}
    versions = {
        "calibration_version": calibration.version if calibration else None,
        "station_version": station.version if station else None,
    }

    for index, day in enumerate(days):
        values: dict[str, Any] = {name: column[index] for name, column in columns.items()}
        gaps = {name: counts[index] for name, counts in missing.items()}
        grade = None if values["mci"] is None or values["ka"] == 0 else mci_grade(values["mci"])
        yield DroughtDay(
            station=window[0].station,
            date=day_date(day),
            **values,
            grade=grade,
            grade_name="not assessed" if values["ka"] == 0 else GRADE_NAMES.get(grade or 0),
            pet_method=parts.pet_methods[index],
            clipped=[name for name, marks in clipped.items() if marks[index]],
            filled={f"{n}_mm": k for n, k in gaps.items() if k and values[f"{n}_mm"] is not None},
            reasons=_reasons(values, gaps, province, calibration is not None),
            **versions,
        )


def _reasons(
    values: dict[str, float | None], gaps: dict[str, int], province: str, calibrated: bool
) -> dict[str, str]:
    reasons = {}
    for part, total in _TOTAL_OF.items():
        if values[f"{total}_mm"] is None:
            reason = f"the window lacks {gaps[total]} of its days"
            reasons[f"{total}_mm"] = reasons[part] = reason + ("" if calibrated else f"; {_NO_FIT}")
        elif values[part] is None and part != "mi30":
            reasons[part] = "too few wet windows in the reference years" if calibrated else _NO_FIT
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
