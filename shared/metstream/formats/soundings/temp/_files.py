"""Reads a file or record of TEMP text, which may be wrapped in JSON."""

import re

from ..._input_file import InputFile
from ...reading import Reading
from .bulletin import read_temp


def read_temp_file(file: InputFile) -> Reading:
    text, options = file.ascii_text, file.options
    # REDEMET wraps its reports in JSON.
    reading = read_temp(
        _unwrapped(text) if text.lstrip().startswith("{") else text, options.month, options.now
    )
    if options.month is None:
        reading.notes.append("TEMP text has no month, so the latest is taken (--month)")
    return reading


def _unwrapped(text: str) -> str:
    """The reports among JSON's strings, each on its own line still."""
    lines = (re.findall(r'"((?:TT|PP)[A-D]{2} [^"]*)"', line) for line in text.split("\n"))
    return "\n".join(" ".join(found).replace("\\/", "/") for found in lines)
