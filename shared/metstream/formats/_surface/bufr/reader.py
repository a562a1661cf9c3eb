"""Reads the surface reports in the BUFR messages of a file or record."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import ValidationError

from metstream.errors import TooLargeError
from metstream.messages.fields import describe
from metstream.messages.observations import HourlyObservation
from metstream.messages.reference import Station

from ..._bufr.framing import CUT_SHORT, Header, frames, header_of, starts_as_bufr
from ..._bufr.process import DecoderEndedError, decode_together
from ..._input_file import InputFile
from ...limits import MAX_ROWS
from ...reading import Entry, Reading, ReadOptions, Refused
from ...soundings.temp.bulletin import last_heading

LAYOUT = "surface BUFR"
# Messages go to the ecCodes process in batches, as a round trip costs as much as a small one.
_BATCH_BYTES, _BATCH_SUBSETS = 2**16, 1000
_MOST_CRASHES = 5  # each costs a new process, or a whole timeout
_LEAST_REPORT_BYTES = 10  # real ones take over 50, even compressed
# BBB in a name such as A_ISMD02LIIB210600CCA_C_EDZW_... or Z_SURF_..._FTM-CCA.BIN
_NAMED_MARK = re.compile(
    r"(?:[A-Z]{4}[ _]?\d{6}[ _]?|-)((?:CC|RR)[A-X])(?![A-Z0-9])", re.IGNORECASE
)


class _Message(NamedTuple):
    number: int
    heading: str
    data: bytes
    correction: int
    subsets: int


def is_surface_bufr(file: InputFile) -> bool:
    """Any BUFR, so that soundings on the wrong topic are told where they belong."""
    return starts_as_bufr(file.data)


def read_surface_bufr(file: InputFile) -> Reading:
    """Read each subset as a report. The numbers of the messages stand in place of lines."""
    reading, decoding = Reading(LAYOUT, unit="message"), _Decoding(file.options)
    most_reports = min(file.most_rows, max(MAX_ROWS, len(file.data) // _LEAST_REPORT_BYTES))
    for batch in _batches(_messages(file, reading.refused)):
        for message, decoded in zip(batch, decoding.of(batch), strict=True):
            if isinstance(decoded, str):
                reading.refused.append(Refused(message.number, decoded, message.heading))
            else:
                _add_subsets(reading, message, decoded, file.options.stations_only)
        if len(reading.entries) + len(reading.refused) + reading.empty > most_reports:
            raise TooLargeError(f"over {most_reports:,} reports, which is the limit for its size")
    reading.refused.sort(key=lambda refused: refused.line)
    if file.options.stations_only:
        reading.entries = list({each.message.station: each for each in reading.entries}.values())  # type: ignore[union-attr]
    return reading


def _messages(file: InputFile, refused: list[Refused]) -> Iterator[_Message]:
    """The messages of surface reports. Others are added to `refused`."""
    named = _NAMED_MARK.search(file.name)
    heading, rank = "", 0
    for number, before, data in frames(file.data):
        if before.strip("\0\r\n "):  # else it is in the same bulletin as the last
            heading, rank = last_heading(before)
        header = header_of(data)
        if header is None or header.content != "surface" or not header.subsets:
            refused.append(Refused(number, _why_not(header) if data else CUT_SHORT, heading))
            continue
        mark = heading.split()[-1] if heading[-1:].isalpha() else named[1].upper() if named else ""
        if mark.startswith("RR"):  # a delayed report
            correction = 0
        elif mark.startswith("CC"):
            correction = ord(mark[2]) - ord("A") + 1
        else:
            correction = rank or header.update_number
        yield _Message(number, heading, data, correction, header.subsets)


def _why_not(header: Header | None) -> str:
    if header is None:
        return "the message is damaged: its header cannot be read"
    if header.content == "soundings":
        return "it holds soundings, not surface reports: send it to obs.soundings"
    if header.content == "surface":
        return "it has no subset"
    return (
        f"it holds no surface reports from land: its data category is {header.category}, "
        f"and its template {header.template.descriptors[0]:06}"
    )


def _batches(messages: Iterator[_Message]) -> Iterator[list[_Message]]:
    batch: list[_Message] = []
    size_bytes = subsets = 0
    for message in messages:
        batch.append(message)
        size_bytes, subsets = size_bytes + len(message.data), subsets + message.subsets
        if size_bytes >= _BATCH_BYTES or subsets >= _BATCH_SUBSETS:
            yield batch
            batch, size_bytes, subsets = [], 0, 0
    if batch:
        yield batch


class _Decoding:
    """Decodes one file's batches, and finds the message at fault if one ends the process."""

    def __init__(self, options: ReadOptions) -> None:
        self._tables, self._crashes = options.bufr_tables, 0
        self._decoder = f"{__package__}.decoder" + " sites" * options.stations_only

    def of(self, batch: list[_Message]) -> list[Any]:
        """For each message its subsets, or the cause of its refusal."""
        if self._crashes >= _MOST_CRASHES:
            return [f"not read, as ecCodes failed on {_MOST_CRASHES} messages before it"] * len(
                batch
            )
        try:
            return decode_together(self._decoder, [each.data for each in batch], self._tables)
        except DecoderEndedError as error:
            if len(batch) > 1:
                return [self.of([message])[0] for message in batch]
            self._crashes += 1
            return [str(error)]


def _add_subsets(reading: Reading, message: _Message, subsets: list[Any], sites: bool) -> None:
    model = Station if sites else HourlyObservation
    for number, fields in enumerate(subsets, 1):
        if not fields:
            reading.empty += 1
            continue
        cause = fields
        if isinstance(fields, dict):
            for note in fields.pop("notes", ()):
                if note not in reading.notes:
                    reading.notes.append(note)
            if message.correction and not sites:
                fields["correction"] = message.correction
            try:
                reading.entries.append(Entry(message.number, model.model_validate(fields)))
                continue
            except ValidationError as error:
                cause = f"station {fields['station']!r}: {describe(error)}"
        place = f"subset {number}: " * (len(subsets) > 1)
        reading.refused.append(Refused(message.number, place + cause, message.heading))
