"""Upserts the fixes of tracks, chooses one track for each storm, and finds the days that change."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from typing import TypeVar

from metstream.messages.observations import BEST_TRACK, CMA_AVERAGING_MIN, IBTRACS, Fix
from metstream.messages.rows import FixRow
from metstream.messages.versions import count_outranked, version
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream.science.days import month_days, month_of
from metstream.science.typhoon.matching import NUMBER_HOLDS_S, mismatch_km
from metstream.science.typhoon.tracks import Position, StormDay, storm_days, track_tip

from .state import PASSAGES, TRACK_LIST, TRACKS, Passage, StormLabel, TrackEntry

AnyFix = TypeVar("AnyFix", Fix, FixRow)

# How tracks of one storm rank. The standard's tables are for CMA's 2-minute winds.
_OTHER_AGENCY, _OPERATIONAL, _COPY_OF_BEST, _BEST = range(4)
_NO_COURSE = StormDay([], [])


def store_fixes(
    state: State, arrivals: Mapping[str, Sequence[FixRow]], settings: Settings, counts: Counter[str]
) -> set[int]:
    """Upsert fixes by storm, and let better tracks replace worse. Gives the days that change."""
    listed = state.get(TRACK_LIST) or {}
    state.prefetch(TRACKS, arrivals)
    for storm, rows in arrivals.items():
        ranked = sorted([*(state.get(TRACKS, storm) or []), *rows], key=version)
        fixes = {(fix.time_s, fix.source == BEST_TRACK): fix for fix in ranked}
        for row in rows:
            held = fixes[row.time_s, row.source == BEST_TRACK]
            counts["outranked_fixes"] += count_outranked([row], held, _fix_values)
        track = [fixes[key] for key in sorted(fixes)]
        state.put(TRACKS, storm, track)
        days = listed[storm].days if storm in listed else []
        listed[storm] = TrackEntry(
            track[0].time_s, track[-1].time_s, _precedence(track), days, None
        )

    @cache
    def fixes_of(storm: str) -> Sequence[FixRow]:
        return fixes_in_use(state.get(TRACKS, storm) or [])

    neighbours = {
        storm
        for storm, entry in listed.items()
        if storm not in arrivals
        and entry.precedence < _BEST
        and any(_are_near(entry, listed[new]) for new in arrivals)
    }
    changed = set()
    for storm in sorted({*arrivals, *neighbours}):
        entry, rivals = listed[storm], _rivals(storm, listed)
        gaps = ((_mismatch_km(fixes_of(storm), fixes_of(rival)), rival) for rival in rivals)
        matches = [(-listed[rival].precedence, km, rival) for km, rival in gaps if km is not None]
        better = min(matches)[-1] if matches else None
        if storm in arrivals or bool(better) != bool(entry.replaced_by):
            passages = {} if better else _passages(fixes_of(storm), entry.precedence, settings)
            changed |= _store_passages(state, storm, entry.days, passages)
            entry = entry._replace(days=sorted(passages))
        listed[storm] = entry._replace(replaced_by=better)
    state.put(TRACK_LIST, "", listed)
    return changed


def _fix_values(fix: FixRow) -> tuple[object, ...]:
    return fix[FixRow._fields.index("lat") :]


def tracked_years(state: State) -> set[str]:
    """The years that have a storm. In any other, a month without one may only lack its tracks."""
    ends = (e.days[at] for e in (state.get(TRACK_LIST) or {}).values() if e.days for at in (0, -1))
    return {month_of(day)[:4] for day in ends}


def days_with_storms(state: State, days: range) -> list[int]:
    state.prefetch(PASSAGES, days)
    return [day for day in days if state.get(PASSAGES, day)]


def days_of(year: str) -> range:
    return range(month_days(f"{year}-01").start, month_days(f"{year}-12").stop)


def fixes_in_use(track: Sequence[AnyFix]) -> Sequence[AnyFix]:
    """A storm's best-track fixes if it has any, and otherwise all of its fixes."""
    return [fix for fix in track if fix.source == BEST_TRACK] or track


def _precedence(track: Sequence[FixRow]) -> int:
    if any(fix.source == BEST_TRACK for fix in track):
        return _BEST
    averaging_min = track[-1].wind_averaging_min
    if track[-1].source == IBTRACS:
        return _COPY_OF_BEST if averaging_min == CMA_AVERAGING_MIN else _OTHER_AGENCY
    return _OPERATIONAL if averaging_min in (None, CMA_AVERAGING_MIN) else _OTHER_AGENCY


def _are_near(one: TrackEntry, other: TrackEntry) -> bool:
    return max(one.first_s - other.last_s, other.first_s - one.last_s) <= NUMBER_HOLDS_S


def _rivals(storm: str, listed: Mapping[str, TrackEntry]) -> list[str]:
    """The tracks that would replace this one. Between equals the lower id holds."""
    own = listed[storm]
    if own.precedence == _BEST:
        return []
    return [
        other
        for other, entry in listed.items()
        if (entry.precedence, storm) > (own.precedence, other) and _are_near(own, entry)
    ]


def _mismatch_km(track: Sequence[FixRow], other: Sequence[FixRow]) -> float | None:
    """How far apart two tracks of the same storm run. None if they are of different storms."""
    numbers, other_numbers = _numbers(track), _numbers(other)
    # A source knows its own storms apart, however near they pass.
    is_one_source = track[-1].source == other[-1].source
    if other[-1].sub_centre or (is_one_source and not (numbers and other_numbers)):
        return None
    return mismatch_km(_positions(track), numbers, _positions(other), other_numbers)


def _numbers(track: Sequence[FixRow]) -> set[str]:
    """A track's storm numbers in four digits. A best track can have two, and 202106 is 2106."""
    written = (part for fix in track if fix.number for part in fix.number.split(","))
    return {number.strip()[-4:].zfill(4) for number in written} - {"0000"}


def _positions(fixes: Sequence[FixRow]) -> list[Position]:
    return [Position(fix.time_s, fix.lat, fix.lon, fix.wind_ms or 0.0) for fix in fixes]


def _passages(fixes: Sequence[FixRow], precedence: int, settings: Settings) -> dict[int, Passage]:
    """A track cut into days."""
    label = StormLabel(
        next((fix.name for fix in reversed(fixes) if fix.name), None),
        next((fix.number for fix in reversed(fixes) if fix.number), None),
        fixes[-1].source,
        fixes[-1].wind_averaging_min,
        operational=precedence < _COPY_OF_BEST,
    )
    positions = _positions(
        [
            fix
            for fix in fixes
            if (settings.typhoon_sub_centres or not fix.sub_centre)
            and (settings.typhoon_extratropical or not fix.extratropical)
        ]
    )
    days = storm_days(positions, settings.day_boundary)
    tips = track_tip(positions, settings.day_boundary) if label.operational else {}
    return {
        day: Passage(label, days.get(day, _NO_COURSE), tips.get(day, _NO_COURSE))
        for day in days.keys() | tips.keys()
    }


def _store_passages(
    state: State, storm: str, old_days: Sequence[int], new: Mapping[int, Passage]
) -> set[int]:
    """Replace a storm's passages. Gives the days that change."""
    days, changed = {*old_days, *new}, set()
    state.prefetch(PASSAGES, days)
    for day in days:
        passages = state.get(PASSAGES, day) or {}
        if passages.pop(storm, None) != new.get(day):
            state.put(PASSAGES, day, passages | ({storm: new[day]} if day in new else {}))
            changed.add(day)
    return changed
