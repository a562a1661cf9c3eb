"""Tables of rain over minutes, and the logs of tipping buckets."""

import re
from collections import defaultdict
from datetime import datetime

from metstream.errors import InputError
from metstream.messages.observations import HourlyObservation, RainIntervals
from metstream.science.days import DAY_S, utc_time

from ..reading import Entry, Reading, ReadOptions
from ..text import HEAD_BYTES
from ._minute import OFF_THE_HOUR
from .cells import tidy
from .grid import HEADER_WITHIN_LINES, Grid, KnownCount, header_key, rows_after

TIP_LOG_HEADERS = ["date", "time", "rain_mm"]
_TIP = re.compile(
    r"\d\d?/\d\d?/(?:\d\d){1,2} *([,;\t]) *\d\d?:\d\d(:\d\d)? *\1[^,;\t]*(,\d+)?[,;]*"
)
_OFF_THE_HOUR = re.compile(f"{OFF_THE_HOUR}|must be a whole minute")
_MOST_YEARS = 100

Listed = list[tuple[int, RainIntervals]]  # each with its line


def is_tip_log(text: str, known_count: KnownCount) -> bool:
    return _first_tip(text, known_count) is not None


def tip_log(text: str, known_count: KnownCount) -> Grid | None:
    """A tipping bucket's log as a grid of date, time and depth. None if the text is no such log.

    A log may have a title, but has no header.
    """
    if (first := _first_tip(text, known_count)) is None:
        return None
    index, delimiter = first
    rows = rows_after(index, text.split("\n"), delimiter, TIP_LOG_HEADERS)
    return Grid(0, TIP_LOG_HEADERS, list(rows), delimiter)


def _first_tip(text: str, known_count: KnownCount) -> tuple[int, str] | None:
    """The index of a log's first row and its delimiter, unless a header comes before it."""
    early = text[:HEAD_BYTES].split("\n", HEADER_WITHIN_LINES)[:HEADER_WITHIN_LINES]
    for index, line in enumerate(early):
        if tip := _TIP.fullmatch(tidy(line).replace('"', "")):
            return index, tip[1]
        if known_count([header_key(cell.strip('"# ')) for cell in re.split("[,;\t]", line)]) > 1:
            break
    return None


def as_intervals(reading: Reading, options: ReadOptions) -> None:
    """Fill in a log's dry intervals, and refuse minutes that would pass for hours."""
    off_the_hour = [each for each in reading.refused if _OFF_THE_HOUR.search(each.cause)]
    # One stray row proves nothing against a row on the hour, but does against one off it.
    first = reading.entries[0].message if reading.entries else None
    least = 1 if isinstance(first, HourlyObservation) and first.time.minute else 2
    if len(off_the_hour) >= max(len(reading.entries), least):
        raise InputError(
            f"line {off_the_hour[0].line}: the times are not whole hours: for rain over minutes "
            "add --minutes N, and --tips if only wet ones are listed"
        )
    by_gauge: dict[tuple[str, int], Listed] = defaultdict(list)
    for line, message, _ in reading.entries:
        if isinstance(message, RainIntervals):
            by_gauge[message.station, message.minutes].append((line, message))
    if by_gauge and options.tips:
        reading.entries = [e for own in by_gauge.values() for e in _whole_days(own, options)]
        reading.notes.append(
            "unlisted intervals are dry; the first and last part days are left out"
        )
    elif any(_lacks_dry_intervals(own) for own in by_gauge.values()):
        reading.notes.append(
            "warning: it seems to list wet intervals alone; without --tips the rest are missing"
        )


def _lacks_dry_intervals(listed: Listed) -> bool:
    times_s = [message.time.timestamp() for _, message in listed]
    covered_s, wet = (
        60 * listed[0][1].minutes * len(listed),
        sum(bool(m.rain_mm) for _, m in listed),
    )
    return 2 * wet > len(listed) and 2 * covered_s < max(times_s) - min(times_s)


def _whole_days(listed: Listed, options: ReadOptions) -> list[Entry]:
    """Gather tips into a message for each whole local day. Tips in one interval add up."""
    line, first = min(listed, key=lambda pair: pair[1].time)
    local: datetime = first.time.astimezone(options.timezone or first.time.tzinfo)
    start_s = int(local.replace(hour=0, minute=0).timestamp()) + DAY_S
    count = int(max(message.time.timestamp() for _, message in listed) - start_s) // DAY_S
    step_s = 60 * first.minutes
    if not 0 < count <= 366 * _MOST_YEARS or start_s % step_s:
        raise InputError(
            f"--tips needs 1 whole day to {_MOST_YEARS} years that start on an interval, and "
            f"{first.station} has {max(count, 0):,} days"
        )
    days: list[list[float | None]] = [[0.0] * (DAY_S // step_s) for _ in range(count)]
    for _, message in listed:
        day, second = divmod(int(message.time.timestamp()) - start_s, DAY_S)
        if 0 <= day < count:
            so_far, depth_mm = days[day][second // step_s], message.depths_mm[0]
            total_mm = None if so_far is None or depth_mm is None else round(so_far + depth_mm, 6)
            days[day][second // step_s] = total_mm
    return [
        Entry(
            line, first.model_copy(update={"time": utc_time(start_s + n * DAY_S), "rain_mm": day})
        )
        for n, day in enumerate(days, 1)
    ]
