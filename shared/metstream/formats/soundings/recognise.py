"""Tells the sounding formats apart by their content, and accounts for every report."""

import re
from collections import defaultdict

from metstream.messages.observations import SoundingObservation

from ..reading import Reading, ReadOptions
from ..text import HEAD_BYTES, decode_code
from .bufr import is_bufr, read_bufr
from .cma import is_cma_export, read_cma_export
from .igra import is_igra, read_igra
from .temp.bulletin import is_temp, read_temp
from .wyoming import is_wyoming, read_wyoming


def holds_soundings(data: bytes) -> bool:
    head = _text(data[:HEAD_BYTES])
    return is_bufr(data) or any(
        tells(head) for tells in (is_igra, is_cma_export, is_wyoming, is_temp)
    )


def read_soundings(data: bytes, options: ReadOptions) -> Reading | None:
    """None if the data are in none of the formats."""
    if is_bufr(data):
        return read_bufr(data)
    head = _text(data[:HEAD_BYTES])
    if is_igra(head):
        return read_igra(_text(data))
    if is_cma_export(head):
        return read_cma_export(_text(data))
    if is_wyoming(head):
        return read_wyoming(_text(data), options.station)
    if not is_temp(head):
        return None
    text = _text(data)
    # REDEMET wraps its reports in JSON.
    reading = read_temp(
        _unwrapped(text) if text.lstrip().startswith("{") else text, options.month, options.now
    )
    if options.month is None:
        reading.notes.append("TEMP text has no month, so the latest is taken (--month)")
    return reading


def _text(data: bytes) -> str:
    # Listings are copied from web pages, and exports padded.
    return decode_code(data).replace("\xa0", " ").replace("\0", "")


def _unwrapped(text: str) -> str:
    """The reports among JSON's strings, each on its own line still."""
    lines = (re.findall(r'"((?:TT|PP)[A-D]{2} [^"]*)"', line) for line in text.split("\n"))
    return "\n".join(" ".join(found).replace("\\/", "/") for found in lines)


def account_for(reading: Reading) -> dict[str, int]:
    """What became of each report. Of those for one part, the highest and then the last holds."""
    copies: dict[object, list[SoundingObservation]] = defaultdict(list)
    for _, report, _ in reading.entries:
        if isinstance(report, SoundingObservation):
            copies[report.station, report.time, report.part].append(report)
    repeated = replaced = 0
    for reports in copies.values():
        *others, holding = sorted(reports, key=lambda report: report.correction)
        same = sum(other.levels == holding.levels for other in others)
        repeated, replaced = repeated + same, replaced + len(others) - same
    return {
        "decoded": len(copies),
        "NIL": reading.empty,
        "repeated": repeated,
        "replaced": replaced,
        "refused": len(reading.refused),
    }
