"""Reads ATCF b-decks, as JTWC writes them."""

import re
from datetime import UTC, datetime, timedelta
from functools import partial

from ..reading import Reading
from ..table.cells import parse_number
from .fixes import Values, add_fix, degrees, from_knots

_START = re.compile(r"^[A-Z]{2}, *\d+, *\d{10},", re.MULTILINE)
_NO_NAME = re.compile(
    r"INVEST|NONAME|UNNAMED|ONE|TWO|THREE|FOUR|FIVE|SIX|SEVEN|EIGHT|NINE|TEN|ELEVEN|TWELVE"
    r"|\w+TEEN|(TWENTY|THIRTY|FORTY).*|"
)
_NAME_FIELD = 27
_NEW_STORM_AFTER = timedelta(days=60)


def is_atcf(text: str) -> bool:
    return _START.search(text[:2000]) is not None


def read_atcf(text: str) -> Reading:
    reading, forecasts = Reading("ATCF b-deck"), 0
    last_seen: dict[str, tuple[datetime, int]] = {}
    for number, line in enumerate(text.split("\n"), 1):
        fields = [field.strip() for field in line.split(",")]
        if len(fields) > 5 and (fields[4] not in ("BEST", "CARQ") or fields[5].strip("0")):
            forecasts += 1
        elif line.strip() and not line.startswith("#"):
            add_fix(reading, number, line, partial(_fix, fields, last_seen))
    # A time repeats for each wind radius.
    reading.entries = list({e.message.model_dump_json(): e for e in reading.entries}.values())
    reading.notes += [f"{forecasts:,} lines are no analyses, and are left out"] * bool(forecasts)
    return reading


def _fix(fields: list[str], last_seen: dict[str, tuple[datetime, int]]) -> Values:
    if len(fields) < 9 or not _START.match(",".join(fields)):
        raise ValueError("not a fix: basin, number, time, minutes, BEST, 0, position and wind")
    fields = fields + [""] * _NAME_FIELD
    time = datetime.strptime(fields[2], "%Y%m%d%H").replace(tzinfo=UTC)
    time += timedelta(minutes=int(fields[3] or 0) if fields[4] == "BEST" else 0)
    # A storm keeps the year in which it began.
    serial = f"{fields[0]}{int(fields[1]):02}"
    before, year = last_seen.get(serial, (None, 0))
    if before is None or abs(time - before) > _NEW_STORM_AFTER:
        year = time.year + (time.month == 12 and int(fields[1]) == 1)
    last_seen[serial] = (time, year)
    return {
        "storm": f"{serial}{year}",
        "time": time,
        "lat": degrees(fields[6], "NS", 10),
        "lon": degrees(fields[7], "EW", 10),
        "wind_ms": from_knots(parse_number(fields[8] or "0")),
        "wind_averaging_min": 1,
        "pressure_hpa": parse_number(fields[9] or "0") or None,
        "name": None if _NO_NAME.fullmatch(fields[_NAME_FIELD]) else fields[_NAME_FIELD].title(),
        "extratropical": fields[10] == "EX",
        "source": "atcf",
    }
