"""A validated message as the row that travels in a pack."""

from datetime import datetime
from typing import Any

from metstream.messages.observations import (
    DailyObservation,
    HourlyObservation,
    Observation,
    RadarVolume,
    RainIntervals,
    SoundingObservation,
)
from metstream.messages.packs import (
    CalibrationRow,
    DayRow,
    FixRow,
    HourRow,
    LinesRow,
    PartRow,
    RainRow,
    RangesRow,
    Row,
    StationRow,
    VolumeRow,
)
from metstream.messages.reference import (
    Calibration,
    DroughtCalibration,
    HumidityCalibration,
    SoundingCalibration,
    Station,
)
from metstream.science.days import DAY_S, DayBoundary, day_number

Message = Observation | Station | Calibration


def observed_s(observation: Observation, boundary: DayBoundary) -> int:
    """When the observation ended."""
    if isinstance(observation, DailyObservation):
        return boundary.end_s(day_number(observation.date))
    return int(observation.time.timestamp())


def future_cause(message: Message, arrival_ms: int, boundary: DayBoundary) -> str | None:
    """Why a time cannot be right. One mistyped year must not roll a station's window away."""
    if isinstance(message, Station | Calibration):
        return None
    latest_s = arrival_ms / 1000 + DAY_S
    if observed_s(message, boundary) > latest_s:
        when = message.date if isinstance(message, DailyObservation) else message.time
        return f"{when.isoformat()} is more than a day after its arrival"
    if message.issued and message.issued.timestamp() > latest_s:
        return f"issued: {message.issued.isoformat()} is more than a day after its arrival"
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
    return HourRow(**fields) if isinstance(message, HourlyObservation) else FixRow(**fields)
