"""Chooses an ascent's levels from its reports, which differ in part, format and correction."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import get_args

from metstream.messages.observations import Part, ReportedLevel, SoundingObservation
from metstream.messages.rows import PartRow
from metstream.science.soundings.profile import EXTRA_FIELDS, FIELDS, Level

Reports = list[SoundingObservation]

_ORDER: tuple[str, ...] = get_args(Part)
_ALL_FIELDS = (*FIELDS, *EXTRA_FIELDS)


def versions_by_part(rows: Sequence[PartRow]) -> dict[str, Reports]:
    """The reports of each part, from the original to the highest correction. Best part first."""
    found: dict[str, Reports] = defaultdict(list)
    for report in sorted(
        (r.report for r in rows), key=lambda r: (_ORDER.index(r.part), r.correction)
    ):
        found[report.part].append(report)
    return dict(found)


def chosen_parts(versions: dict[str, Reports]) -> list[str]:
    """The format with the most standard levels. Mixing formats would make rivals of every level.

    Between equals the higher correction wins, and then the order of preference.
    """
    formats: dict[str, list[str]] = defaultdict(list)
    for part in versions:
        formats["text" if part.isupper() else part].append(part)

    def preference(parts: list[str]) -> tuple[int, int]:
        reports = [versions[part][-1] for part in parts]
        standard = {
            level.pressure_hpa
            for report in reports
            for level in report.levels
            if "standard" in level.kinds and level.temperature_c is not None
        }
        return len(standard), max(report.correction for report in reports)

    return max(formats.values(), key=preference)


def levels_of(versions: Reports) -> Iterator[Level]:
    """The levels of a part's last version, each marked with the fields that were corrected."""
    report = versions[-1]
    original: dict[object, list[ReportedLevel]] = defaultdict(list)
    for level in versions[0].levels if len(versions) > 1 else ():
        original[_level_key(level)].append(level)
    part, nothing = report.part, frozenset[str]()
    for order, level in enumerate(report.levels):
        fields, revised = level.__dict__, nothing
        values = {field: fields[field] for field in _ALL_FIELDS if fields[field] is not None}
        if original:
            earlier = original.get(_level_key(level), [])
            revised = frozenset(
                field
                for field, value in values.items()
                if not any(getattr(before, field) == value for before in earlier)
            )
        kinds = frozenset(fields["kinds"])
        yield Level(kinds, values, kinds if fields["after_gap"] else nothing, part, order, revised)


def _level_key(level: ReportedLevel) -> object:
    """What identifies a level across corrections. The surface's pressure may itself change."""
    if "surface" in level.kinds:
        return tuple(level.kinds)
    return tuple(level.kinds), level.pressure_hpa or level.height_gpm
