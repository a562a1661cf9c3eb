"""All that soundings emits: each checked ascent, and each station's monthly counts of flags."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import chain
from typing import Any, get_args

from pydantic import TypeAdapter

from metstream.messages.observations import LevelKind, SoundingObservation
from metstream.messages.reference import Station
from metstream.messages.rows import PartRow
from metstream.messages.soundings import (
    CheckedLevel,
    CheckedSounding,
    CheckRate,
    FreezingLevel,
    SoundingFinding,
    SoundingMonth,
)
from metstream.science.soundings.control import Checked, Finding, Past, check_ascent
from metstream.science.soundings.freezing import freezing_level
from metstream.science.soundings.profile import FIELDS, PRESSURE, Flag, ShipCode, Site

from .calibration import slot_of
from .parts import chosen_parts, levels_of, versions_by_part
from .state import Ranges, Tally

_KINDS = get_args(LevelKind)
_LEVELS = TypeAdapter(list[CheckedLevel])
_BLANK: dict[str, object] = {**dict.fromkeys(FIELDS), "corrections": {}, "usable": {}}
_UNUSABLE = (Flag.WRONG, Flag.ESTIMATED)
_FLAGGED = (Flag.SUSPECT, *_UNUSABLE)
_TEMP_PARTS = ("TTAA", "TTBB", "TTCC", "TTDD")


def checked_sounding(
    rows: Sequence[PartRow],
    station: Station | None,
    ranges: Ranges | None,
    yesterday: Mapping[str, float] | None,
) -> CheckedSounding:
    """Join an ascent's reports and check them. `yesterday` holds the values of 24 hours before."""
    versions = versions_by_part(rows)
    parts = chosen_parts(versions)
    reports = [versions[part][-1] for part in (*parts, *(p for p in versions if p not in parts))]
    # The ascent's own position comes first, since stations move.
    position = {name: _first(name, *reports, station) for name in ("lat", "lon", "elevation_m")}
    slot = slot_of(reports[0].time)
    past = Past(ranges.values.get(slot), ranges.changes.get(slot), yesterday) if ranges else Past()
    levels = (level for part in parts for level in levels_of(versions[part]))
    checked = check_ascent(levels, _site(reports, position), past)

    freezing = freezing_level(checked.profile)
    reasons = {
        n: "neither reported nor in the station list" for n, v in position.items() if v is None
    }
    if freezing is None:
        reasons["freezing_level"] = "the temperatures do not cross 0 °C from a thawed ground"
    return CheckedSounding(
        station=reports[0].station,
        time=reports[0].time,
        launch_time=_first("launch_time", *reports),
        **position,
        parts=parts,
        unused_parts=[part for part in versions if part not in parts],
        levels=_levels(checked),
        findings=[_finding(finding, checked) for finding in checked.findings],
        skipped=_skipped(past, calibrated=ranges is not None),
        freezing_level=FreezingLevel(**freezing._asdict()) if freezing else None,
        reasons=reasons,
        calibration_version=ranges.version if ranges else None,
        station_version=station.version if station else None,
    )


def _first(name: str, *sources: object) -> Any:
    """The attribute of this name from the first source that has a value for it."""
    return next((v for source in sources if (v := getattr(source, name, None)) is not None), None)


def _site(reports: list[SoundingObservation], position: dict[str, float | None]) -> Site:
    is_ship, groups = any(report.ship for report in reports), _first("ship_groups", *reports)
    lat, lon = position["lat"], position["lon"]
    return Site(
        station=reports[0].station,
        year=reports[0].time.year,
        elevation_m=position["elevation_m"],
        is_ship=is_ship,
        ship_code=groups and ShipCode(**dict(groups)),
        is_inland=is_ship and lat is not None and lon is not None and _is_far_inland(lat, lon),
    )


def _is_far_inland(lat: float, lon: float) -> bool:
    from metstream.formats.coast import is_far_inland  # only ships need Shapely

    return is_far_inland(lat, lon)


def _skipped(past: Past, calibrated: bool) -> dict[str, str]:
    """The checks that could not run for want of history, each with the reason."""
    no_ranges = (
        "the calibration has too few ascents at this hour and season"
        if calibrated
        else "no calibration: run `metstream calibrate soundings`"
    )
    skipped = {} if past.main_ranges else {"main_range": no_ranges}
    if not past.change_ranges:
        skipped["change_24h"] = no_ranges
    elif not past.yesterday:
        skipped["change_24h"] = "no ascent of 24 hours before is at hand"
    return skipped


def _levels(checked: Checked) -> list[CheckedLevel]:
    levels = _LEVELS.validate_python(
        [
            {**_BLANK, **level.values, "kinds": _in_order(level.kinds), "flags": flags}
            for level, flags in zip(checked.profile.levels, checked.profile.flags, strict=True)
        ]
    )
    for (index, field), estimate in checked.estimates.items():
        levels[index].corrections[field] = estimate
    for level in levels:
        level.usable = {
            name: level.corrections.get(name) if flag in _UNUSABLE else getattr(level, name)
            for name, flag in level.flags.items()
        }
    return levels


@cache
def _in_order(kinds: frozenset[str]) -> list[str]:
    return [kind for kind in _KINDS if kind in kinds]


def _finding(finding: Finding, checked: Checked) -> SoundingFinding:
    fields = finding.verdict._asdict()
    for name in ("value", "threshold"):
        figure = fields[name]
        fields[name] = round(figure, 2) if figure is not None and math.isfinite(figure) else None
    pressures = [checked.profile.levels[index].values.get(PRESSURE) for index in fields["levels"]]
    return SoundingFinding(**fields, upheld=finding.upheld, pressures_hpa=pressures)


def tally(ascent: CheckedSounding) -> Tally:
    """Count an ascent's missing parts, its flags, and the values that each check flagged."""
    counts = Counter(chain.from_iterable([level.flags.values() for level in ascent.levels]))
    flags = Counter({int(flag): count for flag, count in counts.items()})
    del flags[Flag.MISSING]
    flagged: dict[str, set[tuple[int, str]]] = defaultdict(set)
    for finding in ascent.findings:
        refs = {(index, name) for index in finding.levels for name in finding.fields}
        still = {(i, name) for i, name in refs if ascent.levels[i].flags.get(name) in _FLAGGED}
        if still or not refs:  # a finding on the station itself has no values
            flagged[finding.check] |= still
    is_temp = any(part in _TEMP_PARTS for part in ascent.parts)
    missing = [part for part in _TEMP_PARTS if is_temp and part not in ascent.parts]
    return Tally(missing, dict(flags), {check: len(refs) for check, refs in flagged.items()})


def sounding_month(station: str, month: str, tallies: Iterable[Tally]) -> SoundingMonth:
    """A station's month, from the counts of its ascents."""
    ascents, missing, flags = 0, Counter[str](), Counter[int]()
    failed, flagged = Counter[str](), Counter[str]()
    for each in tallies:
        ascents += 1
        missing.update(each.parts_missing)
        flags.update(each.flags)
        failed.update(list(each.flagged_by_check))
        flagged.update(each.flagged_by_check)

    def rate(count: int) -> float:
        return round(count / max(flags.total(), 1), 6)

    return SoundingMonth(
        station=station,
        month=month,
        ascents=ascents,
        parts_missing={part: missing[part] for part in _TEMP_PARTS},
        values=flags.total(),
        flags={str(int(flag)): flags[flag] for flag in Flag if flag != Flag.MISSING},
        flag_rate=rate(sum(flags[flag] for flag in _FLAGGED)),
        checks={
            check: CheckRate(ascents=count, values=flagged[check], rate=rate(flagged[check]))
            for check, count in sorted(failed.items())
        },
    )
