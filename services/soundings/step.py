"""The soundings step: keep each station's recent ascents, and check one whenever it changes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from metstream.messages import topics
from metstream.messages.packs import Pack, PartRow, StationRow, version
from metstream.messages.reference import Station
from metstream.runtime.settings import Settings
from metstream.runtime.shelf import Shelf
from metstream.runtime.state import State, Table
from metstream.runtime.step import Outcome, Service, rows_by_key
from metstream.science.days import DAY_S

from .products import checked_sounding


@dataclass
class StoredAscent:
    """The last version of each part at each rank of correction, so the original is kept."""

    parts: list[PartRow] = field(default_factory=list)
    sent: str | None = None

    def upsert(self, rows: Sequence[PartRow]) -> None:
        ranked = sorted([*self.parts, *rows], key=version)
        self.parts = list({(row.part, row.correction): row for row in ranked}.values())


SHELVES = Table("shelf", Shelf)
ASCENTS = Table("ascent", StoredAscent)
STATIONS = Table("station", Station)


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    outcome = Outcome()
    for table in (SHELVES, STATIONS):
        state.prefetch(table, {row[0] for row in pack.rows})
    for station, (*_, listed) in rows_by_key(pack, StationRow).items():
        state.put(STATIONS, station, listed.entry)
        for time_s in (state.get(SHELVES, station) or Shelf()).recent:
            if ascent := state.get(ASCENTS, f"{station}/{time_s}"):
                _check(ascent, listed.entry, listed.arrival_ms, outcome)
                state.put(ASCENTS, f"{station}/{time_s}", ascent)
    for station, rows in rows_by_key(pack, PartRow).items():
        _step_station(state, station, rows, settings.soundings_keep_days * DAY_S, outcome)
    return outcome


def _step_station(
    state: State, station: str, rows: Sequence[PartRow], keep_s: int, outcome: Outcome
) -> None:
    shelf, entry = state.get(SHELVES, station) or Shelf(), state.get(STATIONS, station)
    kept_before = shelf.times
    by_time: dict[int, list[PartRow]] = defaultdict(list)
    for row in rows:
        by_time[row.time_s].append(row)
    touched = {}
    for time_s, parts in sorted(by_time.items()):
        known = state.get(ASCENTS, f"{station}/{time_s}") if time_s in kept_before else None
        touched[time_s] = ascent = known or StoredAscent()
        ascent.upsert(parts)
        _check(ascent, entry, max(part.arrival_ms for part in parts), outcome)

    late = [time_s for time_s in touched if shelf.is_late(time_s, keep_s)]
    outcome.counts["late_ascents"] += len(set(late) - kept_before)
    shelf.restock(touched, late, keep_s)
    state.put(SHELVES, station, shelf)
    for time_s in kept_before - shelf.times:
        state.delete(ASCENTS, f"{station}/{time_s}")
    for time_s in shelf.times & set(touched):
        state.put(ASCENTS, f"{station}/{time_s}", touched[time_s])


def _check(ascent: StoredAscent, entry: Station | None, arrival_ms: int, outcome: Outcome) -> None:
    product = checked_sounding(ascent.parts, entry)
    ascent.sent = outcome.emit(product, ascent.parts[0].time_s, arrival_ms, ascent.sent)


STAGES = (Service("soundings", topics.PACKS_SOUNDINGS, step),)
