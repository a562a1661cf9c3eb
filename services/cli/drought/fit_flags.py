"""Parses the flags that choose drought fits: `--reference`, `--borrow` and `--calibrations`."""

from collections.abc import Sequence
from pathlib import Path

from metstream.errors import InputError
from metstream.formats.calibrations import read_calibrations
from metstream.messages.fields import station_id
from metstream.messages.reference import DroughtCalibration
from metstream.science.drought.climate import MIN_YEARS

from ...offline.drought_fits import FitRequest, Years
from .. import flags

_NEAREST = "nearest"


def fit_request(
    reference: str | None, borrow: Sequence[str] | None, file: Path | None = None
) -> FitRequest:
    lenders = {}
    for text in set(borrow or ()) - {_NEAREST}:
        station, _, lender = (station_id(part.strip()) for part in text.partition("="))
        if not station or not lender:
            raise InputError(f"--borrow: {text!r} is neither 'nearest' nor STATION=LENDER")
        lenders[station] = None if lender == _NEAREST else lender
    fits = read_calibrations(file, DroughtCalibration) if file else []
    imported = {fit.station: fit for fit in fits}
    years = _parse_years(reference) if reference else None
    return FitRequest(years, _NEAREST in (borrow or ()), lenders, imported)


def _parse_years(text: str) -> Years:
    first, last = flags.years(text)
    if last - first + 1 < MIN_YEARS:
        raise InputError(
            f"--reference: {text} has {last - first + 1} years; a fit needs {MIN_YEARS}"
        )
    return first, last
