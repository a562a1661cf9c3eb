"""Reads the BUFR messages in a file or record. `bufr_decoder` decodes each."""

from functools import partial
from pathlib import Path

from .._bufr.framing import CUT_SHORT, content_of, frames, starts_as_bufr
from ..reading import Reading, Refused
from .ascent import Values, add_ascent
from .bufr_process import decode_apart
from .temp.bulletin import last_heading


def is_bufr(data: bytes) -> bool:
    return starts_as_bufr(data)


def read_bufr(data: bytes, tables: Path | None = None) -> Reading:
    """Read every BUFR message in the data. Their numbers stand in place of lines.

    `tables` is a folder of local tables, as the setting `bufr_tables` names.
    """
    reading = Reading("BUFR", unit="message")
    for number, before, message in frames(data):
        heading, rank = last_heading(before)
        coded = f"{heading}\r\r\n".encode().lstrip() + message
        try:
            if not message:
                raise ValueError(CUT_SHORT)
            if content_of(message) == "surface":
                raise ValueError("it holds surface reports, not soundings: send it to obs.hourly")
            ascents = decode_apart(message, tables)
        except ValueError as error:
            reading.refused.append(Refused(number, str(error), heading))
            continue
        for ascent in ascents:
            # A message of many stations cannot go on each one's partition, so it goes decoded.
            own = coded if len(ascents) == 1 else None
            add_ascent(reading, number, heading, partial(_ranked, ascent, rank), own)
    return reading


def _ranked(ascent: Values, heading_rank: int) -> Values:
    if "fault" in ascent:
        raise ValueError(ascent["fault"])
    return ascent | {"correction": max(ascent["correction"], heading_rank)}
