"""Separates one day's map, and emits the station days that this changes."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping
from itertools import compress
from operator import attrgetter
from typing import NamedTuple, get_args

import numpy as np
from msgspec.structs import replace

from metstream.messages.reference import Station
from metstream.messages.typhoon import TakenBy, TyphoonDay
from metstream.science.arrays import floats, optional
from metstream.science.days import day_date
from metstream.science.typhoon.separation import ENOUGH_NEIGHBOURS, Separation, separate
from metstream.science.typhoon.tracks import StormDay

from .publishing import SPARSE, Publisher
from .regions import Regions
from .state import Cell, DayResult, Hit, Listed, Passage

_REASONS: tuple[TakenBy, ...] = get_args(TakenBy)  # in the order of a Selection
_UNFILLED = "missing, and no station within 200 km has a value"


class DayMap(NamedTuple):
    """All that a day's separation follows from, but for the station list."""

    day: int
    cells: Mapping[str, Cell]
    passages: Mapping[str, Passage]
    is_past: bool
    roster: Container[str] | None  # the listed stations that may be filled; None for all


def revise_day(own: DayMap, before: DayResult, regions: Regions, publisher: Publisher) -> DayResult:
    (day, _, passages, is_past, _), result = own, DayResult()
    date = day_date(day)
    network = {name: entry.on(date) for name, entry in regions.network.items()}
    if placed := _day_network(own, network) if passages else {}:
        result.provisional = not is_past and any(cell.so_far for cell in placed.values())
        result.labels = {storm: passages[storm].label for storm in sorted(passages)}
        if result.provisional:
            placed = {name: _as_it_stands(cell) for name, cell in placed.items()}
        found = _separate(placed, passages, result.provisional)
        result.sparse = found.is_sparse
        if result.sparse and not before.sparse:
            publisher.outcome.warnings.append(
                f"{date}: {SPARSE}: its median station has {found.median_neighbours:g} "
                f"neighbours within 200 km, and {ENOUGH_NEIGHBOURS} are needed"
            )
        counts_in = {name: regions.of(name, cell.lat, cell.lon) for name, cell in placed.items()}
        result.stations_by_region = dict(Counter(r for each in counts_in.values() for r in each))
        for product in _typhoon_days(day, placed, found, result, network):
            name = product.station
            result.hits[name] = Hit(
                product.rain_mm or 0.0,
                product.wind_ms or 0.0,
                product.storms,
                product.rain_storms,
                counts_in[name],
                publisher.emit(
                    product, day, before.hits[name].sent if name in before.hits else None
                ),
                _measured(product) if product.filled else None,
            )
    for name in sorted(before.hits.keys() - result.hits.keys()):
        withdrawal = TyphoonDay(
            station=name, date=date, rain_mm=0, wind_ms=0, storms=[], withdrawn=True
        )
        publisher.emit(withdrawal, day, None)
    return result


def _measured(day: TyphoonDay) -> tuple[float, float]:
    wind_ms, rain_mm = (
        day.at_least.get(name, 0) if name in day.filled else getattr(day, name) or 0
        for name in ("wind_ms", "rain_mm")
    )
    return wind_ms, rain_mm


def _day_network(own: DayMap, network: Mapping[str, Station | Listed]) -> dict[str, Cell]:
    """The stations that are open and placed, and have a row or are to be filled, in order of id."""
    date = day_date(own.day)
    names = {name for name in network if own.roster is None or name in own.roster} | set(own.cells)
    placed = {}
    for name in sorted(names):
        cell, entry = own.cells.get(name) or Cell(), network.get(name)
        if entry and not entry.is_open(date):
            continue
        if entry and entry.lat is not None:
            cell = replace(cell, lat=entry.lat, lon=entry.lon)
        if cell.lat is not None:
            placed[name] = cell
    return placed


def _as_it_stands(cell: Cell) -> Cell:
    if cell.so_far is None:
        return cell
    return replace(cell, rain_mm=cell.so_far[0], wind_ms=cell.so_far[1])


def _at_least(cell: Cell) -> tuple[float | None, float | None]:
    return cell.so_far or cell.at_least or (None, None)


def _separate(
    placed: Mapping[str, Cell], passages: Mapping[str, Passage], is_open: bool
) -> Separation:
    from metstream.formats.coast import china_coast  # Shapely is slow to load

    names = ("lat", "lon", "rain_mm", "wind_ms")
    lat, lon, rain_mm, wind_ms = (floats(map(attrgetter(n), placed.values())) for n in names)
    courses = {
        storm: StormDay(course.positions + tip.positions, course.segments + tip.segments)
        if is_open
        else course
        for storm, (_, course, tip) in sorted(passages.items())
    }
    least_mm, least_ms = np.array(list(map(_at_least, placed.values())), np.float64).T
    return separate(lat, lon, rain_mm, wind_ms, courses, china_coast(), (least_mm, least_ms))


def _typhoon_days(
    day: int,
    placed: Mapping[str, Cell],
    found: Separation,
    result: DayResult,
    network: Mapping[str, Station | Listed],
) -> Iterator[TyphoonDay]:
    columns = {"rain_mm": optional(found.rain_mm, 4), "wind_ms": optional(found.wind_ms, 4)}
    names = list(placed)
    marks = np.array(list(found.selections.values()))  # storms by reasons by stations
    taken, date = np.flatnonzero(marks.any(axis=(0, 1))), day_date(day)
    for index, own in zip(
        taken.tolist(), np.moveaxis(marks[..., taken], 2, 0).tolist(), strict=True
    ):
        name = names[index]
        taken_by = {
            storm: list(compress(_REASONS, why))
            for storm, why in zip(found.selections, own, strict=True)
            if any(why)
        }
        values = {field: column[index] for field, column in columns.items()}
        lacking = [
            f for f, v in values.items() if v is not None and getattr(placed[name], f) is None
        ]
        least = dict(zip(values, _at_least(placed[name]), strict=True))
        yield TyphoonDay(
            station=name,
            date=date,
            rain_mm=values["rain_mm"],
            wind_ms=values["wind_ms"],
            storms=list(taken_by),
            storm_names={s: called for s in taken_by if (called := result.labels[s].name)},
            taken_by=taken_by,
            filled=[field for field in lacking if values[field] != least[field]],
            at_least={f: measured for f in lacking if values[f] and (measured := least[f])},
            provisional=result.provisional,
            operational=any(result.labels[storm].operational for storm in taken_by),
            warnings=[SPARSE] * result.sparse,
            reasons={field: _UNFILLED for field, value in values.items() if value is None},
            station_version=network[name].version if name in network else None,
        )
