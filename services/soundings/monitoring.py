"""The monthly summary of a station's ascents."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain

from metstream.messages.soundings import CheckedSounding, CheckRate, SoundingMonth
from metstream.science.soundings.profile import Flag

_TEMP_PARTS = ("TTAA", "TTBB", "TTCC", "TTDD")
_FLAGGED = (Flag.SUSPECT, Flag.WRONG, Flag.ESTIMATED)


@dataclass
class Tally:
    """What one ascent adds to its month."""

    parts_missing: list[str]
    flags: dict[int, int]
    flagged_by_check: dict[str, int]


@dataclass
class StoredMonth:
    tallies: dict[int, Tally] = field(default_factory=dict)  # by time
    sent: str | None = None


def tally(ascent: CheckedSounding) -> Tally:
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


def summary(station: str, month: str, tallies: Iterable[Tally]) -> SoundingMonth:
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
