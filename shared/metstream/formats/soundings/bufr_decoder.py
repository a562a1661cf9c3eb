"""Decodes BUFR 3 09 052, 3 09 057 and 3 09 007 with ecCodes. It runs as the ecCodes process."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

import eccodes

from metstream.messages.observations import MAX_LEVELS

from .._bufr.framing import SOUNDING_TEMPLATES
from .._bufr.serving import serve
from .ascent import SIGNIFICANCE_BITS, Values, marked, nominal_hour

_OLD_TEMPLATE = 309007
# 0 08 001, of the old template.
_OLD_BITS = {
    "surface": 64,
    "standard": 32,
    "significant_temperature": 4,
    "significant_wind": 2,
    "tropopause": 16,
    "max_wind": 8,
}
# Our field: the key, then the factor, shift and decimals that convert it.
_ELEMENTS = {
    "pressure_hpa": ("pressure", 0.01, 0, 2),
    "temperature_c": ("airTemperature", 1, -273.15, 2),
    "dewpoint_c": ("dewpointTemperature", 1, -273.15, 2),
    "wind_direction_deg": ("windDirection", 1, 0, 0),
    "wind_speed_ms": ("windSpeed", 1, 0, 1),
}
_NEW_ELEMENTS = _ELEMENTS | {
    "height_gpm": ("nonCoordinateGeopotentialHeight", 1, 0, 1),
    "time_offset_s": ("timePeriod", 1, 0, 0),
    "lat_offset_deg": ("latitudeDisplacement", 1, 0, 5),
    "lon_offset_deg": ("longitudeDisplacement", 1, 0, 5),
}
_OLD_ELEMENTS = _ELEMENTS | {"height_gpm": ("nonCoordinateGeopotential", 1 / 9.80665, 0, 0)}
_MISSING = (eccodes.CODES_MISSING_DOUBLE, eccodes.CODES_MISSING_LONG)
_LOWER_PART_TOP_HPA = 90


def decode(message: bytes) -> list[Values]:
    """The fields of each ascent in one BUFR message."""
    handle = eccodes.codes_new_from_message(message)
    try:
        descriptors = eccodes.codes_get_array(handle, "unexpandedDescriptors").tolist()
        if not SOUNDING_TEMPLATES.intersection(descriptors):
            raise ValueError(f"template {descriptors[0]:06} is not 309052, 309057 or 309007")
        eccodes.codes_set(handle, "unpack", 1)
        count, is_old = eccodes.codes_get(handle, "numberOfSubsets"), _OLD_TEMPLATE in descriptors
        if count == 1:
            return [_ascent(handle, is_old)]
        return [_subset(handle, number, is_old) for number in range(1, count + 1)]
    finally:
        eccodes.codes_release(handle)


def _subset(handle: Any, number: int, is_old: bool) -> Values:
    eccodes.codes_set(handle, "extractSubset", number)
    eccodes.codes_set(handle, "doExtractSubsets", 1)
    own = eccodes.codes_clone(handle)
    try:
        eccodes.codes_set(own, "unpack", 1)
        return _ascent(own, is_old)
    except ValueError as error:
        return {"fault": f"subset {number}: {error}"}
    finally:
        eccodes.codes_release(own)


def _first(handle: Any, *keys: str) -> Any:
    """The first of these keys that the message has a value for."""
    for key in keys:
        if eccodes.codes_is_defined(handle, f"#1#{key}"):
            value = eccodes.codes_get(handle, f"#1#{key}")
            if value not in (*_MISSING, ""):
                return round(value, 5) if isinstance(value, float) else value
    return None


def _ascent(handle: Any, is_old: bool) -> Values:
    levels = _levels(handle, is_old)
    block, number = _first(handle, "blockNumber"), _first(handle, "stationNumber")
    call_sign = _first(handle, "shipOrMobileLandStationIdentifier")
    is_land = block is not None and number is not None
    wigos = ("IdentifierSeries", "IssuerOfIdentifier", "IssueNumber", "LocalIdentifierCharacter")
    wigos_id = [_first(handle, f"wigos{part}") for part in wigos]
    station = f"{block:02}{number:03}" if is_land else call_sign
    if station is None and None in wigos_id:
        raise ValueError("it has no station number, call sign or WIGOS id")
    top_hpa = min((level["pressure_hpa"] or 1100 for level in levels), default=1100)
    heights = ("heightOfStationGroundAboveMeanSeaLevel", "heightOfStation")
    return {
        "station": station or "-".join(str(part).strip() for part in wigos_id),
        **_times(handle),
        "part": "bufr" if top_hpa < _LOWER_PART_TOP_HPA else "bufr-lower",
        "correction": eccodes.codes_get(handle, "updateSequenceNumber"),
        "lat": _first(handle, "latitude"),
        "lon": _first(handle, "longitude"),
        "elevation_m": _first(handle, *heights),
        # Mobile land stations have call signs too, and are told by their sub-category.
        "ship": not is_land and call_sign is not None and _sub_category(handle) != 6,
        "levels": levels,
    }


def _sub_category(handle: Any) -> int | None:
    key = "internationalDataSubCategory"
    return int(eccodes.codes_get(handle, key)) if eccodes.codes_is_defined(handle, key) else None


def _times(handle: Any) -> Values:
    """The nominal and launch time. If the launch is half a day off the header, that holds."""
    launch = typical = None
    year, month, day, hour = (_first(handle, key) for key in ("year", "month", "day", "hour"))
    with suppress(TypeError, ValueError):
        minute, second = (int(_first(handle, key) or 0) for key in ("minute", "second"))
        launch = datetime(year, month, day, hour, minute, second, tzinfo=UTC)
    with suppress(ValueError):
        stamp = "".join(eccodes.codes_get(handle, key) for key in ("typicalDate", "typicalTime"))
        typical = datetime.strptime(stamp, "%Y%m%d%H%M%S").replace(tzinfo=UTC)
    disagree = (
        launch and typical and timedelta(hours=12) < abs(launch - typical) < timedelta(days=2)
    )
    trusted = typical if disagree else launch or typical
    if trusted is None:
        raise ValueError("it has no valid time")
    return {"time": nominal_hour(trusted), "launch_time": launch}


def _levels(handle: Any, is_old: bool) -> list[Values]:
    counter = "delayed" if is_old else "extendedDelayed"
    count = _first(handle, f"{counter}DescriptorReplicationFactor") or 0
    if count > MAX_LEVELS:
        raise ValueError(f"it has {count:,} levels; the limit is {MAX_LEVELS:,}")
    if count == 0:
        return []

    def column(key: str) -> list[Any]:
        # The wind shears that follow use the same keys.
        values = eccodes.codes_get_array(handle, key, float)[:count].tolist()
        return [None if value in _MISSING else value for value in values]

    marks = column(
        "verticalSoundingSignificance" if is_old else "extendedVerticalSoundingSignificance"
    )
    levels = [marked(int(mark or 0), _OLD_BITS if is_old else SIGNIFICANCE_BITS) for mark in marks]
    for field, (key, factor, shift, decimals) in (
        _OLD_ELEMENTS if is_old else _NEW_ELEMENTS
    ).items():
        for level, value in zip(levels, column(key), strict=True):
            level[field] = None if value is None else round(value * factor + shift, decimals)
    return levels


def main() -> None:
    """Be the ecCodes process for soundings."""
    serve(decode)


if __name__ == "__main__":
    main()
