"""`calibrate soundings`."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path

from metstream.errors import InputError
from metstream.formats.calibrations import write_calibrations
from metstream.formats.reading import ReadOptions
from metstream.messages.observations import SoundingObservation
from metstream.messages.reference import SoundingCalibration
from metstream.messages.soundings import CheckedSounding
from metstream.runtime.local.home import locate
from metstream.runtime.settings import Settings, load_settings

from ...pipeline import final_products, rows_of, run_steps
from ...registry import INTAKE
from ...soundings.calibration import calibrate, sound_elements
from ...soundings.state import Elements
from ..console import warn_of_many
from ..ingest import publish_reference
from ..loading import load
from ..status import say_if_stale
from ..stream import Stream, on_stream
from ..tail import newest_revisions


def run_calibrate(
    files: Sequence[Path],
    stations: Path | None,
    options: ReadOptions,
    years: tuple[int, int] | None,
    method: str | None,
    output: Path | None,
) -> None:
    settings = load_settings(soundings_method=method)
    settings = settings if files and output else locate(settings)
    loaded = load(files, [SoundingObservation], stations, options, settings)

    async def from_topic(stream: Stream) -> list[bytes]:
        await stream.catch_up([INTAKE, "soundings"])
        return await newest_revisions(stream.kafka, CheckedSounding.topic)

    if files:
        outcome = run_steps("soundings", rows_of(e.message for e in loaded.entries), settings)
        fits = _fit(final_products(outcome, CheckedSounding.topic), years, settings)
    else:
        fits = _fit(on_stream(settings, from_topic), years, settings)

    async def publish(stream: Stream) -> None:
        await publish_reference(stream, [*loaded.station_entries, *fits])
        await stream.catch_up(["soundings"])
        say_if_stale(stream)

    if output:
        write_calibrations(output, fits)
    else:
        on_stream(settings, publish)
    for fit in fits:
        print(
            f"{fit.station}: {fit.ascents:,} ascents of {fit.first_year}-{fit.last_year}, ranges "
            f"for {len(fit.values)} hours and months, calibration {fit.version}"
        )


def _fit(
    products: Iterable[bytes], years: tuple[int, int] | None, settings: Settings
) -> list[SoundingCalibration]:
    by_station: dict[str, dict[datetime, Elements]] = defaultdict(dict)
    for ascent in map(CheckedSounding.model_validate_json, products):
        if years is None or years[0] <= ascent.time.year <= years[1]:
            by_station[ascent.station][ascent.time] = sound_elements(ascent)
    fits, troubles = [], []
    for station, ascents in by_station.items():
        try:
            fits.append(calibrate(station, ascents, settings))
        except InputError as error:
            troubles.append(str(error))
    if not fits:
        raise InputError(troubles[0] if troubles else "there is no ascent in the reference years")
    warn_of_many(troubles)
    return fits
