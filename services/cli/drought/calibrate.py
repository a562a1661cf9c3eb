"""`calibrate drought`."""

from collections.abc import Sequence
from pathlib import Path

from metstream.formats.calibrations import write_calibrations
from metstream.formats.reading import ReadOptions
from metstream.messages.products import StationDay
from metstream.messages.reference import station_list
from metstream.messages.rows import DayRow
from metstream.runtime.local.home import locate
from metstream.runtime.settings import load_settings
from metstream.science.drought.months import MOST_LEAD_YEARS

from ...pipeline import station_days
from ...registry import INTAKE
from ...surface.products import day_row
from ..ingest import publish_reference
from ..loading import SURFACE, load
from ..stream import Stream, on_stream
from ..tail import newest_revisions
from .calibrations import print_summaries, publish_fits, read_reference
from .fitting import FitRequest, Fits, Years, fit_stations


def run_calibrate(
    files: Sequence[Path],
    stations: Path | None,
    options: ReadOptions,
    request: FitRequest,
    output: Path | None,
) -> None:
    needs_stream = not (files and output)
    settings = locate(load_settings()) if needs_stream else load_settings()
    loaded = load(files, SURFACE, stations, options, settings)
    from_files = station_days(loaded, files, settings)[0] if files else []

    async def on_the_stream(stream: Stream) -> Fits:
        days = from_files or await _days_on_topic(stream, request.years or (0, 0))
        reference = await read_reference(stream.kafka)
        reference.stations = station_list([*reference.stations.values(), *loaded.station_entries])
        fits = fit_stations(days, reference.stations, request, settings, reference.in_force)
        if output is None:
            await publish_reference(stream, loaded.station_entries)
            await publish_fits(stream, fits, reference)
        return fits

    if needs_stream:
        fits = on_stream(settings, on_the_stream)
    else:
        fits = fit_stations(from_files, loaded.stations, request, settings)
    if output:
        write_calibrations(output, fits.values())
        print_summaries(fits)


async def _days_on_topic(stream: Stream, years: Years) -> list[DayRow]:
    await stream.catch_up([INTAKE, "surface"])
    wanted = range(years[0] - MOST_LEAD_YEARS, years[1] + 1)
    values = await newest_revisions(
        stream.kafka, StationDay.topic, lambda day: int(day["date"][:4]) in wanted
    )
    return [day_row(StationDay.model_validate_json(value)) for value in values]
