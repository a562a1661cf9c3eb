"""Daily drought products, with a reason beside every null."""

from collections.abc import Iterator, Sequence
from hashlib import blake2b
from typing import Any, NamedTuple

import msgspec
import numpy as np

from metstream.messages.drought import DroughtDay, DroughtOutlook
from metstream.messages.packs import GRADE_NOT_ASSESSED
from metstream.runtime.settings import Settings
from metstream.science.arrays import Floats, Ints, optional
from metstream.science.days import day_date
from metstream.science.drought.climate import Climates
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

from .fit import NEEDS_FIT
from .options import options_of, region_for

_TOTAL_OF = {"spiw60": "wap", "mi30": "rain30", "spi90": "rain90", "spi150": "rain150"}
_NO_OUTLOOK = f"that day is not assessed or has no MCI, or {MOST_RAIN_MM} mm would not do"
_NO_PET = (
    "Penman-Monteith needs tmax_c, tmin_c, humidity_pct, wind_mean_ms, sunshine_h, lat and "
    "elevation_m; Thornthwaite needs temperatures, lat and a calibration that has temperatures"
)
_DAYS_AT_ONCE = 4000  # each takes a copy of its windows
# By GradeRow's code.
_GRADES = [None, *GRADE_NAMES, None]
_NAMES = [None, *GRADE_NAMES.values(), "not assessed"]
_NAMES_ZH = [None, *GRADE_NAMES_ZH.values(), "未评估"]
# It gives the bytes that the model would, ten times as fast, and writes NaN as null.
_Body = msgspec.defstruct("Body", list(DroughtDay.model_fields), gc=False)


class Sources(NamedTuple):
    """What a station's products say of it."""

    station: str
    calibration_version: str | None
    borrowed_from: str | None
    station_version: str | None
    province: str


class Day(NamedTuple):
    owner: int  # its station's place among the sources
    day: int
    date: str
    body: bytes
    digest: bytes
    mci: float  # NaN where it has no grade
    grade: int  # or one of GradeRow's codes


def drought_days(
    weather: Weather, ends: Ints, sources: Sequence[Sources], climate: Climates, settings: Settings
) -> Iterator[Day]:
    """The products of the days at these indices, in the weather of many stations."""
    assert weather.stations is not None
    provinces = {name: n for n, name in enumerate({each.province for each in sources})}
    regions = zip(*(region_for(name, settings) for name in provinces), strict=True)
    by_province = Region(*(np.array(values, dtype=np.float64).T for values in regions))
    province_of = np.array([provinces[each.province] for each in sources])
    for start in range(0, len(ends), _DAYS_AT_ONCE):
        some = ends[start : start + _DAYS_AT_ONCE]
        owners = weather.stations[some]
        region = by_province.at(province_of[owners])
        yield from _days(weather, some, owners.tolist(), sources, climate, region, settings)


def _days(
    weather: Weather,
    ends: Ints,
    owners: list[int],
    sources: Sequence[Sources],
    climate: Climates,
    region: Region,
    settings: Settings,
) -> Iterator[Day]:
    options, count = options_of(settings), len(ends)
    totals, pet_methods = mci_totals(weather, ends, climate, options)
    totals_mm = {name: total.value for name, total in totals.items()}
    parts = mci_parts(totals_mm, weather.places(ends), climate, options.clip)
    ka = daily_ka(region.monthly_ka, weather.days[ends])
    mci = composite_index(parts, ka, region.weights)
    graded = np.where(ka > 0, grades("mci", mci), NO_GRADE)

    numbers = {"mci": mci, "ka": ka, **parts.values, **{f"{n}_mm": v for n, v in totals_mm.items()}}
    numbers = {name: np.round(values, DECIMALS) + 0.0 for name, values in numbers.items()}
    codes = np.where((graded == NO_GRADE) & (numbers["ka"] == 0), GRADE_NOT_ASSESSED, graded)
    names = np.where(numbers["ka"] == 0, GRADE_NOT_ASSESSED, graded).tolist()
    days, own = weather.days[ends].tolist(), [sources[owner] for owner in owners]
    dates = {day: day_date(day).isoformat() for day in set(days)}
    missing = {name: total.missing_days for name, total in totals.items()}
    columns: dict[str, Sequence[Any]] = {
        **dict(zip(Sources._fields, zip(*own, strict=True), strict=True)),
        **{name: values.tolist() for name, values in numbers.items()},
        "date": [dates[day] for day in days],
        "grade": [_GRADES[code] for code in codes.tolist()],
        "grade_name": [_NAMES[code] for code in names],
        "grade_name_zh": [_NAMES_ZH[code] for code in names],
        "pet_method": pet_methods,
    }
    clipped: list[tuple[str, ...]] = [()] * count
    for name, marks in parts.clipped.items():
        for index in np.flatnonzero(marks).tolist():
            clipped[index] += (name,)
    filled: list[dict[str, int]] = [{}] * count
    for name, gaps in missing.items():
        at = np.flatnonzero((gaps > 0) & np.isfinite(totals_mm[name]))
        for index, gap in zip(at.tolist(), gaps[at].tolist(), strict=True):
            filled[index] = filled[index] | {f"{name}_mm": gap}
    reasons = _all_reasons(numbers, missing, own)
    outlooks: list[dict[str, Any] | None] = [None] * count
    for index, found in _outlooks(weather, ends, graded, climate, region, settings):
        outlooks[index] = found
        if None in found.values():
            lacking = {f"outlook.{name}": _NO_OUTLOOK for name, v in found.items() if v is None}
            reasons[index] = reasons[index] | lacking
    columns |= {"clipped": clipped, "filled": filled, "reasons": reasons, "outlook": outlooks}

    products = map(_Body, *(columns[name] for name in DroughtDay.model_fields))
    bodies = list(map(msgspec.json.encode, products))
    digests = [blake2b(body, digest_size=8).digest() for body in bodies]
    graded_mci = np.where(graded == NO_GRADE, np.nan, numbers["mci"]).tolist()
    return map(Day, owners, days, columns["date"], bodies, digests, graded_mci, codes.tolist())


def _outlooks(
    weather: Weather,
    ends: Ints,
    graded: Ints,
    climate: Climates,
    region: Region,
    settings: Settings,
) -> Iterator[tuple[int, dict[str, Any]]]:
    """For the days in drought, by their place among `ends`."""
    dry = np.flatnonzero(graded > NO_DROUGHT)
    if not len(dry):
        return
    found = outlook(weather, ends[dry], graded[dry], climate, region.at(dry), options_of(settings))
    columns = (
        optional(found.rain_to_lift_mm, 1),
        optional(found.rain_to_end_mm, 1),
        optional(found.mci_after_dry_days, DECIMALS),
        [grade or None for grade in grades("mci", found.mci_after_dry_days).tolist()],
    )
    names = list(DroughtOutlook.model_fields)
    for index, *figures in zip(dry.tolist(), *columns, strict=True):
        yield index, dict(zip(names, figures, strict=True))


def _all_reasons(
    numbers: dict[str, Floats], missing: dict[str, Ints], sources: Sequence[Sources]
) -> list[dict[str, str]]:
    """Days that lack the same things share their reasons."""
    reasons: list[dict[str, str]] = [{}] * len(sources)
    nulls = ~np.isfinite(np.array(list(numbers.values())))
    at = np.flatnonzero(nulls.any(axis=0) | (numbers["ka"] == 0))
    gaps = [days[at] * np.isnan(numbers[f"{name}_mm"][at]) for name, days in missing.items()]
    marks = 2 ** np.arange(len(nulls)) @ nulls[:, at]
    cases = np.array([marks, numbers["ka"][at] == 0, *gaps]).T.tolist()
    known: dict[tuple[object, ...], dict[str, str]] = {}
    for index, case in zip(at.tolist(), cases, strict=True):
        province, calibrated = sources[index].province, bool(sources[index].calibration_version)
        if (key := (province, calibrated, *case)) not in known:
            lacks = zip(numbers.items(), nulls[:, index].tolist(), strict=True)
            values = {name: None if null else column[index] for (name, column), null in lacks}
            days = dict(zip(missing, case[2:], strict=True))
            known[key] = _reasons(values, days, province, calibrated)
        reasons[index] = known[key]
    return reasons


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
