"""Reads CINRAD SA and SB base data: 2,432 bytes for each ray, with no header and no site."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from metstream.errors import InputError
from metstream.science.days import DAY_S, utc_time
from metstream.science.humidity.beams import Sweep

from .volume import Volume, check_size, cut_short

RECORD_BYTES = 2432
DEGREES_A_UNIT = 180 / 32768
POINTERS_FROM = 28
CLOSES_VOLUME = 4
_FIELDS = {
    "kind": ("<u2", 14),
    "clock_ms": ("<u4", 28),
    "day": ("<u2", 32),  # 1 is 1970-01-01
    "azimuth": ("<u2", 36),
    "status": ("<u2", 40),
    "elevation": ("<i2", 42),
    "cut": ("<u2", 44),
    "first_gate_m": ("<i2", 46),
    "gate_m": ("<i2", 50),
    "gates": ("<u2", 54),
    "pointer": ("<u2", 64),
}
RAY = np.dtype(
    {
        "names": list(_FIELDS),
        "formats": [kind for kind, _ in _FIELDS.values()],
        "offsets": [offset for _, offset in _FIELDS.values()],
        "itemsize": RECORD_BYTES,
    }
)
_DATA_RAY = 1
_HEADER_BYTES = 128
_MOST_CUTS = 40
_FEWEST_RAYS = 3
_STRAY_DEG = 1
_LAYOUT = ("first_gate_m", "gate_m", "gates", "pointer")

Rays = NDArray[Any]


def is_cinrad_sa(data: bytes) -> bool:
    """Whether most of the first records are valid rays. Other record lengths fail this."""
    start = np.frombuffer(data, RAY, min(len(data) // RECORD_BYTES, 20))
    return bool(len(start) >= _FEWEST_RAYS and _is_sound(start).mean() > 0.6)


def read_cinrad_sa(data: bytes) -> Volume:
    count = len(data) // RECORD_BYTES
    rays = np.frombuffer(data, RAY, count)
    records = np.frombuffer(data, np.uint8, count * RECORD_BYTES).reshape(count, RECORD_BYTES)
    sound = _is_sound(rays)
    check_size(int(rays["gates"][sound].sum()))
    damaged, sweeps = int(((rays["kind"] == _DATA_RAY) & ~sound).sum()), []
    for cut in np.unique(rays["cut"][sound]).tolist():
        members = np.flatnonzero(sound & (rays["cut"] == cut))
        agreeing = members[_agrees(rays[members])]
        damaged += len(members) - len(agreeing)
        if len(agreeing) >= _FEWEST_RAYS and rays["gates"][agreeing[0]]:
            sweeps.append(_sweep(cut, rays[agreeing], records[agreeing]))
    if not sweeps:
        raise InputError("no cut of this CINRAD SA/SB volume holds reflectivity")

    times_ms = (rays["day"][sound].astype(np.int64) - 1) * DAY_S * 1000 + rays["clock_ms"][sound]
    # A damaged clock must not date the volume.
    middle_ms = np.sort(times_ms)[len(times_ms) // 2]
    start_ms = int(times_ms[abs(times_ms - middle_ms) < 1_800_000][0])
    volume = Volume("CINRAD SA/SB", utc_time(start_ms // 1000), sweeps)
    if CLOSES_VOLUME not in rays["status"][sound]:
        volume.warnings.append(cut_short(count, rays["cut"][sound][-1]))
    if damaged:
        volume.warnings.append(f"{damaged:,} damaged rays are left out")
    return volume


def _is_sound(rays: Rays) -> Rays:
    start = rays["pointer"].astype(np.int64) + POINTERS_FROM
    fits = (start >= _HEADER_BYTES) & (start + rays["gates"] <= RECORD_BYTES) & (rays["gate_m"] > 0)
    elevation_deg = rays["elevation"] * DEGREES_A_UNIT
    sound: Rays = (
        (rays["kind"] == _DATA_RAY)
        & (rays["day"] > 0)
        & (rays["clock_ms"] <= DAY_S * 1000)
        & (rays["cut"] >= 1)
        & (rays["cut"] <= _MOST_CUTS)
        & (elevation_deg >= -2)
        & (elevation_deg <= 90)
        & ((rays["gates"] == 0) | fits)
    )
    return sound


def _agrees(rays: Rays) -> Rays:
    """Which rays of a cut have its usual layout and elevation."""
    layouts = np.column_stack([rays[name].astype(np.int64) for name in _LAYOUT])
    kinds, counts = np.unique(layouts, axis=0, return_counts=True)
    off_deg = abs(rays["elevation"] - np.median(rays["elevation"])) * DEGREES_A_UNIT
    agrees: Rays = (layouts == kinds[counts.argmax()]).all(axis=1) & (off_deg < _STRAY_DEG)
    return agrees


def _sweep(cut: int, rays: Rays, records: Rays) -> Sweep:
    first_gate_m, gate_m, gates, pointer = (int(rays[name][0]) for name in _LAYOUT)
    codes = records[:, POINTERS_FROM + pointer :][:, :gates].astype(np.float32)
    codes[codes < 2] = np.nan  # below the noise, or folded in range
    elevation_deg = float(np.median(rays["elevation"])) * DEGREES_A_UNIT
    azimuth_deg = rays["azimuth"] * DEGREES_A_UNIT
    dbz = ((codes - 2) / 2 - 32).astype(np.float32, copy=False)
    return Sweep(cut, elevation_deg, azimuth_deg, first_gate_m, gate_m, dbz)
