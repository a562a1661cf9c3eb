"""Parsers of the numbers, dates and times in cells. Each raises ValueError with the cause."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from metstream.errors import InputError

BEIJING_TIME = timezone(timedelta(hours=8))  # and Taiwan's

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(([,. '])\d{3})+([.,]\d+)?")
_DECIMAL_COMMA = re.compile(r"[+-]?(0,\d+|\d+,(\d\d?|\d{4,})|\d{4,},\d+)")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.年](\d\d?)[-/.月](\d\d?)日?|(\d\d)(\d\d))")
_DAY_NUMBER = re.compile(r"\d{5}(\.\d+)?")  # as a spreadsheet counts days
_ORDERS = ("dmy", "mdy", "ymd")
_MONTH = re.compile(r"([12]\d{3})[-/.年]?(\d\d?)月?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d(?!\d))")
_CLOCK = re.compile(
    r"(?:[T ] ?|(?<=\d{8})|(?<=日))"
    r"(\d\d?)(?::?(\d\d)(?::?(\d\d)(?:\.0+)?)?|[时時点](?:00?分)?)?"
    r" ?([AP]M)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_MIDNIGHT = re.compile(r"[T ](0?0:00(:00(\.0+)?)?|12:00(:00)? ?AM)$")
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]([01]\d|2[0-3]):\d\d(:\d\d)?(Z|\+0\d:00)?")
_OFFSET = re.compile(r"(?:UTC|GMT)?([+-]?)(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE)
_NAMED_MONTH_FORMS = ("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%b %d, %Y", "%B %d, %Y")


def tidy(cell: str) -> str:
    """A cell's text without padding, full-width forms or a typographic minus."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("\u200b", "")
    return cell.strip()


def shows_decimal_comma(cells: Iterable[str]) -> bool:
    return any("," in cell and _DECIMAL_COMMA.fullmatch(tidy(cell)) for cell in cells)


def parse_number(text: str, decimal_comma: bool = False) -> float:
    """Parse a number. A comma is a decimal mark only with `decimal_comma`."""
    plain = text
    if grouped := _GROUPED.fullmatch(text):
        mark = grouped[2]
        if mark in " '" or (grouped[3] and grouped[3][0] != mark):
            plain = text.replace(mark, "").replace(",", ".")
        elif mark == ("." if decimal_comma else ","):
            raise ValueError(f"{text!r} may hold a decimal mark or a thousands separator")
    if decimal_comma:
        plain = plain.replace(",", ".")
    if not _NUMBER.fullmatch(plain):
        raise ValueError(f"{text!r} is not a number")
    return float(plain)


def parse_id(text: str) -> str:
    """Parse a station's or storm's id, which a spreadsheet may have taken for a number."""
    if re.fullmatch(r"[1-9]\d{0,2}([,. ']\d{3})+|\d\.\d+[eE]\+\d+", text):
        raise ValueError(f"{text!r} has been formatted as a number; save the column as text")
    return text.removesuffix(".0") if re.fullmatch(r"\d+\.0", text) else text


def unordered_dates(cells: Iterable[str]) -> set[str]:
    """The dates among these cells, such as 01/02/21, whose order of figures is not plain."""
    others = (cell for cell in cells if not (cell[:4].isdigit() and cell.isascii()))
    return {found[0] for cell in others if (found := _YEAR_LAST.match(tidy(cell)))}


def infer_date_order(cells: Iterable[str]) -> str | None:
    """The order of figures, 'dmy', 'mdy' or 'ymd', that fits all the unordered dates.

    None if there are no such dates. Raises InputError if several orders fit, or none.
    """
    fitting = {
        text: orders
        for text in sorted(unordered_dates(cells))
        if (orders := {order for order in _ORDERS if _fits(text, order)})
    }
    if not fitting:
        return None
    common = set.intersection(*fitting.values())
    if len(common) == 1:
        return common.pop()
    choices = sorted(common or set.union(*fitting.values()))
    starts = [{"d": "the day", "m": "the month", "y": "the year"}[order[0]] for order in choices]
    raise InputError(
        f"dates like {next(iter(fitting))} may start with {' or '.join(starts)}: "
        f"add {' or '.join(f'--unit date={order}' for order in choices)}"
    )


def _fits(text: str, order: str) -> bool:
    """Whether a date could be in this order; loosely, so one bad day does not decide a file."""
    parts = dict(zip(order, re.split(r"[-/.]", text), strict=True))
    return 1 <= int(parts["m"]) <= 12 and 1 <= int(parts["d"]) <= 31


def without_midnight(text: str) -> str:
    """A date without the midnight that spreadsheets add to it."""
    return _MIDNIGHT.sub("", text) if ":" in text else text


@lru_cache(maxsize=4096)
def parse_date(text: str, order: str | None = None) -> date:
    """Parse a date. One that does not start with a four-figure year may need its `order`."""
    text = without_midnight(text)
    try:
        if found := _YEAR_FIRST.fullmatch(text):
            return date(*(int(part) for part in found.groups() if part))
        if order and (found := _YEAR_LAST.fullmatch(text)):
            parts = dict(zip(order, found.group(1, 3, 4), strict=True))
            if len(parts["y"]) > 1:
                return date(_full_year(parts["y"]), int(parts["m"]), int(parts["d"]))
    except ValueError:
        raise ValueError(f"there is no date {text!r}") from None
    _refuse_day_number(text)
    for form in _NAMED_MONTH_FORMS:
        with suppress(ValueError):
            return datetime.strptime(text, form).replace(tzinfo=UTC).date()
    raise ValueError(f"{text!r} is not a date such as 2021-07-20")


def _refuse_day_number(text: str) -> None:
    if _DAY_NUMBER.fullmatch(text):
        raise ValueError(f"{text!r} may be a spreadsheet's day number; format the column as dates")


def _full_year(figures: str) -> int:
    """The year of two or four figures. Two are the latest such year that has begun."""
    this_year = datetime.now(UTC).year
    return int(figures) if len(figures) == 4 else this_year - (this_year - int(figures)) % 100


def parse_month(text: str, order: str | None = None) -> date:
    """Parse a month, or the first day that spreadsheets write for it, as that day."""
    found = _MONTH.fullmatch(text)
    if found and 1 <= int(found[2]) <= 12:
        return date(int(found[1]), int(found[2]), 1)
    with suppress(ValueError):
        if (day := parse_date(text, order)).day == 1:
            return day
    raise ValueError(f"{text[:40]!r} is not a month such as 2020-11")


def are_months(cells: Collection[str]) -> bool:
    """Whether a column of dates holds months: written so, or as a year or more of first days."""
    texts = [text for text in map(tidy, cells) if text]
    months = (_MONTH.fullmatch(text) and not _DAY_NUMBER.fullmatch(text) for text in texts)
    first_days = (re.match(r"\d{4}[-/.]\d\d?[-/.]0?1\b", text) for text in texts)
    return bool(texts) and (all(months) or (len(texts) >= 12 and all(first_days)))


def time_of_day(text: str) -> str | None:
    """What follows the date in a cell, if it is a time of day."""
    clock = _CLOCK.search(text)
    if clock is None or (text[-4:].isdigit() and any(map(str.isalpha, text[:-4].replace("T", "")))):
        return None  # as in 20 Jul 2021
    return clock[0].strip("T ")


def parse_time(text: str, zone: tzinfo | None, order: str | None = None) -> datetime:
    """Parse a date and time of day, in its own offset or else `zone`. Hour 24 ends the day."""
    if _ISO_TIME.fullmatch(text):
        try:
            plain = datetime.fromisoformat(text)
        except ValueError:
            pass  # the cause is worded below
        else:
            return plain if plain.tzinfo else _in_zone(plain, zone, text)
    clock = _CLOCK.search(text)
    if clock is None:
        _refuse_day_number(text)
        raise ValueError(f"{text!r} is not a time such as 2021-07-20T17:00+08:00")
    return time_on(parse_date(text[: clock.start()].strip(), order), clock[0], zone, text)


def time_on(day: date, clock: str, zone: tzinfo | None, text: str) -> datetime:
    """Combine a day with a time of day, such as 8, 0800 or 08:00Z. Errors quote `text`."""
    parsed = _parse_clock(clock)
    if parsed is None:
        raise ValueError(f"there is no time {text!r}")
    return _in_zone(datetime.combine(day, time()) + parsed[0], parsed[1] or zone, text)


@lru_cache(maxsize=4096)
def _parse_clock(text: str) -> tuple[timedelta, tzinfo | None] | None:
    clock = _CLOCK.match(" " + text.lstrip("Tt "))
    if clock is None:
        return None
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4].upper() == "PM")
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0):
        return None
    zone = parse_timezone(clock[5]) if clock[5] else None
    return timedelta(hours=hour, minutes=minute, seconds=second), zone


def _in_zone(plain: datetime, zone: tzinfo | None, text: str) -> datetime:
    if zone is None:
        raise InputError(
            f"the time {text!r} has no offset: name its zone, as in --timezone Asia/Shanghai"
        )
    local = datetime.combine(plain, plain.time(), zone)
    if not isinstance(zone, timezone) and local.utcoffset() != local.replace(fold=1).utcoffset():
        raise ValueError(f"{text!r} falls in a change of the clocks in {zone}; give a fixed offset")
    return local


def parse_timezone(text: str) -> tzinfo:
    """Parse a zone's name, or an offset such as +08:00 or UTC+8."""
    if text.upper() in ("Z", "UTC", "GMT"):
        return UTC
    if (found := _OFFSET.fullmatch(text)) and int(found[2]) <= 14:
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(-offset if found[1] == "-" else offset)
    try:
        return ZoneInfo(text)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"{text!r} is not a zone such as Asia/Shanghai, UTC or +08:00") from None
