"""Separates one day's map, and emits the station days that this changes."""

from collections import Counter
from collections.abc import Iterator, Mapping

from metstream.formats.coast import china_coast
from metstream.messages.products import TyphoonDay
from metstream.messages.reference import NETWORK, Station
from metstream.runtime.settings import Settings
from metstream.runtime.step import Outcome
from metstream.science.arrays import floats, optional
from metstream.science.days import day_date
from metstream.science.typhoon.separation import separate

from .tables import Cell, DayResult, Hit, Passage

_ABSENT = Cell(None, None, None, None, None)
_UNFILLED = "missing, and no station within 200 km has a value"


def regions_of(station: str, network: Mapping[str, Station], settings: Settings) -> list[str]:
    """The regions in whose sums a station counts."""
    if settings.typhoon_stations is not None and station not in settings.typhoon_stations:
        return []
    province = network[station].province if station in network else None
    return [NETWORK, province] if province else [NETWORK]


def revise_day(
    day: int,
    cells: Mapping[str, Cell],
    passages: Mapping[str, Passage],
    network: Mapping[str, Station],
    before: DayResult,
    arrival_ms: int,
    settings: Settings,
    outcome: Outcome,
) -> DayResult:
    end_s = settings.day_boundary.end_s(day)
    placed = _day_network(day, cells, network) if passages else {}
    result = DayResult()
    for product in _typhoon_days(day, placed, passages, network) if placed else ():
        name = product.station
        sent = before.hits[name].sent if name in before.hits else None
        result.hits[name] = Hit(
            product.rain_mm or 0.0,
            product.wind_ms or 0.0,
            regions_of(name, network, settings),
            outcome.emit(product, end_s, arrival_ms, sent),
        )
    for name in sorted(before.hits.keys() - result.hits.keys()):
        withdrawal = TyphoonDay(
            station=name, date=day_date(day), rain_mm=0, wind_ms=0, storms=[], withdrawn=True
        )
        outcome.emit(withdrawal, end_s, arrival_ms, None)
    regions = (region for name in placed for region in regions_of(name, network, settings))
    result.stations_by_region = dict(Counter(regions))
    return result


def _day_network(
    day: int, cells: Mapping[str, Cell], network: Mapping[str, Station]
) -> dict[str, Cell]:
    """The listed stations open that day and any other with a row, if placed, in order of id."""
    date = day_date(day)
    names = {name for name, entry in network.items() if entry.is_open(date)} | set(cells)
    placed = {}
    for name in sorted(names):
        cell, entry = cells.get(name, _ABSENT), network.get(name)
        if entry and entry.lat is not None:
            cell = cell._replace(lat=entry.lat, lon=entry.lon)
        if cell.lat is not None:
            placed[name] = cell
    return placed


def _typhoon_days(
    day: int,
    placed: Mapping[str, Cell],
    passages: Mapping[str, Passage],
    network: Mapping[str, Station],
) -> Iterator[TyphoonDay]:
    lat, lon, rain_mm, wind_ms, _ = zip(*placed.values(), strict=True)
    courses = {storm: passages[storm].course for storm in sorted(passages)}
    found = separate(
        floats(lat), floats(lon), floats(rain_mm), floats(wind_ms), courses, china_coast()
    )
    columns = {"rain_mm": optional(found.rain_mm, 4), "wind_ms": optional(found.wind_ms, 4)}
    for index, (name, cell) in enumerate(placed.items()):
        storms = [storm for storm, chosen in found.stations_by_storm.items() if chosen[index]]
        if storms:
            values = {field: column[index] for field, column in columns.items()}
            yield TyphoonDay(
                station=name,
                date=day_date(day),
                rain_mm=values["rain_mm"],
                wind_ms=values["wind_ms"],
                storms=storms,
                storm_names={s: called for s in storms if (called := passages[s].name)},
                filled=[f for f, v in values.items() if v is not None and getattr(cell, f) is None],
                reasons={field: _UNFILLED for field, value in values.items() if value is None},
                station_version=network[name].version if name in network else None,
            )
