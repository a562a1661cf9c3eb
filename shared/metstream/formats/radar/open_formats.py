"""Reads radar volumes in ODIM HDF5 and CfRadial, through xradar."""

import re
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from metstream.errors import InputError
from metstream.extras import require
from metstream.science.days import utc_time
from metstream.science.humidity.beams import Sweep

from .volume import Volume, check_size

_HDF5, _NETCDF3 = b"\x89HDF\r\n\x1a\n", (b"CDF\x01", b"CDF\x02", b"CDF\x05")
_REFLECTIVITY = ("DBZH", "DBZ", "reflectivity", "reflectivity_horizontal", "REF", "TH", "DBTH")
_SOURCE_KINDS = ("NOD", "RAD", "WMO", "PLC")


def is_open_format(data: bytes) -> bool:
    return data.startswith((_HDF5, *_NETCDF3))


def read_open_format(data: bytes) -> Volume:
    xradar = require("xradar", "radar", "ODIM and CfRadial volumes")
    with tempfile.TemporaryDirectory(prefix="metstream-") as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        path = Path(folder) / "volume"
        path.write_bytes(data)
        try:
            layout, opener, station = _identify(path, data)
            with getattr(xradar.io, opener)(str(path)) as tree:
                return _volume(layout, tree, station)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # the libraries beneath have no common error
            cause = " ".join(str(error).replace(str(path), "it").split())[:150]
            raise InputError(f"not a readable ODIM or CfRadial volume: {cause}") from None


def _identify(path: Path, data: bytes) -> tuple[str, str, str | None]:
    """The format, xradar's function for it, and the radar if the root names it."""
    if data.startswith(_HDF5):
        with require("h5py", "radar", "ODIM and CfRadial volumes").File(path) as file:
            if "what" in file and "dataset1" in file:
                source = np.bytes_(file["what"].attrs.get("source", b"")).decode(errors="replace")
                names = dict(re.findall(r"(\w+):([^,;]+)", source))
                station = next((names[kind] for kind in _SOURCE_KINDS if kind in names), None)
                return "ODIM", "open_odim_datatree", station
            if "sweep_group_name" in file:
                return "CfRadial 2", "open_cfradial2_datatree", None
    return "CfRadial", "open_cfradial1_datatree", None


def _volume(layout: str, tree: Any, station: str | None) -> Volume:
    sweeps, starts, gates = [], [], 0
    scans = (node.to_dataset() for name, node in tree.children.items() if name.startswith("sweep"))
    for number, scan in enumerate(scans, 1):
        name = next((name for name in _REFLECTIVITY if name in scan), None)
        if name and "rhi" not in str(scan["sweep_mode"].values) and scan["range"].size > 1:
            check_size(gates := gates + scan[name].size)
            sweeps.append(_sweep(number, scan, scan[name]))
            starts.append(np.nanmin(scan["time"].values).astype("datetime64[s]").astype(int))
    if not sweeps:
        raise InputError(f"no sweep in azimuth has reflectivity, as {', '.join(_REFLECTIVITY)}")
    site = [float(np.ravel(tree[name].values)[0]) for name in ("latitude", "longitude", "altitude")]
    lat, lon, antenna_m = (round(value, 5) if np.isfinite(value) else None for value in site)
    named = str(tree.attrs.get("instrument_name") or "").strip()
    station = station or (named if named not in ("", "None") else None)
    return Volume(layout, utc_time(int(min(starts))), sweeps, station, lat, lon, antenna_m)


def _sweep(number: int, scan: Any, field: Any) -> Sweep:
    dbz = field.transpose(..., "range").values.astype(np.float32)
    if (code := field.attrs.get("_Undetect")) is not None:
        scale, shift = field.encoding.get("scale_factor", 1), field.encoding.get("add_offset", 0)
        dbz[np.isclose(dbz, code * scale + shift)] = np.nan
    range_m, azimuth_deg = scan["range"].values, scan["azimuth"].values.astype(np.float64)
    elevation_deg, aimed = float(np.nanmedian(scan["elevation"].values)), np.isfinite(azimuth_deg)
    first_m, gate_m = float(range_m[0]), float(range_m[1] - range_m[0])
    if gate_m <= 0 or not np.allclose(np.diff(range_m), gate_m, rtol=0.01) or not aimed.any():
        raise InputError(f"sweep {number} has no azimuths, or gates of uneven length")
    return Sweep(number, elevation_deg, azimuth_deg[aimed], first_m, gate_m, dbz[aimed])
