"""Matches a table's headers to our columns, with the units and the zone that they state."""

from dataclasses import dataclass, field
from datetime import tzinfo

from metstream.errors import InputError
from metstream.messages.reference import Station

from ..reading import ReadOptions
from ._reports import REPORT_COLUMNS
from .columns import map_columns
from .grid import Grid, KnownCount, Row, header_key
from .layouts import CMA_SNAPSHOT, Layout, layout_of
from .units import known_unit, own_unit
from .vocabulary import Meaning, meaning_of, qualifier_of, zone_named

# These need no unit to be understood.
_PLAIN = {"lat", "lon", "humidity_pct"}
_OF_THE_CLOCK = {"time", "date", "hour"}


@dataclass
class Matched:
    """Our columns in a table: the index of each, and what the headers say of units and zone."""

    places: dict[str, int]
    worded: set[str] = field(default_factory=set)  # those not under our own name
    units: dict[str, str] = field(default_factory=dict)
    unitless: set[str] = field(default_factory=set)  # worded, and in need of a unit
    zone: tzinfo | None = None
    units_line: int | None = None

    def rename(self, old: str, new: str) -> None:
        self.places[new] = self.places.pop(old)
        if old in self.units:
            self.units[new] = self.units.pop(old)
        for names in (self.worded, self.unitless):
            if old in names:
                names.symmetric_difference_update({old, new})


def known_counter(options: ReadOptions) -> KnownCount:
    """A function that counts the known names in a row, by which the header is found."""
    chosen = {header_key(theirs) for theirs in options.columns.values()}

    def known_count(headers: list[str]) -> int:
        layout = layout_of(headers)
        return sum(bool(h in chosen or layout.ours(h) or _meaning(h)) for h in set(headers))

    return known_count


def match_headers(grid: Grid, layout: Layout, options: ReadOptions) -> Matched:
    """Find our columns by the user's choice, the layout, and the headers' words."""
    matched = Matched(map_columns(grid.headers, layout, options.columns))
    if "report_kind" in grid.headers:
        matched.places |= {n: grid.headers.index(n) for n in REPORT_COLUMNS if n in grid.headers}
    if layout is CMA_SNAPSHOT and options.stations_only:
        matched.places.pop("rain_mm", None)
    stated = {
        ours: qualifier
        for ours, place in matched.places.items()
        if ours in options.columns and (qualifier := qualifier_of(grid.headers[place]))
    }
    meanings = {} if layout.marks else _worded(grid.headers, matched.places, options)
    for ours, (place, meaning) in meanings.items():
        matched.places[ours] = place
        matched.worded.add(ours)
        stated |= {ours: meaning.qualifier} if meaning.qualifier else {}
    first = next(iter(grid.rows), None)
    if first and (beneath := _row_of_units(first, matched.places)):
        matched.units_line = first[0]
        stated = beneath | stated
    for ours, qualifier in stated.items():
        if unit := known_unit(ours, qualifier):
            matched.units[ours] = unit
        elif ours in _OF_THE_CLOCK:
            matched.zone = zone_named(qualifier) or matched.zone
    for ours, (_, meaning) in meanings.items():
        needs_unit = meaning.qualifier or (meaning.rank and ours not in _PLAIN)
        if own_unit(ours) and ours not in matched.units and needs_unit:
            matched.unitless.add(ours)
    return matched


def _meaning(header: str) -> Meaning | None:
    """What a header means, unless an ending as in rain_flag makes it another column."""
    meaning = meaning_of(header)
    if meaning and meaning.qualifier and not header.endswith((")", "]", "】")):
        is_zone = meaning.ours in _OF_THE_CLOCK and zone_named(meaning.qualifier)
        return meaning if is_zone or known_unit(meaning.ours, meaning.qualifier) else None
    return meaning


def _worded(
    headers: list[str], taken: dict[str, int], options: ReadOptions
) -> dict[str, tuple[int, Meaning]]:
    found: dict[str, tuple[int, Meaning]] = {}
    for place, header in enumerate(headers):
        meaning = _meaning(header)
        if meaning is None or meaning.ours in taken or place in taken.values():
            continue
        if options.stations_only and meaning.ours not in Station.model_fields:
            continue
        if "date" in taken and header in ("datetime", "timestamp"):
            continue  # beside a date, it is when the row was written
        other = found.get(meaning.ours)
        if other and other[1].rank == meaning.rank:
            raise InputError(
                f"columns {other[0] + 1} and {place + 1} both give {meaning.ours}: rename one, "
                f"or choose with --column {meaning.ours}=NAME"
            )
        if other is None or meaning.rank < other[1].rank:
            found[meaning.ours] = (place, meaning)
    return found


def _row_of_units(row: Row, places: dict[str, int]) -> dict[str, str]:
    """The units by column that a row states, if it holds units and no figure."""
    cells = {
        ours: text
        for ours, place in places.items()
        if place < len(row[1]) and (text := header_key(row[1][place]).strip("()[]"))
    }
    others = [text for ours, text in cells.items() if not known_unit(ours, text)]
    holds_figure = any(text.lstrip("+-")[:1].isdigit() for text in others)
    return {} if holds_figure or len(others) == len(cells) else cells
