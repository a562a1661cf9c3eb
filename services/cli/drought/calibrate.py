"""`calibrate drought`: fits each station's climate, and publishes or writes the fits."""

from collections.abc import Sequence
from pathlib import Path

from metstream.formats.calibrations import write_calibrations
from metstream.formats.reading import ReadOptions
from metstream.messages.reference import station_list
from metstream.runtime.local.home import locate
from metstream.runtime.settings import load_settings

from ...live.calibrations import published_days, read_reference
from ...live.publishing import publish_reference
from ...live.stream import Stream, on_stream
from ...offline.drought_fits import FitRequest, Fits, fit_stations
from ...offline.loading import SURFACE, load
from ...offline.surface import station_days
from ..console import say
from .calibrations import print_summaries, publish_fits


def run_calibrate(
    files: Sequence[Path],
    stations: Path | None,
    options: ReadOptions,
    request: FitRequest,
    output: Path | None,
) -> None:
    needs_stream = not (files and output)
    settings = locate(load_settings()) if needs_stream else load_settings()
    loaded = load(files, SURFACE, stations, options, settings, say)
    from_files = station_days(loaded, files, settings, say)[0] if files else []

    async def on_the_stream(stream: Stream) -> Fits:
        days = from_files or await published_days(stream, request.years or (0, 0), say)
        reference = await read_reference(stream.kafka, say)
        reference.stations = station_list([*reference.stations.values(), *loaded.station_entries])
        fits = fit_stations(days, reference.stations, request, settings, say, reference.in_force)
        if output is None:
            await publish_reference(stream, loaded.station_entries)
            await publish_fits(stream, fits, reference)
        return fits

    if needs_stream:
        fits = on_stream(settings, on_the_stream)
    else:
        fits = fit_stations(from_files, loaded.stations, request, settings, say)
    if output:
        write_calibrations(output, fits.values())
        print_summaries(fits)
