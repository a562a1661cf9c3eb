"""All that drought stores for a station: its calibration, its window of days and its months.

The window and the days with too few hours are defined in the library, whose client reads them too.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import get_args

import numpy as np
from msgspec import Struct

from metstream._legacy import drought as legacy
from metstream.messages.bitpack import Packed
from metstream.messages.columns import Schema
from metstream.messages.reference import DroughtCalibration
from metstream.runtime._drought_window import PART_DAYS as PART_DAYS
from metstream.runtime._drought_window import WINDOWS as WINDOWS
from metstream.runtime.state import State, Table
from metstream.science.arrays import Floats, Ints
from metstream.science.drought._pet_inputs import UNTUNED, Tuning, month_of_year
from metstream.science.drought.climate import Climate, FittedTotal, Mean
from metstream.science.drought.spi import Gamma

from .fit import NO_FIT, Fit, tuning_of

_GAMMA_COLUMNS = {
    total: [f"{total}.{part}" for part in Gamma._fields] for total in get_args(FittedTotal)
}
_FIT_DAYS = Schema(*(name for own in _GAMMA_COLUMNS.values() for name in own), *get_args(Mean))
_FIT_MONTHS = Schema("rain_mm", "pet_mm", "temperature_c")
# The columns of the science's `month_sums`. A day that is missing sets a bit of its month's gaps.
_MONTH_SUMS = Schema(
    "month", "lat", "rain_mm", "rain_gaps", "pet_mm", "pet_gaps", "degree_days", "temperature_gaps"
)


class StoredFit(Struct, array_like=True, gc=False):
    """A calibration, packed so that a day decodes only the values that it needs."""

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


FITS = Table(
    "calibration", StoredFit, is_busy=True, legacy=lambda stored: legacy.fit(stored, StoredFit)
)
# Every closed month's sums, since the PDSI runs from the start of the record.
MONTHS = Table("months", Packed, legacy=legacy.month_sums)
UNFITTED = StoredFit(
    None,
    None,
    NO_FIT.first_year,
    0,
    np.nan,
    _FIT_DAYS.empty(),
    _FIT_MONTHS.pack_rows([NO_FIT.months])[0],
    np.nan,
)


def stored_fit(calibration: DroughtCalibration) -> StoredFit:
    fits = (calibration.wap, calibration.rain90, calibration.rain150)
    daily = [column for fit in fits for column in (fit.shape, fit.scale_mm, fit.dry_share)]
    daily += [calibration.mean_rain_mm, calibration.mean_pet_mm, calibration.mean_temperature_c]
    days, own = np.array(daily, dtype=np.float64), Fit.of(calibration)
    climate = Climate(Gamma(*days[0:3]), Gamma(*days[3:6]), Gamma(*days[6:9]), *days[9:])
    pet_loan = calibration.pet_borrowed_from
    return StoredFit(
        own.version,
        own.borrowed_from,
        own.first_year,
        own.lead_years,
        float(climate.heat_index),
        _FIT_DAYS.pack_rows([days.T])[0],
        _FIT_MONTHS.pack_rows([own.months])[0],
        own.yearly_rain_mm,
        np.array(tuning_of(calibration)).tobytes(),
        pet_loan.station if pet_loan else None,
    )


def store_fits(state: State, arrived: Mapping[str, DroughtCalibration]) -> dict[str, bool]:
    """Gives for each station whether its calibration has changed."""
    state.prefetch(FITS, arrived)
    is_new = {}
    for station, calibration in arrived.items():
        before, fit = state.get(FITS, station), stored_fit(calibration)
        is_new[station] = before is None or before.version != fit.version
        state.put(FITS, station, fit)
    return is_new


def load_fits(state: State, stations: Sequence[str]) -> dict[str, StoredFit]:
    """Each station's calibration. One of an older format is completed, and stored anew."""
    state.prefetch(FITS, stations)
    fits = {station: state.get(FITS, station) or UNFITTED for station in stations}
    state.forget(FITS, stations)
    for station, fit in fits.items():
        if fit.yearly_rain_mm is None:
            fit.yearly_rain_mm = monthly_fits([fit])[0].yearly_rain_mm
            state.put(FITS, station, fit)
    return fits


class StoredClimates:
    """Gives the science its `Climates` from many stations' stored calibrations."""

    def __init__(self, fits: Sequence[StoredFit]) -> None:
        self._reader = _FIT_DAYS.reader([fit.days for fit in fits])
        self._heat_index = np.array([fit.heat_index for fit in fits])
        tunings = np.frombuffer(b"".join([fit.tuning for fit in fits])).reshape(len(fits), -1, 12)
        self._tunings = Tuning(*np.moveaxis(tunings, 1, 0).reshape(len(UNTUNED), -1))

    def tuning(self, stations: Ints, days: Ints) -> Tuning:
        return self._tunings.at(12 * stations + month_of_year(days))

    def fit_at(self, total: FittedTotal, places: Ints) -> Gamma:
        return Gamma(*self._read(places, _GAMMA_COLUMNS[total]))

    def mean_at(self, element: Mean, places: Ints) -> Floats:
        means: Floats = self._read(places, [element])[0]
        return means

    def heat_index_at(self, places: Ints) -> Floats:
        return self._heat_index[places // 365]

    def _read(self, places: Ints, columns: Iterable[str]) -> Floats:
        stations = places // 365
        return self._reader.read(stations, places - 365 * stations, columns)


def monthly_fits(fits: Sequence[StoredFit]) -> list[Fit]:
    """The parts of these calibrations that the monthly indices take."""
    months = _FIT_MONTHS.unpack_rows([fit.months for fit in fits])
    return [
        Fit(fit.version, fit.borrowed_from, fit.first_year, fit.lead_years, own)
        for fit, own in zip(fits, months, strict=True)
    ]


def store_month_sums(state: State, new_sums: Mapping[str, Floats]) -> list[Floats]:
    """Put these months in place of the stations' last ones. Gives each station's whole series."""
    state.prefetch(MONTHS, new_sums)
    stored = [state.get(MONTHS, station) or _MONTH_SUMS.empty() for station in new_sums]
    state.forget(MONTHS, new_sums)
    series = [
        np.vstack([old[old[:, 0] < new[0, 0]], new])
        for old, new in zip(_MONTH_SUMS.unpack_rows(stored), new_sums.values(), strict=True)
    ]
    for station, table in zip(new_sums, _MONTH_SUMS.pack_rows(series), strict=True):
        state.put(MONTHS, station, table)
    return series


def put_part_days(
    state: State, station: str, before: dict[int, float], now: dict[int, float]
) -> None:
    """Store a station's days with too few hours, if they have changed."""
    if now and now != before:
        state.put(PART_DAYS, station, now)
    elif before and not now:
        state.delete(PART_DAYS, station)
