"""Reads soundings in any of the registry's formats, and counts what became of each report."""

from collections import defaultdict

from metstream.messages.observations import SoundingObservation

from .._input_file import InputFile
from .._registry import recognise
from ..reading import Reading, ReadOptions


def holds_soundings(data: bytes) -> bool:
    return recognise(InputFile(data=data), "bytes", "soundings") is not None


def read_soundings(data: bytes, options: ReadOptions) -> Reading | None:
    """Read the soundings in a file or record. None if it is in no format of soundings."""
    file = InputFile(options, data=data)
    found = recognise(file, "bytes", "soundings")
    return found.read(file) if found else None


def account_for(reading: Reading) -> dict[str, int]:
    """Count a reading's reports as decoded, NIL, repeated, replaced or refused.

    Of the reports for one part, the highest correction and then the last holds.
    """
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
