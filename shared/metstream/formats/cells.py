"""Numbers, dates and times as tables spell them. Each parser raises ValueError with the cause."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from metstream.errors import InputError

BEIJING_TIME = timezone(timedelta(hours=8))  # and Taiwan's

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(([,. '])\d{3})+([.,]\d+)?")
_DECIMAL_COMMA = re.compile(r"[+-]?(0,\d+|\d+,(\d\d?|\d{4,})|\d{4,},\d+)")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.年](\d\d?)[-/.月](\d\d?)日?|(\d\d)(\d\d))")
_MONTH = re.compile(r"([12]\d{3})[-/.年]?(\d\d?)月?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d(?!\d))")
_CLOCK = re.compile(
    r"(?:[T ] ?|(?<=\d{8})|(?<=日))(\d\d?)(?::?(\d\d)(?::?(\d\d)(?:\.0+)?)?|时)? ?([AP]M)? ?"
    r"(Z|UTC|[+-]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_OFFSET = re.compile(r"(?:UTC|GMT)?([+-]?)(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE)
_NAMED_MONTH_FORMS = ("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%b %d, %Y", "%B %d, %Y")


def tidy(cell: str) -> str:
    """Without padding, full-width forms or a typographic minus."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("\u200b", "")
    return cell.strip()


def shows_decimal_comma(cells: Iterable[str]) -> bool:
    return any("," in cell and _DECIMAL_COMMA.fullmatch(tidy(cell)) for cell in cells)


def parse_number(text: str, decimal_comma: bool = False) -> float:
    """A comma is a decimal mark only in a file that shows it to be one."""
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
    """An id that a spreadsheet may have taken for a number."""
    if re.fullmatch(r"[1-9]\d{0,2}([,. ']\d{3})+|\d\.\d+[eE]\+\d+", text):
        raise ValueError(f"{text!r} has been formatted as a number; save the column as text")
    return text.removesuffix(".0") if re.fullmatch(r"\d+\.0", text) else text


def infer_date_order(cells: Iterable[str]) -> str | None:
    """The order of dates that end in the year. Raises where they could be read either way."""
    matches = [found for cell in cells if (found := _YEAR_LAST.match(tidy(cell)))]
    if not matches:
        return None
    day_first, month_first = (any(int(m[group]) > 12 for m in matches) for group in (1, 3))
    if day_first == month_first:
        raise InputError(
            f"dates like {matches[0][0]} may start with the day or the month: "
            "add --unit date=dmy or --unit date=mdy"
        )
    return "dmy" if day_first else "mdy"


def parse_date(text: str, order: str | None = None) -> date:
    """A date. Spreadsheets add midnight to it, which is ignored."""
    text = re.sub(r"[T ]0?0:00(:00(\.0+)?)?$", "", text)
    try:
        if found := _YEAR_FIRST.fullmatch(text):
            return date(*(int(part) for part in found.groups() if part))
        if order and (found := _YEAR_LAST.fullmatch(text)):
            first, second, year = int(found[1]), int(found[3]), _full_year(found[4])
            return date(year, second, first) if order == "dmy" else date(year, first, second)
    except ValueError:
        raise ValueError(f"there is no date {text!r}") from None
    for form in _NAMED_MONTH_FORMS:
        with suppress(ValueError):
            return datetime.strptime(text, form).replace(tzinfo=UTC).date()
    raise ValueError(f"{text!r} is not a date such as 2021-07-20")


def _full_year(figures: str) -> int:
    """Two figures are the latest such year that has begun."""
    this_year = datetime.now(UTC).year
    return int(figures) if len(figures) == 4 else this_year - (this_year - int(figures)) % 100


def parse_month(text: str, order: str | None = None) -> date:
    """A month's first day. Spreadsheets write that in place of the month."""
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
    months = (_MONTH.fullmatch(text) for text in texts)
    first_days = (re.match(r"\d{4}[-/.]\d\d?[-/.]0?1\b", text) for text in texts)
    return bool(texts) and (all(months) or (len(texts) >= 12 and all(first_days)))


def parse_time(text: str, zone: tzinfo | None, order: str | None = None) -> datetime:
    """A date with a time of day, in its own offset or else in `zone`. Hour 24 ends the day."""
    clock = _CLOCK.search(text)
    if clock is None:
        raise ValueError(f"{text!r} is not a time such as 2021-07-20T17:00+08:00")
    day = parse_date(text[: clock.start()].strip(), order)
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4].upper() == "PM")
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0):
        raise ValueError(f"there is no time {text!r}")
    if clock[5]:
        zone = parse_timezone(clock[5])
    if zone is None:
        raise InputError(
            f"the time {text!r} has no offset: name its zone, as in --timezone Asia/Shanghai"
        )
    elapsed = timedelta(hours=hour, minutes=minute, seconds=second)
    local = datetime.combine(day, time(), zone) + elapsed
    if local.utcoffset() != local.replace(fold=1).utcoffset():
        raise ValueError(f"{text!r} falls in a change of the clocks in {zone}; give a fixed offset")
    return local


def parse_timezone(text: str) -> tzinfo:
    """A zone's name, or an offset such as +08:00 or UTC+8."""
    if text.upper() in ("Z", "UTC", "GMT"):
        return UTC
    if (found := _OFFSET.fullmatch(text)) and int(found[2]) <= 14:
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(-offset if found[1] == "-" else offset)
    try:
        return ZoneInfo(text)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"{text!r} is not a zone such as Asia/Shanghai, UTC or +08:00") from None
