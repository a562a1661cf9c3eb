"""Drought products from files of hours, days or months."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from metstream.errors import InputError
from metstream.formats.reading import ReadOptions
from metstream.messages.drought import DroughtMonth, ProvinceDay
from metstream.messages.observations import MonthlyObservation
from metstream.runtime._drought_window import Listing
from metstream.runtime.settings import Settings

from ..drought.fit import NO_FIT, Fit, tuning_of
from ..drought.monthly_products import drought_months
from ..drought.monthly_weather import fit_table, from_table, month_index
from ..pipeline import final_products, rows_of, run_steps
from ..reporting import Say, warn_of_many, warn_of_stations
from .drought_fits import FitRequest, fit_stations
from .loading import SURFACE, Loaded, load
from .surface import station_days


def drought_products(
    topic: str,
    files: Sequence[Path],
    stations: Path | None,
    options: ReadOptions,
    request: FitRequest,
    settings: Settings,
    say: Say,
) -> list[bytes]:
    """The final JSON of each product of a drought topic, in order of key."""
    monthly = topic == DroughtMonth.topic
    kinds = [*SURFACE, MonthlyObservation] if monthly else SURFACE
    loaded = load(files, kinds, stations, options, settings, say)
    if not request.years and not request.imported:
        say("warning: with no --reference there is no fit, so only totals and MI are given")
    if loaded.months:
        return _from_monthly_tables(loaded, request, settings, say)

    days, part_days = station_days(loaded, files, settings, say)
    fits = fit_stations(days, loaded.stations, request, settings, say)
    if not monthly:
        provinces = {name for name, entry in loaded.stations.items() if entry.province}
        warn_of_stations({row.station for row in days} - provinces, "no province, so no MCI", say)
    reference = rows_of([*loaded.stations.values(), *fits.values()])
    # Whether a station has closed by now depends on when its days arrive.
    now_ms = round(options.now.timestamp() * 1000)
    arrived = (day._replace(arrival_ms=now_ms) for day in days)
    outcome = run_steps("drought", [*reference, *part_days, *arrived], settings)
    if topic == ProvinceDay.topic:
        outcome = run_steps("provinces", outcome.forwards, settings)
    return final_products(outcome, topic)


def _from_monthly_tables(
    loaded: Loaded, request: FitRequest, settings: Settings, say: Say
) -> list[bytes]:
    if any(isinstance(entry.message, SURFACE) for entry in loaded.entries):
        raise InputError("some files hold months and others days or hours: give them apart")
    if request.borrow_nearest or request.lenders:
        raise InputError("--borrow needs daily tables; --calibrations works with months")
    by_station: dict[str, list[MonthlyObservation]] = defaultdict(list)
    for row in loaded.months:
        by_station[row.station].append(row)
    bodies, troubles = [], []
    for name, rows in sorted(by_station.items()):
        entry = loaded.stations.get(name)
        imported = request.imported.get(name)
        tuning = tuning_of(imported) if imported and not request.years else None
        weather = from_table(rows, Listing.of(entry), tuning, settings)
        fit = Fit.of(imported) if imported else NO_FIT
        try:
            fit = fit_table(name, weather, request.years) if request.years else fit
        except InputError as error:
            troubles.append(str(error))
        months = sorted({month_index(row) for row in rows})
        products = drought_months(name, weather, months, entry, fit, settings)
        bodies += [product.model_dump_json().encode() for product in products]
    if len(troubles) == len(by_station) and not request.imported:
        raise InputError(f"--reference: {troubles[0]}")
    warn_of_many(troubles, say)
    return bodies
