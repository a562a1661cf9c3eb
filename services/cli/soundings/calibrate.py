"""`calibrate soundings`: fits each station's climatic ranges, and publishes or writes them."""

from collections.abc import Sequence
from pathlib import Path

from metstream.formats.calibrations import write_calibrations
from metstream.formats.reading import ReadOptions
from metstream.messages.observations import SoundingObservation
from metstream.messages.soundings import CheckedSounding
from metstream.runtime.local.home import locate
from metstream.runtime.settings import load_settings

from ...live.publishing import publish_reference
from ...live.reading import newest_revisions
from ...live.stream import Stream, on_stream
from ...offline.loading import load
from ...offline.soundings import fit_ranges
from ...pipeline import final_products, rows_of, run_steps
from ...registry import INTAKE
from ..console import say
from ..status import say_if_stale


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
    loaded = load(files, [SoundingObservation], stations, options, settings, say)

    async def from_topic(stream: Stream) -> list[bytes]:
        await stream.catch_up([INTAKE, "soundings"])
        return await newest_revisions(stream.kafka, CheckedSounding.topic, say)

    if files:
        outcome = run_steps("soundings", rows_of(e.message for e in loaded.entries), settings)
        fits = fit_ranges(final_products(outcome, CheckedSounding.topic), years, settings, say)
    else:
        fits = fit_ranges(on_stream(settings, from_topic), years, settings, say)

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
