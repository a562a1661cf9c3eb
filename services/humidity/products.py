"""All that the stage `humidity` emits: each wet hour's humidity, and each station's error."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from metstream.messages.humidity import HumidityError, WetHour
from metstream.messages.reference import HumidityCalibration
from metstream.runtime.settings import Settings
from metstream.science.arrays import floats, optional
from metstream.science.days import utc_time
from metstream.science.humidity import lines
from metstream.science.humidity.saturation import humidity_from_dewpoint_pct

from .state import ErrorSums, Hour

_DECIMALS = 4
_ERROR_SCALE: int = 10**_DECIMALS
_UNMEASURED = "the station gave neither humidity nor a dew point with its temperature"


def wet_hours(
    hours: Sequence[tuple[str, Hour]], calibration: HumidityCalibration | None, settings: Settings
) -> list[WetHour]:
    """Estimate the humidity of hours that share a calibration. A dry hour gives a withdrawal."""
    if not hours:
        return []
    columns = map(floats, zip(*(hour for _, hour in hours), strict=True))
    _, rain_mm, duration_h, temperature_c, dewpoint_c, measured_pct = columns
    is_timed = settings.humidity_duration & (duration_h > 0) & (duration_h <= 1)
    intensity_mm_h = rain_mm / np.where(is_timed, duration_h, 1)
    dbz, chosen = lines.reflectivity_dbz(intensity_mm_h), _lines(calibration)
    from_dewpoint_pct = np.minimum(humidity_from_dewpoint_pct(temperature_c, dewpoint_c), 100)
    numbers = {
        "intensity_mm_h": intensity_mm_h,
        "reflectivity_dbz": dbz,
        "humidity_pct": lines.humidity_pct(
            dbz, temperature_c, chosen, settings.humidity_nearest_band
        ),
        "observed_pct": np.where(np.isnan(measured_pct), from_dewpoint_pct, measured_pct),
    }
    rows = zip(*(optional(values, _DECIMALS) for values in numbers.values()), strict=True)
    names = ("fitted-line", "fitted-band") if calibration else ("equation-13", "table-4")
    methods = [*(names[line is not None] for line in chosen.bands), names[0]]
    version = calibration.version if calibration else None
    own_bands = lines.band_of(temperature_c)
    bands = lines.nearest_band(temperature_c) if settings.humidity_nearest_band else own_bands
    is_beyond = (own_bands == lines.NO_BAND) & np.isfinite(temperature_c)
    return [
        _product(
            station,
            hour,
            dict(zip(numbers, row, strict=True), beyond_bands=beyond),
            methods[band],
            version,
        )
        for (station, hour), row, band, beyond in zip(
            hours, rows, bands.tolist(), is_beyond.tolist(), strict=True
        )
    ]


def _lines(calibration: HumidityCalibration | None) -> lines.Lines:
    if calibration is None:
        return lines.PAPER
    bands = [line and lines.Line(*line) for line in calibration.bands]
    return lines.Lines(lines.Line(*calibration.overall), bands)


def _product(
    station: str, hour: Hour, numbers: dict[str, Any], method: Any, version: str | None
) -> WetHour:
    reasons = {"observed_pct": _UNMEASURED} if numbers["observed_pct"] is None else {}
    observed_as: Any = None if reasons else "dewpoint" if hour.humidity_pct is None else "humidity"
    if hour.temperature_c is None:
        reasons["temperature_c"] = "none was reported, so the line for all temperatures is used"
    return WetHour(
        station=station,
        time=utc_time(hour.time_s),
        rain_mm=hour.rain_mm,
        temperature_c=hour.temperature_c,
        **numbers,
        observed_as=observed_as,
        method=method if hour.rain_mm else None,
        withdrawn=not hour.rain_mm,
        reasons=reasons,
        calibration_version=version,
    )


def scaled_error(product: WetHour) -> int | None:
    """Estimated less observed humidity, as a whole number. None if either is missing."""
    if product.humidity_pct is None or product.observed_pct is None:
        return None
    return round((product.humidity_pct - product.observed_pct) * _ERROR_SCALE)


def humidity_error(station: str, errors: ErrorSums) -> HumidityError:
    """A station's bias and root-mean-square error. With no hours left it is a withdrawal."""
    if not errors.hours:
        return HumidityError(station=station, hours=0, bias_pct=None, rmse_pct=None, withdrawn=True)
    return HumidityError(
        station=station,
        hours=errors.hours,
        bias_pct=round(errors.total / errors.hours / _ERROR_SCALE, _DECIMALS),
        rmse_pct=round(math.sqrt(errors.squares / errors.hours) / _ERROR_SCALE, _DECIMALS),
    )
