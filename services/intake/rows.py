"""A validated message as the row that travels in a pack."""

from datetime import datetime
from typing import Any

from metstream.formats.records import Message as Message
from metstream.formats.records import future_cause as future_cause
from metstream.formats.records import observed_s as observed_s
from metstream.messages.fields import FIRST_YEAR, LAST_YEAR
from metstream.messages.hours import HourRow
from metstream.messages.observations import (
    DailyObservation,
    HourlyObservation,
    RadarVolume,
    RainIntervals,
    SoundingObservation,
)
from metstream.messages.reference import (
    DroughtCalibration,
    HumidityCalibration,
    SoundingCalibration,
    Station,
)
from metstream.messages.rows import (
    CalibrationRow,
    DayRow,
    FixRow,
    HourReportRow,
    LinesRow,
    PartRow,
    RainRow,
    RangesRow,
    Row,
    StationRow,
    VolumeRow,
)
from metstream.science.days import day_number


def year_cause(message: Message) -> str | None:
    """Why a message that travels whole could not be read from its pack, and would sink it."""
    if isinstance(message, SoundingObservation | RadarVolume):
        for name, value in message:
            if isinstance(value, datetime) and not FIRST_YEAR <= value.year <= LAST_YEAR:
                return f"{name}: in UTC the year must be from {FIRST_YEAR} to {LAST_YEAR}"
    return None


def to_row(message: Message, seq: int, arrival_ms: int) -> Row:
    if isinstance(message, Station):
        return StationRow(message.station, seq, arrival_ms, message)
    if isinstance(message, DroughtCalibration):
        return CalibrationRow(message.station, seq, arrival_ms, message)
    if isinstance(message, SoundingCalibration):
        return RangesRow(message.station, seq, arrival_ms, message)
    if isinstance(message, HumidityCalibration):
        return LinesRow(message.station, seq, arrival_ms, message)
    if isinstance(message, HourlyObservation) and not message.is_plain:
        return HourReportRow.of(message, seq, arrival_ms)
    fields: dict[str, Any] = dict(message.__dict__, seq=seq, arrival_ms=arrival_ms)
    issued: datetime | None = fields.pop("issued")
    fields["issued_ms"] = issued and round(issued.timestamp() * 1000)
    if isinstance(message, SoundingObservation):
        return PartRow(message.station, seq, arrival_ms, fields["issued_ms"], message)
    if isinstance(message, DailyObservation):
        return DayRow(day=day_number(fields.pop("date")), **fields)
    fields["time_s"] = int(fields.pop("time").timestamp())
    if isinstance(message, RadarVolume):
        head = (message.station, seq, arrival_ms, fields["issued_ms"], fields["time_s"])
        return VolumeRow(*head, message)
    if isinstance(message, RainIntervals):
        fields["rain_mm"] = message.depths_mm
        return RainRow(**fields)
    if isinstance(message, HourlyObservation):
        return HourRow._make(fields[name] for name in HourRow._fields)
    return FixRow(**fields)
