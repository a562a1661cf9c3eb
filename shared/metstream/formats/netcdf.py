"""Writes CF NetCDF. The same content always gives the same bytes."""

import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

LATITUDE = {"standard_name": "latitude", "units": "degrees_north"}
LONGITUDE = {"standard_name": "longitude", "units": "degrees_east"}
_PACKED_FILL = np.int16(-32768)


class Variable(NamedTuple):
    """One variable of a NetCDF file."""

    dimensions: tuple[str, ...]
    values: NDArray[Any]
    attributes: Mapping[str, Any]
    resolution: float | None = None  # packs it into 16 bits, with NaN as missing


def netcdf_bytes(variables: Mapping[str, Variable], attributes: Mapping[str, Any]) -> bytes:
    """A NetCDF file with these variables and global attributes."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "numpy.* size changed")  # harmless, as NumPy says
        import netCDF4

    with tempfile.TemporaryDirectory(prefix="metstream-") as folder:
        path = Path(folder) / "draft.nc"
        with netCDF4.Dataset(path, "w") as file:
            given = {name: value for name, value in attributes.items() if value is not None}
            file.setncatts({"Conventions": "CF-1.10", **given})
            for name, variable in variables.items():
                _add(file, name, variable)
        return path.read_bytes()


def _add(file: Any, name: str, variable: Variable) -> None:
    dimensions, values, attributes, resolution = variable
    for dimension, size in zip(dimensions, values.shape, strict=True):
        if dimension not in file.dimensions:
            file.createDimension(dimension, size)
    if resolution:
        steps = np.clip(np.rint(values / resolution), -32767, 32767)
        values = np.nan_to_num(steps, nan=float(_PACKED_FILL), copy=False).astype(np.int16)
        attributes = {**attributes, "scale_factor": np.float32(resolution)}
    created = file.createVariable(
        name,
        values.dtype,
        dimensions,
        compression="zlib" if values.ndim > 1 else None,
        complevel=1,
        fill_value=_PACKED_FILL if resolution else False,
    )
    created.set_auto_maskandscale(False)
    created.setncatts(dict(attributes))
    created[...] = values
