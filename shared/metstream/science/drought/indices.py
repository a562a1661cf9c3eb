"""The monthly indices of GB/T 20481 as functions of NumPy arrays.

Time runs along the first axis; give a second axis for many stations at once. NaN is missing in the
input, and 'cannot be computed' in the result. Series start in January of `first_year` and
may end in any month. `reference` is the first and last year to fit on, by default all of them.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Numbers, measurements
from . import monthly
from .climate import MIN_YEARS
from .mci import Options, moisture_index
from .monthly import Reference
from .months import LONGEST_SCALE, MOST_LEAD_YEARS, monthly_thornthwaite_mm, running_total
from .palmer import Soil

Years = tuple[int, int]
CLIP = Options.clip


def pa(
    rain_mm: ArrayLike, scale: int = 1, *, first_year: int, reference: Years | None = None
) -> Floats:
    """The precipitation anomaly in percent, 100 (P − P̄) / P̄, over `scale` months (A.1)."""
    rain = _series(rain_mm, scale)
    return monthly.anomaly_pct(rain, _reference(rain, first_year, reference), scale)


def mi(rain_mm: ArrayLike, pet_mm: ArrayLike, scale: int = 1) -> Floats:
    """The relative moisture index, (P − PET) / PET, over `scale` steps (B.1).

    NaN where PET is under 1 mm.
    """
    rain, pet = (running_total(_series(values, scale), scale) for values in (rain_mm, pet_mm))
    return moisture_index(rain, pet)


def spi(
    rain_mm: ArrayLike,
    scale: int = 1,
    *,
    first_year: int,
    reference: Years | None = None,
    clip: float = CLIP,
) -> Floats:
    """The SPI over `scale` months, from a gamma fit for each calendar month (Appendix D)."""
    rain = _series(rain_mm, scale)
    found = monthly.unclipped_spi(rain, _reference(rain, first_year, reference), scale)
    return np.clip(found, -clip, clip)


def spei(
    rain_mm: ArrayLike,
    pet_mm: ArrayLike,
    scale: int = 1,
    *,
    first_year: int,
    reference: Years | None = None,
    unbiased: bool = True,
    clip: float = CLIP,
) -> Floats:
    """The SPEI over `scale` months, from a log-logistic fit of P − PET (Appendix E).

    The moments are unbiased, as in R's SPEI. `unbiased` false takes the printed plotting
    positions, which give a desert several times too many extremes.
    """
    balance = _series(rain_mm, scale) - _series(pet_mm, scale)
    sample = _reference(balance, first_year, reference)
    return np.clip(monthly.unclipped_spei(balance, sample, scale, unbiased), -clip, clip)


def pdsi(
    rain_mm: ArrayLike,
    pet_mm: ArrayLike,
    *,
    first_year: int,
    reference: Years | None = None,
    soil_mm: float = 100,
    topsoil_mm: float = 25.4,
) -> tuple[Floats, Floats]:
    """Palmer's Z and the PDSI with China's constants and the plain recursion (Appendix F)."""
    rain, pet = np.broadcast_arrays(_series(rain_mm), _series(pet_mm))
    z, index = np.empty(rain.shape), np.empty(rain.shape)
    for station in np.ndindex(rain.shape[1:]):
        at = (slice(None), *station)
        rains, pets = (_reference(values[at], first_year, reference) for values in (rain, pet))
        z[at], index[at] = monthly.palmer(rain[at], pet[at], rains, pets, Soil(soil_mm, topsoil_mm))
    return z, index


def thornthwaite(
    temperature_c: ArrayLike,
    lat: Numbers | None,
    *,
    first_year: int,
    reference: Years | None = None,
) -> Floats:
    """Monthly PET in mm from mean temperatures (C.1). A `lat` of None gives the printed form."""
    temperature = _series(temperature_c)
    sample = _reference(temperature, first_year, reference)
    reference_c = sample.monthly[12 * sample.lead_years :]
    return monthly_thornthwaite_mm(temperature, first_year, reference_c, lat)


def checked_years(first_year: int, last_year: int, reference: Years | None) -> Years:
    """The reference years that the data reach. Raises ValueError if they are too few."""
    first, last = reference or (first_year, last_year)
    first, last = max(first, first_year), min(last, last_year)
    if last - first + 1 < MIN_YEARS:
        covered = max(last - first + 1, 0)
        raise ValueError(f"the data reach {covered} reference years, and a fit needs {MIN_YEARS}")
    return first, last


def _series(values: ArrayLike, scale: int = 1) -> Floats:
    if not 1 <= scale <= LONGEST_SCALE:
        raise ValueError(f"the scale must be from 1 to {LONGEST_SCALE}, not {scale}")
    return measurements(values)


def _reference(series: Floats, first_year: int, reference: Years | None) -> Reference:
    first, last = checked_years(first_year, first_year + (len(series) - 1) // 12, reference)
    lead_years = min(first - first_year, MOST_LEAD_YEARS)
    start = first - lead_years - first_year
    return Reference(series[12 * start : 12 * (last + 1 - first_year)], lead_years)
