"""Retrieves a volume through the store. Files are named by all that they follow from."""

from pydantic_core import to_json

from metstream.errors import InputError
from metstream.formats.radar.recognise import read_volume, store_name
from metstream.messages.humidity import HumidityVolume
from metstream.messages.reference import content_version
from metstream.runtime.file_store import FileStore
from metstream.runtime.settings import Settings

from .field import FILE_FORMAT, Field, Pair

_MOST_MISDATED_S = 3600


def output_name(pair: Pair, settings: Settings) -> str:
    """Without its ending."""
    message = pair.message
    options = {name: value for name, value in settings if name.startswith("humidity_")}
    causes = [FILE_FORMAT, message.sha256, pair.site, pair.profile[3:], pair.sounding, options]
    digest = content_version(to_json([*causes, pair.station_version]).decode())
    return f"humidity/{store_name(message.station)}/{message.time:%Y%m%dT%H%M%SZ}-{digest}"


def retrieved(pair: Pair, settings: Settings) -> HumidityVolume:
    """The product lies beside its file, so a rebuild or replay computes nothing twice."""
    store, name, message = FileStore(settings), output_name(pair, settings), pair.message
    if store.holds(f"{name}.json"):
        return HumidityVolume.model_validate_json(store.read(f"{name}.json"))
    volume = read_volume(store.read(message.reference, message.sha256))
    if abs((volume.time - message.time).total_seconds()) > _MOST_MISDATED_S:
        raise InputError(f"time: the volume itself starts at {volume.time.isoformat()}")
    field = Field(volume, pair, settings)
    product = field.product(f"{name}.nc")
    store.write(f"{name}.nc", field.netcdf)
    store.write(f"{name}.json", product.model_dump_json().encode())
    return product
