"""Reads CMA's standard format for radar base data, which begins with RSTM and names its site."""

import struct
from collections import defaultdict
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from metstream.errors import InputError
from metstream.science.days import utc_time
from metstream.science.humidity.beams import Singles, Sweep

from .volume import Volume, check_size, cut_short

_FILE_TYPE = struct.Struct("<8xi")
_SITE = struct.Struct("<32x8s32xffi")  # code, latitude, longitude, antenna height
_TASK = struct.Struct("<332xii")  # start, number of cuts
_CUT = struct.Struct("<24xf16xi12xi")  # elevation, gate length, start range
_RAY = struct.Struct("<i12xif16xi20x")  # status, cut, azimuth, number of moments
_MOMENT = struct.Struct("<iiih2xi12x")  # type, scale, offset, bytes a gate, bytes
_CUTS_FROM, _CUT_BYTES = 416, 256
_BASE_DATA, _REFLECTIVITY, _CLOSES_VOLUME = 1, 2, 4
_FIRST_VALUE = 5  # lower codes say why there is none
_MOST_CUTS, _MOST_MOMENTS = 256, 64


class _Ray(NamedTuple):
    azimuth_deg: float
    dbz: Singles


def is_cinrad_standard(data: bytes) -> bool:
    return data.startswith(b"RSTM")


def read_cinrad_standard(data: bytes) -> Volume:
    try:
        (start_s, cut_count), (code, lat, lon, antenna_m) = _TASK.unpack_from(data), _site(data)
        if _FILE_TYPE.unpack_from(data) != (_BASE_DATA,) or not 0 < cut_count <= _MOST_CUTS:
            raise InputError("this RSTM file is a product or damaged, and not base data")
        cuts = [_CUT.unpack_from(data, _CUTS_FROM + n * _CUT_BYTES) for n in range(cut_count)]
    except struct.error:
        raise InputError("the RSTM file ends within its header") from None
    by_cut, warnings = _read_rays(data, cut_count)
    sweeps = []
    for number, (elevation_deg, gate_m, start_m) in enumerate(cuts, 1):
        if (rays := by_cut[number]) and gate_m > 0 and -2 <= elevation_deg <= 90:
            gates = len(rays[0].dbz)
            dbz = np.stack([ray.dbz for ray in rays if len(ray.dbz) == gates])
            azimuth_deg = np.array([ray.azimuth_deg for ray in rays if len(ray.dbz) == gates])
            first_m = start_m + gate_m / 2
            sweeps.append(Sweep(number, elevation_deg, azimuth_deg, first_m, gate_m, dbz))
    if not sweeps:
        raise InputError("no cut of this RSTM volume holds reflectivity")
    time = utc_time(start_s)
    return Volume("CINRAD standard (RSTM)", time, sweeps, code, lat, lon, antenna_m, warnings)


def _site(data: bytes) -> tuple[str | None, float, float, float]:
    code, lat, lon, antenna_m = _SITE.unpack_from(data)
    name = code.partition(b"\0")[0].decode("ascii", errors="ignore").strip()
    return name or None, round(lat, 5), round(lon, 5), antenna_m


def _read_rays(data: bytes, cut_count: int) -> tuple[dict[int, list[_Ray]], list[str]]:
    """Read the rays by cut, with any warning. They have no marker, so damage ends the read."""
    by_cut: dict[int, list[_Ray]] = defaultdict(list)
    at, count, gates, last_cut = _CUTS_FROM + cut_count * _CUT_BYTES, 0, 0, 1
    with suppress(struct.error, ValueError):
        while True:
            status, cut, azimuth_deg, moments = _RAY.unpack_from(data, at)
            if not (
                0 < cut <= cut_count and 0 <= azimuth_deg <= 360 and 0 < moments <= _MOST_MOMENTS
            ):
                break
            at += _RAY.size
            for _ in range(moments):
                at, dbz = _read_moment(data, at)
                if dbz is not None:
                    check_size(gates := gates + len(dbz))
                    by_cut[cut].append(_Ray(azimuth_deg, dbz))
            count, last_cut = count + 1, cut
            if status == _CLOSES_VOLUME:
                return by_cut, []
    return by_cut, [cut_short(count, last_cut)]


def _read_moment(data: bytes, at: int) -> tuple[int, Singles | None]:
    """Read one moment of a ray: where the next starts, and its values if it is reflectivity."""
    kind, scale, offset, width, size = _MOMENT.unpack_from(data, at)
    at += _MOMENT.size
    if size < 0 or (kind == _REFLECTIVITY and (width not in (1, 2) or not scale or size < width)):
        raise ValueError("a damaged moment")
    if kind != _REFLECTIVITY:
        return at + size, None
    codes = np.frombuffer(data, f"<u{width}", size // width, at).astype(np.float32)
    codes[codes < _FIRST_VALUE] = np.nan
    return at + size, (codes - offset) / scale
