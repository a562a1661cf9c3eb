"""Reads CMA's daily values V3.0 in their native form: a file for each element and month."""

import re
from collections.abc import Iterable
from datetime import date

from metstream.errors import InputError
from metstream.messages.fields import describe
from metstream.messages.observations import DailyObservation

from ..reading import Entry, Reading, Refused
from ..table.layouts import (
    CMA_FLAG_WRONG,
    MISSING_NUMBERS,
    TRACE_NUMBERS,
    unpacked_degrees,
    without_cma_code,
)

LAYOUT = "CMA daily V3.0"
_ROW = re.compile(r"^ *\w{5}( +-?\d+){3} +[12]\d{3}( +\d\d?){2}( +-?\d+){2,10} *$", re.MULTILINE)
_PLACE_FIELDS = 7
# For each element, our names for its values in their order. As many flags follow them.
_ELEMENTS: dict[str, tuple[str | None, ...]] = {
    "PRE": (None, None, "rain_mm"),
    "WIN": ("wind_mean_ms", "wind_max_ms", None, None, None),
    "TEM": ("tmean_c", "tmax_c", "tmin_c"),
    "PRS": ("pressure_hpa", None, None),
    "RHU": ("humidity_pct", None),
    "SSD": ("sunshine_h",),
}


def is_cma_monthly(text: str) -> bool:
    """Whether the first line is a row of this format, which has no header."""
    return _ROW.match(text.lstrip()[:500].replace("\t", " ")) is not None


def read_cma_monthly(text: str, file_name: str) -> Reading:
    rows = [(n, line.split()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    element = _element(file_name, len(rows[0][1]))
    reading = Reading(f"{LAYOUT}, {element}")
    for number, cells in rows:
        try:
            reading.entries.append(Entry(number, _day(cells, _ELEMENTS[element])))
        except (ValueError, OverflowError) as error:
            reading.refused.append(Refused(number, describe(error), " ".join(cells)))
    reading.count_missing(filter(None, _ELEMENTS[element]))
    return reading


def _element(file_name: str, width: int) -> str:
    """Which element a file holds. Only its name tells rain, temperature and pressure apart."""
    if named := re.search(rf"(?<![A-Z])({'|'.join(_ELEMENTS)})(?![A-Z])", file_name.upper()):
        return named[1]
    if width == _PLACE_FIELDS + 2 * len(_ELEMENTS["WIN"]):
        return "WIN"
    raise InputError(
        f"a {LAYOUT} file needs its element in its name: one of {', '.join(_ELEMENTS)}"
    )


def _day(cells: list[str], names: tuple[str | None, ...]) -> DailyObservation:
    if len(cells) != (width := _PLACE_FIELDS + 2 * len(names)):
        raise ValueError(f"{len(cells)} fields, but this element has {width}")
    if stray := [cell for cell in cells[1:] if not re.fullmatch(r"-?[0-9]+", cell)]:
        raise ValueError(f"{stray[0][:20]!r} is not a whole number")
    lat, lon, _, year, month, day, *figures = map(int, cells[1:])
    fields: dict[str, object] = {"station": cells[0], "date": date(year, month, day)}
    if MISSING_NUMBERS.isdisjoint((lat, lon)):
        fields |= {"lat": unpacked_degrees(lat), "lon": unpacked_degrees(lon)}
    for name, figure, flag in zip(names, figures, cells[-len(names) :], strict=False):
        if name is None or figure in MISSING_NUMBERS or flag == CMA_FLAG_WRONG:
            continue
        if name == "rain_mm" and figure in TRACE_NUMBERS:
            fields |= {"rain_mm": 0.0, "rain_trace": True}
        else:
            fields[name] = without_cma_code(name, figure) / (1 if name == "humidity_pct" else 10)
    return DailyObservation.model_validate(fields)


def join_elements(readings: Iterable[Reading]) -> list[Entry]:
    """Merge the files of several elements into one report for each station and day.

    Sent apart, each report would replace the whole of the one before.
    """
    days: dict[tuple[str, date], Entry] = {}
    for line, report, _ in (entry for reading in readings for entry in reading.entries):
        assert isinstance(report, DailyObservation)
        key = (report.station, report.date)
        if key in days:
            report = days[key].message.model_copy(update=report.model_dump(exclude_unset=True))
            assert isinstance(report, DailyObservation)
        days[key] = Entry(line, report)
    return list(days.values())
