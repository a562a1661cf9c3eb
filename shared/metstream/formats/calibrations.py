"""Reads and writes files of calibrations: JSON Lines of the reference topic's messages."""

from collections.abc import Iterable
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from metstream.errors import InputError
from metstream.messages.fields import describe
from metstream.messages.reference import (
    Calibration,
    DroughtCalibration,
    HumidityCalibration,
    SoundingCalibration,
)

from .text import decode_text, read_bytes, unpack, write_bytes

Kind = TypeVar("Kind", DroughtCalibration, SoundingCalibration, HumidityCalibration)


def read_calibrations(path: Path, kind: type[Kind]) -> list[Kind]:
    """Read a file of calibrations. Any bad line is an error: half a set is worse than none."""
    try:
        text, _ = decode_text(unpack(read_bytes(path)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    # One fit may also be spread over many lines, as in schemas/.
    lines = [text] if text.lstrip().startswith("{\n") else text.split("\n")
    fits = []
    for number, line in enumerate(lines, 1):
        try:
            fits += [kind.model_validate_json(line)] if line.strip() else []
        except ValidationError as error:
            raise InputError(
                f"{path}: line {number}: not a calibration: {describe(error)}"
            ) from None
    if not fits:
        raise InputError(f"{path}: the file is empty")
    return fits


def write_calibrations(path: Path, fits: Iterable[Calibration]) -> None:
    write_bytes(path, b"".join(fit.model_dump_json().encode() + b"\n" for fit in fits))
