"""Plants one slip at a time in real ascents, and counts what the checks make of it.

Usage: python benchmarks/slips.py [FOLDER], where FOLDER is the reference data's `soundings`.
"""

import random
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

from metstream.formats.files import read_file
from metstream.formats.reading import ReadOptions
from metstream.messages.observations import ReportedLevel, SoundingObservation
from metstream.messages.reference import Station
from metstream.messages.rows import PartRow
from metstream_services.soundings.products import checked_sounding

SEED = 123
TEMPERATURE, HEIGHT = "temperature_c", "height_gpm"
DIRECTION, SPEED = "wind_direction_deg", "wind_speed_ms"
WIND = (DIRECTION, SPEED)
FLAGGED = (1, 2, 3)
LEAST_ERROR = {TEMPERATURE: 8, HEIGHT: 100, DIRECTION: 1, SPEED: 1}
ESTIMATE_WITHIN = 0.25
STRONG_MS = 10


class Ascent(NamedTuple):
    reports: list[SoundingObservation]
    station: Station | None


def with_digit(value: float, place: int, draw: random.Random, digits: int = 10) -> float:
    old = int(abs(value) // place) % 10
    new = draw.choice([digit for digit in range(digits) if digit != old])
    return round(value + (-1 if value < 0 else 1) * place * (new - old), 2)


SLIPS: dict[str, tuple[str, Callable[[float, random.Random], float]]] = {
    "temperature sign": (TEMPERATURE, lambda value, _: -value),
    "temperature tens": (TEMPERATURE, lambda value, draw: with_digit(value, 10, draw)),
    "height hundreds": (HEIGHT, lambda value, draw: with_digit(value, 100, draw)),
    "wind turned round": (DIRECTION, lambda value, _: (value + 180) % 360 or 360),
    "direction hundreds": (DIRECTION, lambda value, draw: with_digit(value, 100, draw, 4)),
    "speed hundreds (kt)": (SPEED, lambda value, draw: round(value + 51.4 * draw.randint(1, 4), 1)),
}


def read_ascents(
    folder: Path, pattern: str, month: date | None = None, parts: Sequence[str] = ()
) -> list[Ascent]:
    listed = read_file(folder / "stations" / "igra2-station-list.txt", ReadOptions()).entries
    stations = {entry.message.station: entry.message for entry in listed}
    found = defaultdict(list)
    for path in sorted(folder.glob(pattern)):
        for _, report, _ in read_file(path, ReadOptions(month=month)).entries:
            if not parts or report.part in parts:
                found[report.station, report.time].append(report)
    # A repeat would give the true value back.
    return [
        Ascent(list({report.part: report for report in reports}.values()), stations.get(station))
        for (station, _), reports in found.items()
    ]


def standard_values(ascent: Ascent) -> dict[tuple[float, str], tuple[int, float | None]]:
    """The flag and the estimate of each value on a standard level."""
    rows = [PartRow(report.station, 0, 0, 0, report) for report in ascent.reports]
    return {
        (level.pressure_hpa, field): (level.flags[field], level.corrections.get(field))
        for level in checked_sounding(rows, ascent.station, None, None).levels
        for field in LEAST_ERROR
        if "standard" in level.kinds and getattr(level, field) is not None
    }


def spoiled(ascent: Ascent, level: ReportedLevel, field: str, value: float) -> Ascent:
    reports = []
    for report in ascent.reports:
        changes = {field: value}
        if field == TEMPERATURE and report.part.isupper() and level.dewpoint_c is not None:
            # TEMP codes the depression, so the dew point moves too.
            changes["dewpoint_c"] = round(level.dewpoint_c + value - level.temperature_c, 1)
        levels = [own.model_copy(update=changes) if own is level else own for own in report.levels]
        reports.append(report.model_copy(update={"levels": levels}))
    return Ascent(reports, ascent.station)


def _plantings(
    ascent: Ascent, draw: random.Random
) -> Iterator[tuple[str, ReportedLevel, str, float]]:
    """One of each slip, on a standard level drawn at random. Calms have no direction to spoil."""
    standard = [lev for r in ascent.reports for lev in r.levels if "standard" in lev.kinds]
    for name, (field, slip) in SLIPS.items():
        levels = [
            level
            for level in standard
            if getattr(level, field) is not None and (field != DIRECTION or level.wind_speed_ms)
        ]
        if levels:
            level = draw.choice(levels)
            value = slip(getattr(level, field), draw)
            if abs(value - getattr(level, field)) >= LEAST_ERROR[field]:
                yield name, level, field, value


def run(ascents: Sequence[Ascent], rounds: int, seed: int = SEED) -> dict[str, Counter[str]]:
    """Counts by slip. Those under 'unspoiled' are of standard temperatures and heights."""
    draw, counts = random.Random(seed), defaultdict(Counter)
    for ascent in ascents:
        before = standard_values(ascent)
        judged = [ref for ref in before if ref[1] in (TEMPERATURE, HEIGHT)]
        sound = {ref for ref in judged if before[ref][0] not in FLAGGED}
        counts["unspoiled"].update(values=len(judged), flagged=len(judged) - len(sound))
        for _ in range(rounds):
            for name, level, field, value in _plantings(ascent, draw):
                after = standard_values(spoiled(ascent, level, field, value))
                own = (level.pressure_hpa, field)
                flag, estimate = after[own]
                # A wind's innocents are the other winds too.
                innocent = sound - {own} | {
                    ref
                    for ref in before
                    if field in WIND and ref[0] != own[0] and before[ref][0] not in FLAGGED
                }
                error = None if estimate is None else abs(estimate - getattr(level, field))
                strong = field == DIRECTION and level.wind_speed_ms >= STRONG_MS
                outcome = Counter(
                    planted=1,
                    flagged=flag in FLAGGED,
                    alone=not any(after[ref][0] in FLAGGED for ref in innocent),
                    named=flag in (2, 3),
                    estimated=error is not None,
                    restored=error is not None and error <= ESTIMATE_WITHIN,
                )
                counts[name].update(outcome)
                if strong:
                    counts[f"{name}, {STRONG_MS} m/s up"].update(outcome)
    return counts


def report(title: str, ascents: Sequence[Ascent], rounds: int) -> None:
    counts = run(ascents, rounds)
    clean, columns = counts.pop("unspoiled"), ("flagged", "alone", "named", "estimated", "restored")
    share = f"{clean['flagged']:,} of {clean['values']:,}, {clean['flagged'] / clean['values']:.2%}"
    print(f"\n{title}: {len(ascents):,} ascents; flagged unspoiled: {share}")
    print(f"{'slip':31}{'planted':>8}" + "".join(f"{name:>10}" for name in columns))
    for name in sorted(counts):
        planted = counts[name]["planted"]
        shares = "".join(f"{counts[name][column] / planted:10.1%}" for column in columns)
        print(f"{name:31}{planted:8,}{shares}")


def main(folder: Path) -> None:
    if not folder.is_dir():
        print(f"skipped: the real ascents in {folder} are absent")
        return
    tuned = ("fm35/global_2020110700.txt", date(2020, 11, 1))
    report("TEMP 2020-11-07 (tuned on)", read_ascents(folder, *tuned), 4)
    report("The same, parts A and C alone", read_ascents(folder, *tuned, ("TTAA", "TTCC")), 2)
    report("IGRA2 Lagos (tuned on), every tenth", read_ascents(folder, "igra2/NIM*")[::10], 1)
    report("GTS 2022-07-13 (tuned on)", read_ascents(folder, "fm35/gts_*.wmo", date(2022, 7, 1)), 4)
    report(
        "Saratov, December 2014", read_ascents(folder, "fm35/*/201412*.KN04", date(2014, 12, 1)), 4
    )
    report("BUFR 2008-12-08", read_ascents(folder, "bufr/ecmwf_*.bufr"), 1)
    report("IGRA2 Vienna", read_ascents(folder, "igra2/AUM*"), 1)


if __name__ == "__main__":
    default = Path(__file__).resolve().parents[2] / "shared" / "data" / "soundings"
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else default)
