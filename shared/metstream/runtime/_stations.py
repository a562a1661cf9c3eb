"""The station list, as every stage that needs it keeps it."""

from metstream.messages.packs import Pack
from metstream.messages.reference import Station
from metstream.messages.rows import StationRow

from .stage import rows_by_key
from .state import State, Table

STATIONS = Table("station", Station)


def store_entries(state: State, pack: Pack) -> dict[str, StationRow]:
    """Apply the pack's station entries. Gives each station's last row, with its whole entry."""
    arrived, stored = rows_by_key(pack, StationRow), {}
    state.prefetch(STATIONS, arrived)
    for station, rows in arrived.items():
        entry = state.get(STATIONS, station)
        for row in rows:
            entry = row.entry.applied_to(entry)
            stored[station] = row._replace(entry=entry)
        state.put(STATIONS, station, stored[station].entry)
    return stored
