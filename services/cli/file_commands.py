"""`drought`, `soundings` and `typhoon`: the stream's products, straight from files."""

from collections.abc import Sequence
from pathlib import Path

from metstream.errors import InputError
from metstream.formats.reading import ReadOptions
from metstream.messages.observations import Fix, SoundingObservation
from metstream.messages.packs import DayRow
from metstream.messages.products import CheckedSounding, DroughtDay, TyphoonDay, TyphoonIndex
from metstream.runtime.settings import Settings, load_settings

from .console import say
from .flags import Format
from .loading import SURFACE, Loaded, load
from .offline import checked_days, final_products, rows_of, run_steps
from .output import print_products


def run_drought(
    files: Sequence[Path],
    stations: Path | None,
    options: ReadOptions,
    reference: str | None,
    pet: str | None,
    output: Format,
) -> None:
    from .calibrate import fit_stations, parse_years

    years = parse_years(reference) if reference else None
    settings = load_settings(drought_pet=pet)
    loaded = load(files, SURFACE, stations, options, settings)
    days = _station_days(loaded, files, settings)
    fits = fit_stations(days, loaded.stations, years) if years else []
    if not years:
        say("warning: with no --reference there is no fit, so only totals and MI30 are given")
    provinces = {name for name, entry in loaded.stations.items() if entry.province}
    _warn_of({row.station for row in days} - provinces, "no province, so no MCI")
    outcome = run_steps("drought", [*rows_of([*loaded.stations.values(), *fits]), *days], settings)
    print_products(DroughtDay.topic, final_products(outcome, DroughtDay.topic), output)


def run_soundings(
    files: Sequence[Path], stations: Path | None, options: ReadOptions, output: Format
) -> None:
    settings = load_settings()
    loaded = load(files, [SoundingObservation], stations, options, settings)
    outcome = run_steps("soundings", rows_of(entry.message for entry in loaded.entries), settings)
    print_products(CheckedSounding.topic, final_products(outcome, CheckedSounding.topic), output)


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
    days = _station_days(loaded, files, settings)
    placed = {name for name, entry in loaded.stations.items() if entry.lat is not None}
    placed |= {row.station for row in days if row.lat is not None}
    if not placed:
        raise InputError(f"{files[0]}: no station has a position: add lat and lon, or --stations")
    _warn_of({row.station for row in days} - placed, "no position, so no part in the index")
    fixes = [entry.message for entry in loaded.entries if isinstance(entry.message, Fix)]
    outcome = run_steps("typhoon", [*rows_of([*loaded.stations.values(), *fixes]), *days], settings)
    topic = TyphoonDay.topic if show_days else TyphoonIndex.topic
    products = final_products(outcome, topic)
    if not products:
        say("No storm of these tracks brought rain or wind to these stations on these days.")
    print_products(topic, products, output)


def _station_days(loaded: Loaded, files: Sequence[Path], settings: Settings) -> list[DayRow]:
    observed = (entry.message for entry in loaded.entries if isinstance(entry.message, SURFACE))
    days = checked_days(observed, settings)
    if not days:
        raise InputError(f"{files[0]}: no day has the {settings.day_min_hours} hours that it needs")
    return days


def _warn_of(stations: set[str], trouble: str) -> None:
    if stations:
        names = ", ".join(sorted(stations)[:5]) + f" and {len(stations) - 5:,} more" * (
            len(stations) > 5
        )
        say(f"warning: {trouble} (see --stations): {names}")
