"""Rain rates of gauges in files or of places on the ITU's maps, and fitted coefficients."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from metstream.errors import InputError
from metstream.formats.rain_maps import NO_MAPS, find_maps, load_maps
from metstream.formats.reading import ReadOptions
from metstream.messages.observations import HourlyObservation, RainIntervals
from metstream.messages.rainrate import RainStatistic
from metstream.messages.rows import RainRow
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream.science.days import DAY_S
from metstream.science.rainrate.conversion import (
    FIT_PERCENTS,
    Coefficients,
    fit_coefficients,
)
from metstream.science.rainrate.exceedance import YEAR_MIN, Histogram, exceeded_mm_h

from ..pipeline import final_products, rows_of, run_steps
from ..rainrate.products import statistics
from ..rainrate.state import DISTRIBUTIONS
from ..reporting import Say, warn_of_many, warn_of_stations
from .loading import Loaded, load
from .surface import surface_rows

_GAUGES = (HourlyObservation, RainIntervals)


def rain_rates(
    files: Sequence[Path], stations: Path | None, options: ReadOptions, settings: Settings, say: Say
) -> list[RainStatistic]:
    """The rates of the gauges in the files; with no file, those of the places that are given."""
    loaded = load(files, _GAUGES, stations, options, settings, say)
    if files:
        return _of_gauges(loaded, files, options, settings, say)
    return _of_places(loaded, options, settings, say)


def _of_places(
    loaded: Loaded, options: ReadOptions, settings: Settings, say: Say
) -> list[RainStatistic]:
    load_maps(settings.rainrate_maps)
    products = []
    if options.lat is not None and options.lon is not None:
        products += statistics(options.station, (options.lat, options.lon), {}, settings)
    for name, entry in loaded.stations.items():
        if entry.lat is not None and entry.lon is not None:
            products += statistics(name, (entry.lat, entry.lon), {}, settings, entry.version)
    unplaced = [name for name, entry in loaded.stations.items() if entry.lat is None]
    warn_of_stations(unplaced, "no position, so no rate", say)
    return products


def _of_gauges(
    loaded: Loaded, files: Sequence[Path], options: ReadOptions, settings: Settings, say: Say
) -> list[RainStatistic]:
    rows = _rain_rows(loaded, options, settings, say)
    if options.lat is not None:
        if len({row.station for row in rows}) > 1:
            raise InputError("--lat and --lon place one gauge; for several use --stations")
        rows = [row._replace(lat=options.lat, lon=options.lon) for row in rows]
    outcome = run_steps("rainrate", [*rows_of(loaded.stations.values()), *rows], settings)
    warn_of_many(outcome.warnings, say)
    bodies = final_products(outcome, RainStatistic.topic)
    products = [RainStatistic.model_validate_json(body) for body in bodies]
    gauges = [product for product in products if product.source == "gauge"]
    if not gauges:
        raise InputError(f"{files[0]}: it holds no valid value of rain")
    if find_maps(settings.rainrate_maps) is None:
        say(f"warning: {NO_MAPS}")
    else:
        unplaced = {product.subject for product in gauges if product.lat is None}
        warn_of_stations(unplaced, "no position (or --lat, --lon), so no rate from the maps", say)
    for reason in sorted({p.reasons["rate_mm_h"] for p in gauges if p.rate_mm_h is None}):
        say(f"note: {reason}")
    return products


def _rain_rows(loaded: Loaded, options: ReadOptions, settings: Settings, say: Say) -> list[RainRow]:
    """The gauges' rain as rows, with an arrival late enough for this month to be closed too."""
    intervals = (e.message for e in loaded.entries if isinstance(e.message, RainIntervals))
    rows = [*surface_rows(loaded, settings, say), *rows_of(intervals)]
    arrival_ms = (int(options.now.timestamp()) + 33 * DAY_S) * 1000
    return [row._replace(arrival_ms=arrival_ms) for row in rows if isinstance(row, RainRow)]


def fitted_coefficients(
    files: Sequence[Path], options: ReadOptions, settings: Settings, say: Say
) -> tuple[dict[int, Coefficients], float]:
    """Annex 3's coefficients by minutes, from all the gauges pooled, and the years of data."""
    rows = _rain_rows(load(files, _GAUGES, None, options, settings, say), options, settings, say)
    state, pooled = State(), defaultdict[int, Histogram](Counter)
    warn_of_many(run_steps("rainrate", rows, settings, state).warnings, say)
    for station in {row.station for row in rows}:
        found = state.get(DISTRIBUTIONS, station)
        for step, counts in (
            found.series[1].histograms.items() if found and 1 in found.series else ()
        ):
            pooled[step].update(counts)
    if not pooled[60]:
        raise InputError("--fit needs a gauge's rain over 1 minute: see --minutes and --tips")
    rates = {step: exceeded_mm_h(counts, step, FIT_PERCENTS) for step, counts in pooled.items()}
    try:
        fits = {step: fit_coefficients(rates[step], rates[1]) for step in sorted(rates)[1:]}
    except ValueError as error:
        raise InputError(f"--fit: {error}") from None
    return fits, round(pooled[1].total() / YEAR_MIN, 2)
