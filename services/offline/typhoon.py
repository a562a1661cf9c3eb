"""Typhoon days, storms and indices from files of station data and tracks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from metstream.errors import InputError
from metstream.formats.reading import ReadOptions
from metstream.messages.observations import Fix
from metstream.messages.reference import Station
from metstream.messages.rows import GaugeRow
from metstream.runtime.settings import load_settings
from metstream.runtime.stage import Outcome

from ..pipeline import rows_of, run_steps
from ..reporting import Say, warn_of_stations
from ..typhoon.regions import Regions
from .loading import SURFACE, load
from .surface import surface_rows


@dataclass(frozen=True)
class TyphoonRun:
    """The typhoon stage's products, with the input that a storm's map needs too."""

    outcome: Outcome
    gauges: list[GaugeRow]
    fixes: list[Fix]
    places: dict[str, tuple[float, float]]  # longitude and latitude


def run_typhoon(
    files: Sequence[Path],
    tracks: Sequence[Path],
    stations: Path | None,
    own_regions: Mapping[str, str],
    options: ReadOptions,
    say: Say,
) -> TyphoonRun:
    settings = load_settings(typhoon_regions=own_regions or None)
    Regions({}, settings)  # a faulty region should not wait for the data to load
    loaded = load(files, SURFACE, stations, options, settings, say, tracks)
    gauges = [row for row in surface_rows(loaded, settings, say) if isinstance(row, GaugeRow)]
    listed = loaded.stations
    sources: list[GaugeRow | Station] = [*gauges, *listed.values()]
    places = {
        each.station: (each.lon, each.lat)
        for each in sources
        if each.lat is not None and each.lon is not None
    }
    if not places:
        raise InputError(f"{files[0]}: no station has a position: add lat and lon, or --stations")
    unplaced = {row.station for row in gauges} - set(places)
    warn_of_stations(unplaced, "no position, so no part in the index", say)
    silent = set(places) - {row.station for row in gauges}
    fate = (
        "no part in the index" if settings.typhoon_network == "observing" else "filled near a storm"
    )
    warn_of_stations(silent, f"listed but without data, so {fate}", say)
    regions = Regions(listed, settings)
    used = {name for s, (lon, lat) in places.items() for name in regions.of(s, lat, lon)}
    for name in sorted(settings.typhoon_regions.keys() - used):
        say(f"warning: no station that counts lies in the region {name}")

    fixes = [entry.message for entry in loaded.entries if isinstance(entry.message, Fix)]
    outcome = run_steps("typhoon", [*rows_of([*listed.values(), *fixes]), *gauges], settings)
    if warnings := outcome.warnings:
        say(f"warning: {warnings[0]} (so on {len(warnings):,} storm days)")
    return TyphoonRun(outcome, gauges, fixes, places)
