"""A calibration as the service keeps it, so that a day decodes only the values that it needs."""

from collections.abc import Sequence
from typing import Any, get_args

import numpy as np
from msgspec import Struct

from metstream.messages.reference import DroughtCalibration
from metstream.runtime.bitpack import Packed, Reader, pack
from metstream.runtime.compact import CompactTable
from metstream.runtime.struct_table import StructTable
from metstream.science.arrays import Floats, Ints, runs
from metstream.science.drought._pet_inputs import UNTUNED, Tuning, month_of_year
from metstream.science.drought.climate import Climate, FittedTotal, Mean
from metstream.science.drought.spi import Gamma

from .fit import NO_FIT, Fit, tuning_of

_FIRST_COLUMN = {total: 3 * n for n, total in enumerate(get_args(FittedTotal))}
_MEAN_COLUMN = {element: 9 + n for n, element in enumerate(get_args(Mean))}


class StoredFit(Struct, array_like=True, gc=False):
    version: str | None
    borrowed_from: str | None
    first_year: int
    lead_years: int
    heat_index: float
    days: Packed  # for each calendar day, three gamma fits and three means
    months: Packed  # as `Fit.months`
    yearly_rain_mm: float | None = None  # None in state of format 2
    tuning: bytes = np.array(UNTUNED).tobytes()
    pet_borrowed_from: str | None = None


def stored_fit(calibration: DroughtCalibration) -> StoredFit:
    fits = (calibration.wap, calibration.rain90, calibration.rain150)
    daily = [column for fit in fits for column in (fit.shape, fit.scale_mm, fit.dry_share)]
    daily += [calibration.mean_rain_mm, calibration.mean_pet_mm, calibration.mean_temperature_c]
    own = Fit.of(calibration)
    head = [own.version, own.borrowed_from, own.first_year, own.lead_years]
    fit = _packed(head, [np.array(daily, dtype=np.float64).T, own.months])
    fit.yearly_rain_mm, fit.tuning = own.yearly_rain_mm, np.array(tuning_of(calibration)).tobytes()
    fit.pet_borrowed_from = (
        calibration.pet_borrowed_from.station if calibration.pet_borrowed_from else None
    )
    return fit


def _packed(head: Any, tables: list[Floats]) -> StoredFit:
    version, borrowed_from, first_year, lead_years = head
    daily, months = (np.ascontiguousarray(table.T) for table in tables)
    climate = Climate(Gamma(*daily[0:3]), Gamma(*daily[3:6]), Gamma(*daily[6:9]), *daily[9:])
    heat = float(climate.heat_index)
    return StoredFit(
        version, borrowed_from, first_year, lead_years, heat, pack(daily), pack(months)
    )


class StoredClimates:
    """The `Climates` of these fits."""

    def __init__(self, fits: Sequence[StoredFit]) -> None:
        self._reader = Reader([fit.days for fit in fits])
        self._heat_index = np.array([fit.heat_index for fit in fits])
        tunings = np.frombuffer(b"".join([fit.tuning for fit in fits])).reshape(len(fits), -1, 12)
        self._tunings = Tuning(*np.moveaxis(tunings, 1, 0).reshape(len(UNTUNED), -1))

    def tuning(self, stations: Ints, days: Ints) -> Tuning:
        return self._tunings.at(12 * stations + month_of_year(days))

    def fit_at(self, total: FittedTotal, places: Ints) -> Gamma:
        first = _FIRST_COLUMN[total]
        return Gamma(*self._read(places, range(first, first + 3)))

    def mean_at(self, element: Mean, places: Ints) -> Floats:
        means: Floats = self._read(places, [_MEAN_COLUMN[element]])[0]
        return means

    def heat_index_at(self, places: Ints) -> Floats:
        return self._heat_index[places // 365]

    def _read(self, places: Ints, columns: Sequence[int]) -> Floats:
        stations = places // 365
        return self._reader.read(stations, places - 365 * stations, columns)


def monthly_fits(fits: Sequence[StoredFit]) -> list[Fit]:
    reader = Reader([fit.months for fit in fits])
    months = reader.read(*runs(np.zeros_like(reader.counts), reader.counts), range(3)).T
    return [
        Fit(fit.version, fit.borrowed_from, fit.first_year, fit.lead_years, own)
        for fit, own in zip(fits, np.split(months, reader.counts.cumsum()[:-1]), strict=True)
    ]


UNFITTED = StoredFit(
    None, None, NO_FIT.first_year, 0, np.nan, Packed.empty(12), pack(NO_FIT.months.T), np.nan
)
FITS = StructTable("calibration", StoredFit, CompactTable("", lambda _: (None, []), _packed)._load)
