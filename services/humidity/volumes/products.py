"""All that the stage `volumes` emits: a record for each volume, which names its NetCDF file."""

import hashlib

import numpy as np
from pydantic_core import to_json

from metstream.errors import InputError
from metstream.formats.radar.recognise import read_volume, store_name
from metstream.messages.humidity import HumidityVolume, RegimeExtent
from metstream.messages.reference import content_version
from metstream.runtime.file_store import FileStore
from metstream.runtime.settings import Settings
from metstream.science.humidity.retrieval import Regime

from .field import FILE_FORMAT, Field
from .pairing import Pair

_MOST_MISDATED_S = 3600


def output_name(pair: Pair, settings: Settings) -> str:
    """The name of a pair's files, without the ending. It holds a digest of all their inputs."""
    message = pair.message
    options = {name: value for name, value in settings if name.startswith("humidity_")}
    causes = [FILE_FORMAT, message.sha256, pair.site, pair.profile[3:], pair.sounding, options]
    digest = content_version(to_json([*causes, pair.station_version]).decode())
    return f"humidity/{store_name(message.station)}/{message.time:%Y%m%dT%H%M%SZ}-{digest}"


def retrieved(pair: Pair, settings: Settings) -> HumidityVolume:
    """Retrieve a pair, and write its NetCDF file and its product to the file store.

    It is idempotent: a stored product is read back, so a rebuild or replay computes nothing twice.
    """
    store, name, message = FileStore(settings), output_name(pair, settings), pair.message
    if store.holds(f"{name}.json"):
        return HumidityVolume.model_validate_json(store.read(f"{name}.json"))
    volume = read_volume(store.read(message.reference, message.sha256))
    if abs((volume.time - message.time).total_seconds()) > _MOST_MISDATED_S:
        raise InputError(f"time: the volume itself starts at {volume.time.isoformat()}")
    field = Field(volume, pair, settings)
    product = volume_product(field, f"{name}.nc")
    store.write(f"{name}.nc", field.netcdf)
    store.write(f"{name}.json", product.model_dump_json().encode())
    return product


def volume_product(field: Field, reference: str | None) -> HumidityVolume:
    """The record that describes a field. `reference` names its file, if it has one."""
    message, layers = field.pair.message, field.layers
    peak = max(np.fmax.reduce(s.dbz, axis=None, initial=-np.inf) for s in field.volume.sweeps)
    reasons = {} if np.isfinite(peak) else {"max_dbz": "the volume has no echo"}
    if layers.freezing_m is None:
        reasons["freezing_level_m"] = "the sounding ends below it"
    if reference is None:
        reasons["reference"] = "no file was asked for: see --output"
    return HumidityVolume(
        station=message.station,
        time=message.time,
        **field.pair.site._asdict(),
        reference=reference,
        sha256=hashlib.sha256(field.netcdf).hexdigest(),
        volume_sha256=message.sha256,
        sweeps=len(field.volume.sweeps),
        max_dbz=round(float(peak), 2) if np.isfinite(peak) else None,
        sounding=field.pair.sounding,
        cloud_base_m=layers.cloud_base_m,
        cloud_base_method=layers.cloud_base_method,
        freezing_level_m=layers.freezing_m,
        regimes=_extents(field),
        warnings=field.warnings,
        reasons=reasons,
        station_version=field.pair.station_version,
    )


def _extents(field: Field) -> dict[str, RegimeExtent]:
    extents = {}
    for regime in list(Regime)[1:]:
        cells = field.retrieval.regime == regime
        if len(heights_m := field.grid.altitude_m[cells.any(axis=(1, 2))]):
            mean_pct = field.retrieval.humidity_pct[cells].mean(dtype=np.float64)
            extents[regime.name.lower()] = RegimeExtent(
                cells=int(cells.sum()),
                lowest_m=heights_m[0],
                highest_m=heights_m[-1],
                mean_humidity_pct=round(float(mean_pct), 2),
            )
    return extents
