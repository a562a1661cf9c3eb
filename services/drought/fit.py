"""A calibration as the service keeps and uses it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from metstream.errors import InputError
from metstream.messages.reference import DroughtCalibration
from metstream.runtime.compact import CompactTable
from metstream.science.arrays import Floats
from metstream.science.drought.climate import MIN_YEARS, NO_CLIMATE, Climate
from metstream.science.drought.spi import Gamma

_NO_MONTHS = np.full((12, 3), np.nan)


@dataclass(frozen=True)
class Fit:
    version: str | None
    borrowed_from: str | None
    climate: Climate
    first_year: int  # of `months`, whose lead years come before the reference
    lead_years: int
    months: Floats  # rain, PET and temperature of the reference months, from a January

    @classmethod
    def of(cls, calibration: DroughtCalibration) -> "Fit":
        fits = (calibration.wap, calibration.rain90, calibration.rain150)
        daily = [column for fit in fits for column in (fit.shape, fit.scale_mm, fit.dry_share)]
        daily += [calibration.mean_rain_mm, calibration.mean_pet_mm, calibration.mean_temperature_c]
        months, loan = calibration.months, calibration.borrowed_from
        monthly = [months.rain_mm, months.pet_mm, months.temperature_c]
        extra = [
            calibration.version,
            loan and loan.station,
            calibration.first_year - months.lead_years,
            months.lead_years,
        ]
        return _join(extra, [np.array(columns, dtype=np.float64).T for columns in (daily, monthly)])


NO_FIT = Fit(None, None, NO_CLIMATE, 1970, 0, _NO_MONTHS)
NEEDS_FIT = "no calibration: run `metstream calibrate drought`"


def check_years(station: str, usable: int, years: tuple[int, int]) -> None:
    if usable < MIN_YEARS:
        raise InputError(
            f"station {station} has rain data for {usable} of the years {years[0]}-{years[1]}, "
            f"and a fit needs {MIN_YEARS}"
        )


def _split(fit: Fit) -> tuple[Any, list[Floats]]:
    climate = fit.climate
    means = (climate.mean_rain_mm, climate.mean_pet_mm, climate.mean_temperature_c)
    daily = np.column_stack([*climate.wap, *climate.rain90, *climate.rain150, *means])
    return [fit.version, fit.borrowed_from, fit.first_year, fit.lead_years], [daily, fit.months]


def _join(extra: Any, tables: list[Floats]) -> Fit:
    version, borrowed_from, first_year, lead_years = extra
    daily = tables[0].T
    climate = Climate(Gamma(*daily[0:3]), Gamma(*daily[3:6]), Gamma(*daily[6:9]), *daily[9:])
    return Fit(version, borrowed_from, climate, first_year, lead_years, tables[1])


FITS = CompactTable("calibration", _split, _join)
