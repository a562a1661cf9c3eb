"""`calibrate drought`."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from metstream.errors import InputError
from metstream.formats.reading import ReadOptions
from metstream.messages import topics
from metstream.messages.packs import DayRow
from metstream.messages.products import StationDay
from metstream.messages.reference import DroughtCalibration, Station
from metstream.runtime.kafka import Kafka
from metstream.runtime.local.home import locate
from metstream.runtime.settings import load_settings
from metstream.science.drought.climate import ADVISED_YEARS, MIN_YEARS

from ..drought.calibration import calibrate
from ..intake.decoding import Decoded, decode
from ..surface.products import day_row
from .console import say
from .ingest import publish_reference
from .loading import SURFACE, load
from .offline import checked_days
from .registry import INTAKE
from .stream import Stream, on_stream
from .tail import newest_revisions, whole_topic

Years = tuple[int, int]
_WARNINGS_SHOWN = 10


def parse_years(text: str) -> Years:
    found = re.fullmatch(r"([12]\d{3}) ?[-–/:] ?([12]\d{3})", text.strip())
    if found is None or int(found[1]) > int(found[2]):
        raise InputError(f"--reference: {text!r} is not a span of years such as 1981-2010")
    first, last = int(found[1]), int(found[2])
    if last - first + 1 < MIN_YEARS:
        raise InputError(
            f"--reference: {text} has {last - first + 1} years; a fit needs {MIN_YEARS}"
        )
    return first, last


def fit_stations(
    days: Sequence[DayRow], stations: Mapping[str, Station], years: Years
) -> list[DroughtCalibration]:
    """Fit the stations that can be fitted and warn of the others. Raises if none can."""
    by_station: dict[str, list[DayRow]] = defaultdict(list)
    for row in days:
        by_station[row.station].append(row)
    fits, warnings = [], []
    for name, rows in sorted(by_station.items()):
        try:
            fits.append(calibrate(rows, stations.get(name), *years))
        except InputError as error:
            warnings.append(str(error))
    if not fits:
        cause = warnings[0] if warnings else f"there is no station day in {years[0]}-{years[1]}"
        raise InputError(f"--reference: {cause}")
    warnings += [
        f"station {fit.station} is fitted on {fit.years} years, and {ADVISED_YEARS} are advised"
        for fit in fits
        if fit.years < ADVISED_YEARS
    ]
    for warning in warnings[:_WARNINGS_SHOWN]:
        say(f"warning: {warning}")
    if len(warnings) > _WARNINGS_SHOWN:
        say(f"warning: and {len(warnings) - _WARNINGS_SHOWN:,} more stations")
    return fits


def run_calibrate(
    files: Sequence[Path], stations: Path | None, options: ReadOptions, reference: str
) -> None:
    years = parse_years(reference)
    settings = locate(load_settings())
    loaded = load(files, SURFACE, stations, options, settings)

    async def fit_and_publish(stream: Stream) -> None:
        if files:
            observed = (e.message for e in loaded.entries if not isinstance(e.message, Station))
            days = checked_days(observed, settings)
        else:
            await stream.catch_up([INTAKE, "surface"])
            days = await _days_on_topic(stream.kafka, years)
        known = await _listed_stations(stream.kafka) | loaded.stations
        fits = fit_stations(days, known, years)
        await publish_reference(stream, [*loaded.stations.values(), *fits])
        await stream.catch_up(["drought"])
        for fit in fits:
            print(f"{fit.station}: {fit.years} years of {reference}, calibration {fit.version}")

    on_stream(settings, fit_and_publish)


async def _days_on_topic(kafka: Kafka, years: Years) -> list[DayRow]:
    # The year before fills the first windows.
    wanted = range(years[0] - 1, years[1] + 1)
    values = await newest_revisions(kafka, StationDay.topic, lambda p: int(p["date"][:4]) in wanted)
    return [day_row(StationDay.model_validate_json(value)) for value in values]


async def _listed_stations(kafka: Kafka) -> dict[str, Station]:
    listed = {}
    async for record in whole_topic(kafka, topics.REFERENCE):
        for item in decode(kafka.incoming(record)):
            if isinstance(item, Decoded) and isinstance(item.message, Station):
                listed[item.message.station] = item.message
    return listed
