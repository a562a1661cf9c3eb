"""The stage `volumes`: pairs each radar volume with a sounding, and retrieves its humidity.

A volume waits until its radar has a site and a sounding is near enough. It is retrieved again
whenever either changes.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter

from metstream.errors import InputError
from metstream.messages.humidity import HumidityVolume
from metstream.messages.packs import Pack
from metstream.messages.reference import Station
from metstream.messages.rows import ProfileRow, VolumeRow, place_of_row
from metstream.messages.versions import count_outranked, replaces, version
from metstream.runtime._stations import STATIONS, store_entries
from metstream.runtime.dead_letters import refuse_record
from metstream.runtime.records import Incoming
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome, rows_by_key
from metstream.runtime.state import State
from metstream.runtime.state._retention import RetentionWindow
from metstream.science.days import DAY_S, HOUR_S

from .pairing import Pair, objections, ranked, site_of
from .products import output_name, retrieved
from .state import (
    LAUNCHES,
    PROFILE_RETENTION,
    PROFILES,
    VOLUME_RETENTION,
    VOLUMES,
    Launch,
    StoredVolume,
)

WAITING = "waiting_volumes"
_checksum = attrgetter("message.sha256")


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    # 1. Store what has come, and note each radar's days that it may affect.
    outcome, radars = Outcome(), state.get(VOLUME_RETENTION) or {}
    due: set[tuple[str, int]] = set()
    for station in store_entries(state, pack):
        due |= {(station, day) for day in radars.get(station, RetentionWindow()).times}
    profiles, volumes = rows_by_key(pack, ProfileRow), rows_by_key(pack, VolumeRow)
    rows = [row for own in profiles.values() for row in own]
    _store_profiles(state, rows)
    near = {day for row in rows for day in _days_near(row.time_s, settings)}
    due |= {(radar, day) for radar, window in radars.items() for day in window.times & near}
    for radar, own in volumes.items():
        due |= {(radar, day) for day in _store_volumes(state, own, pack.origin, outcome)}

    # 2. Pair those days' volumes with soundings, and retrieve the ones whose pair has changed.
    arrival_ms = max(row.arrival_ms for row in pack.rows)
    state.prefetch(VOLUMES, (f"{radar}/{day}" for radar, day in due))
    for radar, day in sorted(due):
        _revise_day(state, radar, day, arrival_ms, settings, outcome)

    # 3. Evict what has left the retention window.
    _evict_profiles(state, profiles, settings)
    _evict_volumes(state, radars, volumes, settings, outcome)
    return outcome


def _days_near(time_s: int, settings: Settings) -> range:
    """The UTC days on which an ascent and a volume of this time can be paired."""
    reach_s = round(settings.humidity_sounding_hours * HOUR_S) + 60
    return range((time_s - reach_s) // DAY_S, (time_s + reach_s) // DAY_S + 1)


def _store_profiles(state: State, rows: Sequence[ProfileRow]) -> None:
    changes: dict[tuple[str, int], Launch | None] = {}
    for row in rows:
        launch = Launch(row.station, row.time_s, row.lat, row.lon)
        changes[row.station, row.time_s] = launch if row.height_m else None
        state.put(PROFILES, f"{row.station}/{row.time_s}", row)
    _index_launches(state, changes)


def _index_launches(state: State, changes: dict[tuple[str, int], Launch | None]) -> None:
    """Update each day's list of launches. None takes a launch off it."""
    by_day: dict[int, dict[str, Launch | None]] = defaultdict(dict)
    for (station, time_s), launch in changes.items():
        by_day[time_s // DAY_S][f"{station}/{time_s}"] = launch
    state.prefetch(LAUNCHES, by_day)
    for day, own in by_day.items():
        merged = {**(state.get(LAUNCHES, day) or {}), **own}
        if listed := {key: launch for key, launch in merged.items() if launch}:
            state.put(LAUNCHES, day, listed)
        else:
            state.delete(LAUNCHES, day)


def _store_volumes(
    state: State, rows: Iterable[VolumeRow], origin: str, outcome: Outcome
) -> set[int]:
    """Upsert one radar's volumes. Gives their days."""
    days = set()
    for row in rows:
        key = f"{row.station}/{row.time_s // DAY_S}"
        stored = state.get(VOLUMES, key) or {}
        known = stored.get(row.time_s)
        if known is None:
            outcome.counts[WAITING] += 1
            stored[row.time_s] = StoredVolume(row, origin)
        elif replaces(version(row), version(known.row)):
            known.row, known.origin = row, origin
            known.tried = known.tried and ""  # so that a refused one is tried again
        else:
            outcome.counts["outranked_volumes"] += count_outranked([row], known.row, _checksum)
        state.put(VOLUMES, key, stored)
        days.add(row.time_s // DAY_S)
    return days


def _revise_day(
    state: State, radar: str, day: int, arrival_ms: int, settings: Settings, outcome: Outcome
) -> None:
    """Pair a radar's volumes of one day, and emit or withdraw those whose pair has changed."""
    stored, entry = state.get(VOLUMES, f"{radar}/{day}") or {}, state.get(STATIONS, radar)
    days = {near for time_s in stored for near in _days_near(time_s, settings)}
    launches = [each for near in days for each in (state.get(LAUNCHES, near) or {}).values()]
    for time_s, volume in sorted(stored.items()):
        pair = _pair(state, volume.row, entry, launches, settings)
        name = output_name(pair, settings) if pair else None
        if name == volume.tried:
            continue
        outcome.counts[WAITING] += (name is None) - (volume.tried is None)
        before, volume.tried = volume.product, name
        volume.product = _retrieve(pair, volume, settings, outcome) if pair else None
        product = volume.product or (before and before.model_copy(update={"withdrawn": True}))
        if product and product != before:
            outcome.emit(product, time_s, arrival_ms, None)
    state.put(VOLUMES, f"{radar}/{day}", stored)


def _pair(
    state: State, row: VolumeRow, entry: Station | None, launches: list[Launch], settings: Settings
) -> Pair | None:
    entry = entry and entry.on(row.message.time.date())
    site = site_of(row.message, entry)
    if site is None:
        return None
    for used in ranked(launches, site, row.time_s, settings)[:1]:
        profile = state.get(PROFILES, f"{used.station}/{int(used.time.timestamp())}")
        if profile and not objections(used, settings):
            return Pair(row.message, site, profile, used, entry.version if entry else None)
    return None


def _retrieve(
    pair: Pair, volume: StoredVolume, settings: Settings, outcome: Outcome
) -> HumidityVolume | None:
    """The pair's product. If the volume cannot be used, a dead letter is emitted instead."""
    try:
        return retrieved(pair, settings)
    except InputError as error:
        topic, _, partition = volume.origin.partition("#")[0].partition("/")
        offset, row = place_of_row(volume.row.seq)
        text = pair.message.model_dump_json(exclude_defaults=True).encode()
        record = Incoming(topic, int(partition), offset, volume.row.arrival_ms, text)
        outcome.emissions.append(refuse_record("humidity", record, "invalid", str(error), row))
        return None


def _evict_profiles(
    state: State, profiles: dict[str, Sequence[ProfileRow]], settings: Settings
) -> None:
    # A kept volume must still find its sounding.
    keep_s = (settings.horizon_days + 2) * DAY_S + round(settings.humidity_sounding_hours * HOUR_S)
    state.prefetch(PROFILE_RETENTION, profiles)
    evicted = []
    for station, rows in profiles.items():
        window = state.get(PROFILE_RETENTION, station) or RetentionWindow()
        evicted += [(station, t) for t in window.admit({row.time_s for row in rows}, keep_s)]
        state.put(PROFILE_RETENTION, station, window)
    for station, time_s in evicted:
        state.delete(PROFILES, f"{station}/{time_s}")
    _index_launches(state, dict.fromkeys(evicted))


def _evict_volumes(
    state: State,
    radars: dict[str, RetentionWindow],
    volumes: Mapping[str, Sequence[VolumeRow]],
    settings: Settings,
    outcome: Outcome,
) -> None:
    for radar, own in volumes.items():
        days = {row.time_s // DAY_S for row in own}
        for day in radars.setdefault(radar, RetentionWindow()).admit(days, settings.horizon_days):
            evicted = (state.get(VOLUMES, f"{radar}/{day}") or {}).values()
            unpaired = sum(volume.tried is None for volume in evicted)
            outcome.counts.update({WAITING: -unpaired, "late_volumes": unpaired})
            state.delete(VOLUMES, f"{radar}/{day}")
        state.put(VOLUME_RETENTION, "", radars)
