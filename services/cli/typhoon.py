"""`typhoon`: the typhoon service's products, straight from files."""

from collections.abc import Sequence
from pathlib import Path

from metstream.errors import InputError
from metstream.formats.reading import ReadOptions
from metstream.messages.observations import Fix
from metstream.messages.products import TyphoonDay, TyphoonIndex
from metstream.runtime.settings import load_settings

from .console import say, warn_of_stations
from .flags import Format
from .loading import SURFACE, load
from .offline import final_products, rows_of, run_steps, station_days
from .output import print_products


def run_typhoon(
    files: Sequence[Path],
    tracks: Sequence[Path],
    stations: Path | None,
    options: ReadOptions,
    show_days: bool,
    output: Format,
) -> None:
    settings = load_settings()
    loaded = load(files, SURFACE, stations, options, settings, tracks)
    days = station_days(loaded, files, settings)
    placed = {name for name, entry in loaded.stations.items() if entry.lat is not None}
    placed |= {row.station for row in days if row.lat is not None}
    if not placed:
        raise InputError(f"{files[0]}: no station has a position: add lat and lon, or --stations")
    warn_of_stations({row.station for row in days} - placed, "no position, so no part in the index")
    fixes = [entry.message for entry in loaded.entries if isinstance(entry.message, Fix)]
    outcome = run_steps("typhoon", [*rows_of([*loaded.stations.values(), *fixes]), *days], settings)
    topic = TyphoonDay.topic if show_days else TyphoonIndex.topic
    products = final_products(outcome, topic)
    if not products:
        say("No storm of these tracks brought rain or wind to these stations on these days.")
    print_products(topic, products, output)
