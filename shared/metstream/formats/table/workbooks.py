"""Reads an Excel workbook as rows of text, for the table engine."""

import io
import re
from datetime import date, datetime, time, timedelta
from functools import partial, reduce

from metstream.errors import InputError

from ..text import check_size, inflate, open_zip
from .grid import Row

_CELL_BYTES = 32  # what the library takes for each cell up to the last, empty or not
_FILLED_CELL = re.compile(rb"""\sr=["']([A-Za-z]+)(\d{1,9})["'][^<>]*(?<!/)>""")
_SHARED_TEXT = re.compile(rb"""\st=["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d{1,9})""")


def read_sheets(data: bytes, most_bytes: int) -> dict[str, list[Row]]:
    """The rows of each sheet that is not empty, by its name."""
    from python_calamine import CalamineError, CalamineWorkbook

    _check_unpacked_size(data, most_bytes)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return {
            name: [(number, [_text(cell) for cell in row]) for number, row in enumerate(rows, 1)]
            for name in book.sheet_names
            if (rows := book.get_sheet_by_name(name).to_python(skip_empty_area=False))
        }
    except (CalamineError, ValueError, OverflowError) as error:
        raise InputError(f"the workbook is damaged: {error}") from None


def _check_unpacked_size(data: bytes, most_bytes: int) -> None:
    """Refuse a workbook too large in memory: one far cell can take much more than its XML.

    So can one long text that is used often.
    """
    archive, spent_bytes, cell_count = open_zip(data), 0, 0
    text_bytes: list[int] = []
    uses: list[bytes] = []
    for member in archive.infolist():
        content = inflate(partial(archive.open, member), most_bytes, spent_bytes)
        spent_bytes += len(content)
        if member.filename.lower().endswith("sharedstrings.xml"):
            text_bytes = [len(each) for each in re.split(rb"</(?:\w+:)?si>", content)]
        elif b"sheetData" in content and (filled := _FILLED_CELL.findall(content)):
            width = max(map(_column_number, {letters[:9] for letters, _ in filled}))
            cell_count += width * max(map(int, {row for _, row in filled}))
            uses += _SHARED_TEXT.findall(content)
    shared_bytes = sum(text_bytes[at] for at in map(int, uses) if at < len(text_bytes))
    check_size(max(cell_count * _CELL_BYTES, shared_bytes), most_bytes)


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - 64, letters.upper(), 0)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    # Times are kept as fractions of a day, so they can fall just short of the second.
    if isinstance(cell, datetime):
        return (cell + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(cell, date):
        return f"{cell} 00:00:00"
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.combine(date.min, time())
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
