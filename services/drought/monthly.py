"""Monthly drought products, with a reason beside every null."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from metstream.messages.drought import DroughtMonth, GradeName
from metstream.messages.reference import Station
from metstream.runtime.settings import Settings
from metstream.science.arrays import Floats, optional
from metstream.science.drought.grades import GRADE_NAMES, GRADE_NAMES_ZH, grade_limits, grades
from metstream.science.drought.mci import DECIMALS, moisture_index
from metstream.science.drought.monthly import (
    Reference,
    anomaly_pct,
    palmer,
    unclipped_spei,
    unclipped_spi,
)
from metstream.science.drought.months import january_of, running_total
from metstream.science.drought.palmer import Soil

from .fit import NEEDS_FIT, Fit
from .monthly_pet import PetSeries, choose, pet_series
from .monthly_weather import MonthlyWeather
from .options import options_of

_SCALED = ("pa", "mi", "spi", "spei")
_NO_RAIN = "a month of the window is absent, or lacks too many days"
_NO_PET = "no PET: it needs the inputs of Penman-Monteith, or temperatures, lat and a calibration"
_UNFITTED = {
    "pa": "the reference years have no rain here",
    "mi": "PET is under 1 mm",
    "spi": "too few wet windows in the reference years",
    "spei": "the reference years' water balance cannot be fitted",
    "pdsi": "the reference years give no usable weight K",
}


@dataclass
class _Columns:
    """Every figure of a station's months under one PET method, by names such as 'spi.3'."""

    values: dict[str, list[float | None]] = field(default_factory=dict)
    grades: dict[str, list[int]] = field(default_factory=dict)
    clipped: dict[str, list[bool]] = field(default_factory=dict)
    filled: dict[str, list[int]] = field(default_factory=dict)

    def add(self, name: str, values: Floats) -> None:
        index, _, scale = name.partition(".")
        self.values[name] = optional(values, DECIMALS)
        if index in _UNFITTED and grade_limits(index, int(scale or 1)):
            self.grades[name] = grades(index, np.round(values, DECIMALS), int(scale or 1)).tolist()


def drought_months(
    station: str,
    weather: MonthlyWeather,
    months: Sequence[int],
    entry: Station | None,
    fit: Fit,
    settings: Settings,
) -> Iterator[DroughtMonth]:
    """The products of these months, which the weather must cover."""
    series = pet_series(weather, fit, options_of(settings))
    columns_of = cache(lambda which: _columns(weather, series[which], fit, settings))
    station_version = entry.version if entry else None
    for month in months:
        at = month - january_of(weather.first_year)
        which, pet_method = choose(series, at)
        columns = columns_of(which)
        values = {name: column[at] for name, column in columns.values.items()}
        graded = {name: column[at] or None for name, column in columns.grades.items()}
        by_scale: dict[str, Any] = {}
        for index in _SCALED:
            by_scale[index] = _of_index(index, values)
            by_scale[f"{index}_grade"] = _of_index(index, graded)
        yield DroughtMonth(
            station=station,
            month=str(np.datetime64(month, "M")),
            rain_mm=values["rain_mm.1"],
            pet_mm=values["pet_mm.1"],
            pet_method=pet_method,
            **by_scale,
            palmer_z=values["palmer_z"],
            pdsi=values["pdsi"],
            pdsi_grade=graded["pdsi"],
            grade_names={
                str(grade): GradeName(en=GRADE_NAMES[grade], zh=GRADE_NAMES_ZH[grade])
                for grade in sorted(set(filter(None, graded.values())))
            },
            clipped=[name for name, marks in columns.clipped.items() if marks[at]],
            filled={n: k[at] for n, k in columns.filled.items() if k[at] and values[n] is not None},
            reasons=_reasons(values, fit, series[which]),
            calibration_version=fit.version,
            borrowed_from=fit.borrowed_from,
            station_version=station_version,
        )


def _of_index(index: str, figures: dict[str, Any]) -> dict[str, Any]:
    return {n.partition(".")[2]: v for n, v in figures.items() if n.startswith(f"{index}.")}


def _columns(weather: MonthlyWeather, series: PetSeries, fit: Fit, settings: Settings) -> _Columns:
    columns, rain_mm, pet_mm = _Columns(), weather.rain.value, series.pet.value
    reference_rain = Reference(fit.months[:, 0], fit.lead_years)
    reference_balance = Reference(reference_rain.monthly - series.reference.monthly, fit.lead_years)
    for scale in sorted({1, *settings.drought_scales}):
        for name, monthly in (("rain_mm", weather.rain), ("pet_mm", series.pet)):
            columns.add(f"{name}.{scale}", running_total(monthly.value, scale))
            columns.filled[f"{name}.{scale}"] = _counts(monthly.filled_days, scale)
    for scale in settings.drought_scales:
        columns.add(f"pa.{scale}", anomaly_pct(rain_mm, reference_rain, scale))
        totals_mm = (running_total(values, scale) for values in (rain_mm, pet_mm))
        columns.add(f"mi.{scale}", moisture_index(*totals_mm))
        unbiased, clip = settings.drought_unbiased_moments, settings.drought_clip
        for name, unclipped in (
            (f"spi.{scale}", unclipped_spi(rain_mm, reference_rain, scale)),
            (f"spei.{scale}", unclipped_spei(rain_mm - pet_mm, reference_balance, scale, unbiased)),
        ):
            columns.add(name, np.clip(unclipped, -clip, clip))
            columns.clipped[name] = (np.abs(unclipped) > clip).tolist()
    soil = Soil(settings.drought_soil_mm, settings.drought_topsoil_mm)
    z, pdsi = palmer(rain_mm, pet_mm, reference_rain, series.reference, soil)
    columns.add("palmer_z", z)
    columns.add("pdsi", pdsi)
    has_begun = np.maximum.accumulate(np.isfinite(z))
    columns.filled["pdsi"] = _counts(np.isnan(z) & has_begun, 12)
    return columns


def _counts(monthly: Any, scale: int) -> list[int]:
    totals = np.convolve(monthly.astype(np.int64), np.ones(scale, dtype=np.int64))
    return [int(total) for total in totals[: len(monthly)]]


def _reasons(values: dict[str, float | None], fit: Fit, series: PetSeries) -> dict[str, str]:
    reasons: dict[str, str] = {}
    for name in (name for name, value in values.items() if value is None):
        index, _, scale = name.replace("palmer_z", "pdsi").partition(".")
        needs_pet = index in ("mi", "spei", "pdsi")
        if index in ("rain_mm", "pet_mm"):
            reasons |= {index: _NO_RAIN if index == "rain_mm" else _NO_PET} if scale == "1" else {}
        elif values[f"rain_mm.{scale or 1}"] is None:
            reasons[name] = _NO_RAIN
        elif fit.version is None and index != "mi":
            reasons[name] = NEEDS_FIT
        elif needs_pet and values[f"pet_mm.{scale or 1}"] is None:
            reasons[name] = _NO_PET
        elif needs_pet and index != "mi" and not series.has_reference:
            reasons[name] = f"the calibration has no PET by the method {series.method}"
        else:
            reasons[name] = _UNFITTED[index]
    return reasons
