"""Reads a record by its mapping, and keeps a mapping from being passed over in silence."""

from dataclasses import replace

from metstream.errors import InputError

from .._input_file import InputFile
from .._surface import toa5
from ..limits import MAX_CODE_BYTES, check_size
from ..reading import Reading
from ..text import decode
from . import json_rows
from .mapping import INPUTS, MODELS, FieldMapping


def read_mapped(topic: str, file: InputFile) -> Reading:
    """Read the value of a record of this input, whose options have the mapping."""
    mapping = file.options.mapping
    assert mapping
    if INPUTS[mapping.makes] != topic:
        raise InputError(
            f"the mapping {mapping.name} makes {mapping.makes}, which go to {INPUTS[mapping.makes]}"
        )
    file = replace(file, text=decode(file.data).text)
    if json_rows.is_mapped_json(file):
        return json_rows.read_mapped_json(file)
    if not toa5.is_toa5(file):
        raise _unfit(mapping, f"starts with {file.text.lstrip()[:30]!r}")
    check_size(len(file.data), MAX_CODE_BYTES, "reports in their own code")
    return toa5.read_toa5(file)


def check_mapping_used(mapping: FieldMapping | None, reading: Reading) -> None:
    """Refuse hours, days or minutes that were read without the mapping, and so without its units.

    Tracks and station lists may be given to the same command.
    """
    if mapping is None or reading.layout.startswith((json_rows.LAYOUT, toa5.LAYOUT)):
        return
    if any(type(entry.message) in MODELS.values() for entry in reading.entries):
        raise _unfit(mapping, f"is read as {reading.layout!r}")


def _unfit(mapping: FieldMapping, what: str) -> InputError:
    return InputError(f"the mapping {mapping.name} is for {mapping.reads.upper()}, but this {what}")
