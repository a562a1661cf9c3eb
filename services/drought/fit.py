"""A calibration as the monthly indices take it."""

from dataclasses import dataclass

import numpy as np

from metstream.errors import InputError
from metstream.messages.reference import DroughtCalibration
from metstream.science.arrays import Floats, floats
from metstream.science.drought._pet_inputs import UNTUNED, Tuning
from metstream.science.drought.climate import MIN_YEARS, mean_over_years
from metstream.science.drought.months import by_year

_NO_MONTHS = np.full((12, 3), np.nan)


@dataclass(frozen=True)
class Fit:
    """A station's reference months, from which SPI, SPEI and the PDSI are fitted."""

    version: str | None
    borrowed_from: str | None
    first_year: int  # of `months`, whose lead years come before the reference
    lead_years: int
    months: Floats  # rain, PET and temperature of the reference months, from a January

    @property
    def monthly_means(self) -> Floats:
        """Of the reference years: calendar months by the columns of `months`."""
        return mean_over_years(by_year(self.months)[self.lead_years :])

    @property
    def yearly_rain_mm(self) -> float:
        return float(self.monthly_means[:, 0].sum())

    @classmethod
    def of(cls, calibration: DroughtCalibration) -> "Fit":
        months, loan = calibration.months, calibration.borrowed_from
        table = np.array([months.rain_mm, months.pet_mm, months.temperature_c], dtype=np.float64).T
        lender, first_year = (
            loan.station if loan else None,
            calibration.first_year - months.lead_years,
        )
        return cls(calibration.version, lender, first_year, months.lead_years, table)


NO_FIT = Fit(None, None, 1970, 0, _NO_MONTHS)
NEEDS_FIT = "no calibration: run `metstream calibrate drought`"


def tuning_of(calibration: DroughtCalibration | None) -> Tuning:
    if calibration is None or calibration.pet_tuning is None:
        return UNTUNED
    return Tuning(*(floats(getattr(calibration.pet_tuning, name)) for name in Tuning._fields))


def check_years(station: str, usable: int, years: tuple[int, int]) -> None:
    if usable < MIN_YEARS:
        raise InputError(
            f"station {station} has rain data for {usable} of the years {years[0]}-{years[1]}, "
            f"and a fit needs {MIN_YEARS}"
        )
