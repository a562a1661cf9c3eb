"""Reads Campbell Scientific's TOA5: four lines of header, and a row for each record of a table.

The header, the flags and any mapping of the user's make one mapping, by which the rows are read.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise

from pydantic import ValidationError

from metstream.errors import InputError, TooLargeError
from metstream.messages._periods import period_key
from metstream.messages.observations import HourlyObservation, RainIntervals

from .._input_file import InputFile
from .._mapped.flags import changed, zone_name
from .._mapped.json_rows import sources_of
from .._mapped.mapping import FieldMapping
from .._mapped.rows import Row, RowReader
from ..reading import Reading, ReadOptions, joined, naming
from .feeds import DAY_MINUTES, ROW_FAULTS, Message, add_rows, head_of, is_sent
from .toa5_columns import Table, choose_columns, clock_columns

LAYOUT = "Campbell TOA5"
_FIRST_LINE = re.compile(r'\s*"?TOA5"? *([,;\t])', re.IGNORECASE)
_HEADER_LINES = 4
_MOST_TABLES = 100
_FILE_FLAGS = re.compile("--(column|unit|minutes)")
_WITHOUT_FLAGS = "a record or POST has no flags: name a mapping with fields, units or minutes"
_MISSING = ("inf", "-inf", "+inf", 7999, -7999, 6999, -6999, -9999, -99999)  # beyond a type's range
_MINUTE = timedelta(minutes=1)
_NUMBER_WORDS = {"one": 1, "two": 2, "five": 5, "ten": 10, "fifteen": 15, "thirty": 30, "sixty": 60}
_NAMED_UNITS = {"min": 1, "hour": 60, "hr": 60, "day": DAY_MINUTES, "daily": DAY_MINUTES}
_NAMED_INTERVAL = re.compile(
    r"(?:table|data|met|tbl)?(\d{1,4}|[a-z]*?)(min|hour|hr|daily|day)(?:ute)?(?:s|ly)?"
    r"(\d{1,4})?(?:table|data)?"
)

_Line = tuple[int, str]


def is_toa5(file: InputFile) -> bool:
    return bool(_FIRST_LINE.match(head_of(file)))


def read_toa5(file: InputFile) -> Reading:
    """Files that were joined have several headers, and each holds for the rows below it."""
    parts: list[list[_Line]] = []
    for number, text in enumerate(file.text.split("\n"), 1):
        if _FIRST_LINE.match(text):
            parts.append([])
        # The lines of units and of processing may be all empty cells.
        if parts and text.strip(" \t,;" if len(parts[-1]) >= _HEADER_LINES else " "):
            parts[-1].append((number, text))
    if not parts:
        raise InputError("line 1: not the first line of TOA5")
    tables: dict[tuple[str, ...], list[_Line]] = {}
    for lines in parts:
        header = tuple(text for _, text in lines[:_HEADER_LINES])
        tables.setdefault(header, lines[:_HEADER_LINES]).extend(lines[_HEADER_LINES:])
    if len(tables) > _MOST_TABLES:
        raise TooLargeError(f"{len(tables):,} different headers; the limit is {_MOST_TABLES}")
    readings = []
    for lines in tables.values():
        with naming(f"line {lines[0][0]}"):
            try:
                readings.append(_read_table(lines, file))
            except InputError as error:
                if is_sent(file) and _FILE_FLAGS.search(str(error)):
                    raise InputError(f"{error}; {_WITHOUT_FLAGS}") from None
                raise
    whole = joined(readings)
    if is_sent(file) and any(map(_FILE_FLAGS.search, whole.notes)):
        whole.notes.append(_WITHOUT_FLAGS)
    return whole


def _cells(text: str, delimiter: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter), [])]
    except csv.Error:
        return []


def _read_table(lines: list[_Line], file: InputFile) -> Reading:
    found = _FIRST_LINE.match(lines[0][1])
    delimiter = found[1] if found else ","
    header = [_cells(text, delimiter) for _, text in lines[:_HEADER_LINES]]
    if len(header) < _HEADER_LINES or any(re.match(r"\d+[-/.]\d", "".join(h[:1])) for h in header):
        raise InputError("TOA5 needs four lines of header: logger, names, units and processing")
    table = Table.of(*header)
    reading = Reading(LAYOUT)
    rows, faults = {}, {}
    for number, text in lines[_HEADER_LINES:]:
        cells = _cells(text, delimiter)
        if len(cells) < table.width or any(cells[table.width :]) or text.count('"') % 2:
            faults[number] = f"cut short or damaged: {len(cells)} cells for {table.width} names"
        else:
            rows[number] = Row(dict(zip(table.names, cells, strict=False)))
    mapping = _begun(table, file.options)
    times = _times(RowReader(mapping), rows)
    minutes = _interval(table, mapping.minutes, rows, times, reading)
    mapping = choose_columns(table, mapping, minutes, list(rows.values()), file.options, reading)
    for before, number in pairwise(times):
        if (
            mapping.fields.get("rain_mm")
            and 0 < (times[number] - times[before]) / _MINUTE < minutes
        ):
            faults[number] = (
                f"under {minutes} minutes after the row before, so its period is unknown"
            )
    reader = RowReader(mapping)

    def messages_of(line: _Line) -> Iterator[Message]:
        if line[0] in faults:
            raise ValueError(faults[line[0]])
        for message in reader.messages(rows[line[0]]):
            yield message
            if file.options.minutes and isinstance(message, HourlyObservation):
                yield from _as_interval(message, minutes)

    numbered = ((line[0], line) for line in lines[_HEADER_LINES:])
    add_rows(reading, file, numbered, messages_of, lambda line: line[1])
    reading.zone, reading.sources = mapping.timezone, sources_of(mapping)
    reading.empty = int(len(lines) == _HEADER_LINES)
    return reading


def _as_interval(report: HourlyObservation, minutes: int) -> Iterator[RainIntervals]:
    """The report's rain for rain rates too, if it is of an interval that they take."""
    if (rain_mm := report.rain_totals_mm.get(period_key(minutes))) is not None:
        place = report.model_dump(include={"station", "time", "lat", "lon"}, exclude_none=True)
        with suppress(ValidationError):
            yield RainIntervals.model_validate(place | {"minutes": minutes, "rain_mm": rain_mm})


def _begun(table: Table, options: ReadOptions) -> FieldMapping:
    """The mapping as far as is needed to date the rows."""
    given = options.mapping
    if given and given.reads != "toa5":
        raise InputError(f'this is TOA5, but the mapping {given.name} has no reads = "toa5"')
    zone = zone_name(options.timezone) if options.timezone else given and given.timezone
    if not zone:
        raise InputError(
            "TOA5's times have no zone: give the offset of the logger's clock, as in "
            "--timezone +08:00, or name a mapping that has it"
        )
    given = given or FieldMapping(name="TOA5", reads="toa5", timezone=zone)
    kind = "".join(filter(str.isprintable, f"toa5 {table.name}"))[:64]
    return changed(
        given,
        name=kind,
        timezone=zone,
        minutes=options.minutes or given.minutes,
        missing=(*_MISSING, *given.missing),
        fields=clock_columns(table, given, options),
    )


def _times(reader: RowReader, rows: dict[int, Row]) -> dict[int, datetime]:
    times = {}
    for number, row in rows.items():
        with suppress(*ROW_FAULTS):  # it is refused when the row is read
            times[number] = reader.time(row)
    return times


def _interval(
    table: Table, given: int | None, rows: dict[int, Row], times: dict[int, datetime], out: Reading
) -> int:
    """The minutes that each record covers: by the user, the table's name, or the rows' steps."""
    seen, named = _usual_step(rows, times), _minutes_in_name(table.name)
    if seen is not None and not seen.is_integer():
        raise InputError(f"the rows are {60 * seen:g} s apart; a table of whole minutes is needed")
    if given and seen and seen < given:
        raise InputError(
            f"the rows are {seen:g} minutes apart, so they cannot cover {given} each: "
            "leave out --minutes, and a mapping's minutes"
        )
    if given:
        return given
    advice = "(--minutes, or a mapping's minutes)"
    if named and (seen is None or seen % named == 0):
        out.notes.append(f"each row covers {named} minutes, by the table's name {advice}")
        return named
    if seen:
        out.notes.append(f"each row covers {seen:g} minutes, by the rows' times {advice}")
        return int(seen)
    out.notes.append(f"warning: nothing shows what a row covers, so 60 minutes are taken {advice}")
    return 60


def _usual_step(rows: dict[int, Row], times: dict[int, datetime]) -> float | None:
    """The minutes from one record to the next. Gaps do not lengthen it, nor one slip shorten it."""
    steps: Counter[float] = Counter()
    for before, after in pairwise(sorted(times, key=times.__getitem__)):
        if step := (times[after] - times[before]) / _MINUTE:
            with suppress(ValueError, KeyError):  # the count shows rows that are left out
                records = int(rows[after].content["RECORD"]) - int(rows[before].content["RECORD"])
                step /= records if 1 < records <= step and step % records == 0 else 1
            steps[step] += 1
    if not steps:
        return None
    commonest = max(sorted(steps), key=steps.__getitem__)
    often = [step for step, count in steps.items() if 10 * count >= steps[commonest]]
    return min(step for step in often if commonest % step == 0)


def _minutes_in_name(table_name: str) -> int | None:
    """The interval that a name such as Hourly, Min10, TenMin or Table_24hr states."""
    found = _NAMED_INTERVAL.fullmatch(re.sub(r"[\W_]", "", table_name.lower()[:40]))
    if not found or (found[1] and found[3]):
        return None
    count = found[1] or found[3] or "1"
    if found[3] and found[2] != "min" and count not in ("1", "24"):
        return None  # Hourly2 is more likely a second table
    number = int(count) if count.isdecimal() else _NUMBER_WORDS.get(count, 0)
    minutes = number * _NAMED_UNITS[found[2]]
    return minutes if 0 < minutes <= DAY_MINUTES else None
