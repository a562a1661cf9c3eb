"""A checked sounding from the parts that have arrived."""

import math
from collections.abc import Iterator, Sequence
from typing import get_args

from metstream.messages.observations import LevelKind
from metstream.messages.packs import PartRow, version
from metstream.messages.products import (
    CheckedLevel,
    CheckedSounding,
    FreezingLevel,
    SoundingFinding,
)
from metstream.messages.reference import Station
from metstream.science.days import utc_time
from metstream.science.soundings.control import check_ascent
from metstream.science.soundings.freezing import freezing_level
from metstream.science.soundings.profile import FIELDS, Flag, Level, Verdict

_PART_ORDER = ("whole", "TTAA", "TTBB", "TTCC", "TTDD", "PPBB", "PPDD")


def checked_sounding(versions: Sequence[PartRow], station: Station | None) -> CheckedSounding:
    """Check the ascent, taking the highest correction of each part."""
    best = {row.part: row for row in sorted(versions, key=lambda r: (r.correction, version(r)))}
    parts = [best[name] for name in _PART_ORDER if name in best]
    time = utc_time(parts[0].time_s)
    levels = (level for part in parts for level in _levels(part))
    profile = check_ascent(levels, parts[0].station, time.year)
    freezing = freezing_level(profile)
    place = {name: getattr(station, name, None) for name in ("lat", "lon", "elevation_m")}
    reasons = {name: "not in the station list" for name, value in place.items() if value is None}
    if freezing is None:
        reasons["freezing_level"] = "the temperatures do not cross 0 °C from a thawed ground"
    return CheckedSounding(
        station=parts[0].station,
        time=time,
        **place,
        parts=[part.part for part in parts],
        levels=[_checked(*pair) for pair in zip(profile.levels, profile.flags, strict=True)],
        findings=[_finding(verdict) for verdict in profile.findings],
        freezing_level=FreezingLevel(**freezing._asdict()) if freezing else None,
        reasons=reasons,
        station_version=station.version if station else None,
    )


def _levels(part: PartRow) -> Iterator[Level]:
    for order, reported in enumerate(part.levels):
        values = {f: value for f in FIELDS if (value := getattr(reported, f)) is not None}
        kinds = frozenset(reported.kinds)
        yield Level(kinds, values, kinds if reported.after_gap else frozenset(), part.part, order)


def _checked(level: Level, flags: dict[str, Flag]) -> CheckedLevel:
    kinds = [kind for kind in get_args(LevelKind) if kind in level.kinds]
    values = {field: level.values.get(field) for field in FIELDS}
    return CheckedLevel(kinds=kinds, **values, flags=flags, corrections={})


def _finding(verdict: Verdict) -> SoundingFinding:
    fields = verdict._asdict()
    for name in ("value", "threshold"):
        figure = fields[name]
        fields[name] = round(figure, 2) if figure is not None and math.isfinite(figure) else None
    return SoundingFinding(**fields)
