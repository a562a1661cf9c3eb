"""Reads the station list and drought fits from the reference topic, and puts fits in force."""

from dataclasses import dataclass
from typing import NamedTuple

from metstream.errors import InputError
from metstream.messages import topics
from metstream.messages.products import StationDay
from metstream.messages.reference import DroughtCalibration, Station, station_list
from metstream.messages.rows import DayRow
from metstream.runtime.kafka import Kafka
from metstream.science.drought.months import MOST_LEAD_YEARS

from ..drought.calibration import lend
from ..intake.decoding import Decoded, decode, unframed
from ..offline.drought_fits import Fits, Years, places_of
from ..registry import INTAKE
from ..reporting import Say, warn_of_many
from ..surface.products import day_row
from .publishing import publish_reference
from .reading import newest_revisions, whole_topic
from .stream import Stream


class PublishedFit(NamedTuple):
    """A drought calibration, with the time at which it reached the reference topic."""

    fit: DroughtCalibration
    arrival_ms: int


@dataclass
class ReferenceData:
    """The station list, and every drought calibration in the order of publication."""

    stations: dict[str, Station]
    history: list[PublishedFit]

    @property
    def in_force(self) -> Fits:
        return {each.fit.station: each.fit for each in self.history}


async def read_reference(kafka: Kafka, say: Say) -> ReferenceData:
    entries, history, unread = [], [], []
    async for fetched in whole_topic(kafka, topics.REFERENCE, say):
        record = kafka.incoming(fetched)
        try:
            items = decode(unframed(record, kafka.settings), kafka.settings)
        except InputError as error:
            unread.append(f"{record.topic}/{record.partition}/{record.offset} is left out: {error}")
            continue
        for item in items:
            message = item.message if isinstance(item, Decoded) else None
            if isinstance(message, Station):
                entries.append(message)
            elif isinstance(message, DroughtCalibration):
                history.append(PublishedFit(message, record.timestamp_ms))
    warn_of_many(unread, say)
    return ReferenceData(station_list(entries), history)


async def published_days(stream: Stream, years: Years, say: Say) -> list[DayRow]:
    """The checked station days that a fit on these years needs, from their topic."""
    await stream.catch_up([INTAKE, "surface"])
    wanted = range(years[0] - MOST_LEAD_YEARS, years[1] + 1)
    values = await newest_revisions(
        stream.kafka, StationDay.topic, say, lambda day: int(day["date"][:4]) in wanted
    )
    return [day_row(StationDay.model_validate_json(value)) for value in values]


async def put_in_force(stream: Stream, fits: Fits, reference: ReferenceData) -> Fits:
    """Put fits in force, renew the copies lent from them, and wait for the revised products."""
    fits, places = dict(fits), places_of(reference.stations)
    for name, old in reference.in_force.items():
        lender = fits.get(old.borrowed_from.station) if old.borrowed_from else None
        if name not in fits and lender and not lender.borrowed_from:
            fits[name] = lend(name, lender.station, {lender.station: lender}, places)
    await publish_reference(stream, list(fits.values()))
    await stream.catch_up(["drought"])
    return fits
