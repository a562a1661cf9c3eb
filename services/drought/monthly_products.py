"""Monthly drought products, with a reason beside every null."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from metstream.messages.drought import DroughtMonth, GradeName
from metstream.messages.reference import Station
from metstream.runtime.settings import Settings
from metstream.science.arrays import Floats, Ints
from metstream.science.drought._pet_inputs import estimate_names
from metstream.science.drought.climate import mean_over_years
from metstream.science.drought.grades import GRADE_NAMES, GRADE_NAMES_ZH, grade_limits, grades
from metstream.science.drought.mci import DECIMALS, moisture_index
from metstream.science.drought.monthly import (
    Reference,
    anomaly_pct,
    marked_palmer,
    unclipped_spei,
    unclipped_spi,
)
from metstream.science.drought.months import by_year, january_of, running_total
from metstream.science.drought.palmer import Soil

from .fit import NEEDS_FIT, Fit
from .monthly_pet import PetSeries, choose, pet_series
from .monthly_weather import MonthlyWeather
from .options import options_of, scope_for

_NULL = np.array(None)
_NAMES = {grade: GradeName(en=en, zh=GRADE_NAMES_ZH[grade]) for grade, en in GRADE_NAMES.items()}
_SCALED = ("pa", "mi", "spi", "spei")
_NO_RAIN = "a month of the window is absent, or lacks too many days"
_NO_PET = "no PET: it needs lat, and either tmax_c and tmin_c or tmean_c and a calibration"
_UNFITTED = {
    "pa": "the reference years have no rain here",
    "mi": "PET is under 1 mm",
    "spi": "too few wet windows in the reference years",
    "spei": "the reference years' water balance cannot be fitted",
    "pdsi": "the reference years give no usable weight K",
}


class Subject(NamedTuple):
    """The station whose months are computed, with what they rest on."""

    station: str
    station_version: str | None
    fit: Fit


@dataclass
class _Columns:
    """Every figure under one PET method, by names such as 'spi.3', as months by stations."""

    values: dict[str, list[list[float | None]]] = field(default_factory=dict)
    grades: dict[str, list[list[int]]] = field(default_factory=dict)
    clipped: dict[str, list[list[bool]]] = field(default_factory=dict)
    filled: dict[str, list[list[int]]] = field(default_factory=dict)

    def add(self, name: str, values: Floats) -> None:
        index, _, scale = name.partition(".")
        rounded: Any = np.round(values, DECIMALS) + 0.0
        self.values[name] = np.where(np.isfinite(rounded), rounded, _NULL).tolist()
        if index in _UNFITTED and grade_limits(index, int(scale or 1)):
            self.grades[name] = grades(index, rounded, int(scale or 1)).tolist()


def drought_months(
    station: str,
    weather: MonthlyWeather,
    months: Sequence[int],
    entry: Station | None,
    fit: Fit,
    settings: Settings,
) -> Iterator[DroughtMonth]:
    """One station's products of these months, which the weather must cover."""
    subject = Subject(station, entry.version if entry else None, fit)
    return network_months([subject], weather, months, settings)


def network_months(
    subjects: Sequence[Subject], weather: MonthlyWeather, months: Sequence[int], settings: Settings
) -> Iterator[DroughtMonth]:
    """Station by station, and month by month. The fits must cover the same years."""
    references = np.stack([subject.fit.months for subject in subjects], axis=-1)
    series = pet_series(weather, subjects[0].fit, references, options_of(settings))
    reference_rain = Reference(references[:, 0], subjects[0].fit.lead_years)
    at = np.array(months, dtype=np.int64) - january_of(weather.first_year)
    columns_of = cache(lambda which: _columns(weather, series[which], reference_rain, at, settings))
    means = mean_over_years(by_year(references)[subjects[0].fit.lead_years :])
    yearly_rain_mm = means[:, 0].sum(axis=0).tolist()
    temperatures_c = _mean_temperatures_c(weather, means[:, 2], at, settings.drought_scales)
    for own, (station, station_version, fit) in enumerate(subjects):
        scope = scope_for(station, settings)
        for row, month in enumerate(months):
            which, pet_method = choose(series, at[row], own, settings.drought_pet_estimates)
            columns = columns_of(which)
            values = {name: column[row][own] for name, column in columns.values.items()}
            graded = {name: column[row][own] or None for name, column in columns.grades.items()}
            filled = {name: column[row][own] for name, column in columns.filled.items()}
            out_of_scope = {
                f"{index}.{scale}": why
                for index in _SCALED
                for scale, mean_c in temperatures_c.items()
                if (why := scope.of_months(index, mean_c[row][own], yearly_rain_mm[own]))
            }
            bits = 0 if weather.pet_estimates is None else weather.pet_estimates[at[row], own]
            yield DroughtMonth(
                station=station,
                month=str(np.datetime64(month, "M")),
                rain_mm=values["rain_mm.1"],
                pet_mm=values["pet_mm.1"],
                pet_method=pet_method,
                **_by_scale(values, graded),
                palmer_z=values["palmer_z"],
                pdsi=values["pdsi"],
                pdsi_grade=graded["pdsi"],
                grade_names={str(g): _NAMES[g] for g in sorted(set(filter(None, graded.values())))},
                clipped=[name for name, marks in columns.clipped.items() if marks[row][own]],
                filled={n: days for n, days in filled.items() if days and values[n] is not None},
                pet_estimated=estimate_names(int(bits)) if pet_method == "penman-monteith" else [],
                out_of_scope=out_of_scope,
                reasons=_reasons(values, fit, series[which], own),
                calibration_version=fit.version,
                borrowed_from=fit.borrowed_from,
                station_version=station_version,
            )


def _mean_temperatures_c(
    weather: MonthlyWeather, reference_c: Floats, at: Ints, scales: Sequence[int]
) -> dict[int, list[list[float]]]:
    """For each scale, by month and station. A month without one has its calendar month's."""
    own_c = weather.temperature.value
    monthly_c = np.where(np.isnan(own_c), reference_c[np.arange(len(own_c)) % 12], own_c)
    return {scale: (running_total(monthly_c, scale)[at] / scale).tolist() for scale in scales}


def _by_scale(values: Mapping[str, Any], graded: Mapping[str, Any]) -> dict[str, Any]:
    found: dict[str, Any] = {f"{index}{end}": {} for index in _SCALED for end in ("", "_grade")}
    for figures, end in ((values, ""), (graded, "_grade")):
        for name, figure in figures.items():
            index, _, scale = name.partition(".")
            if index in _SCALED:
                found[index + end][scale] = figure
    return found


def _columns(
    weather: MonthlyWeather, series: PetSeries, reference: Reference, at: Ints, settings: Settings
) -> _Columns:
    columns, rain_mm, pet_mm = _Columns(), weather.rain.value, series.pet.value
    reference_balance = reference._replace(monthly=reference.monthly - series.reference.monthly)
    totals_mm = {}
    for scale in sorted({1, *settings.drought_scales}):
        for name, monthly in ((f"rain_mm.{scale}", weather.rain), (f"pet_mm.{scale}", series.pet)):
            totals_mm[name] = running_total(monthly.value, scale)[at]
            columns.add(name, totals_mm[name])
            columns.filled[name] = _counts(monthly.filled_days, scale, at)
    for scale in settings.drought_scales:
        columns.add(f"pa.{scale}", anomaly_pct(rain_mm, reference, scale, at))
        moisture = moisture_index(totals_mm[f"rain_mm.{scale}"], totals_mm[f"pet_mm.{scale}"])
        columns.add(f"mi.{scale}", moisture)
        unbiased, clip = settings.drought_unbiased_moments, settings.drought_clip
        for name, unclipped in (
            ("spi", unclipped_spi(rain_mm, reference, scale, at)),
            ("spei", unclipped_spei(rain_mm - pet_mm, reference_balance, scale, unbiased, at)),
        ):
            columns.add(f"{name}.{scale}", np.clip(unclipped, -clip, clip))
            columns.clipped[f"{name}.{scale}"] = (np.abs(unclipped) > clip).tolist()
    soil = Soil(settings.drought_soil_mm, settings.drought_topsoil_mm)
    z, pdsi, is_held = marked_palmer(rain_mm, pet_mm, reference, series.reference, soil)
    columns.clipped["palmer_k"] = (is_held[at % 12] & np.isfinite(z[at])).tolist()
    columns.add("palmer_z", z[at])
    columns.add("pdsi", pdsi[at])
    has_begun = np.maximum.accumulate(np.isfinite(z))
    columns.filled["pdsi"] = _counts(np.isnan(z) & has_begun, 12, at)
    return columns


def _counts(monthly: Any, scale: int, at: Ints) -> list[list[int]]:
    months = at[:, None] - np.arange(scale)
    counted = monthly[np.maximum(months, 0)] * (months >= 0)[..., None]
    return list(counted.sum(axis=1).tolist())


def _reasons(
    values: dict[str, float | None], fit: Fit, series: PetSeries, station: int
) -> dict[str, str]:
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
        elif needs_pet and index != "mi" and not series.has_reference[station]:
            reasons[name] = f"the calibration has no PET by the method {series.method}"
        else:
            reasons[name] = _UNFITTED[index]
    return reasons
