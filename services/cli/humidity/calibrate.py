"""`calibrate humidity`: fits lines to stations' wet hours, and publishes or writes them."""

from collections.abc import Sequence
from pathlib import Path

from metstream.formats.calibrations import write_calibrations
from metstream.formats.reading import ReadOptions
from metstream.messages.humidity import WetHour
from metstream.messages.observations import HourlyObservation
from metstream.messages.reference import NETWORK
from metstream.runtime.local.home import locate
from metstream.runtime.settings import load_settings
from metstream.science.humidity.fitting import Fit

from ...live.publishing import publish_reference
from ...live.reading import newest_revisions
from ...live.stream import Stream, on_stream
from ...offline.humidity import as_calibration, fit_lines, of_hours
from ...offline.loading import load
from ...pipeline import final_products
from ...registry import INTAKE
from ..console import say
from ..flags import Format
from ..output import Record, print_rows
from ..status import say_if_stale


def run_calibrate(
    files: Sequence[Path],
    stations: Path | None,
    options: ReadOptions,
    years: tuple[int, int] | None,
    pooled: bool,
    output: Path | None,
    shown: Format,
) -> None:
    settings = load_settings() if files and output else locate(load_settings())
    loaded = load(files, [HourlyObservation], stations, options, settings, say)

    async def from_topic(stream: Stream) -> list[bytes]:
        await stream.catch_up([INTAKE, "surface", "humidity"])
        return await newest_revisions(stream.kafka, WetHour.topic, say)

    if files:
        bodies = final_products(of_hours(loaded, [], settings, say), WetHour.topic)
    else:
        bodies = on_stream(settings, from_topic)
    hours = [WetHour.model_validate_json(body) for body in bodies]
    fits = fit_lines(
        (h for h in hours if not years or years[0] <= h.time.year <= years[1]), pooled, say
    )
    names = sorted({hour.station for hour in hours} if pooled else fits)
    calibrations = [as_calibration(name, fits[NETWORK if pooled else name]) for name in names]

    async def publish(stream: Stream) -> None:
        await publish_reference(stream, [*loaded.station_entries, *calibrations])
        await stream.catch_up(["humidity"])
        say_if_stale(stream)

    if output:
        write_calibrations(output, calibrations)
    else:
        on_stream(settings, publish)
    print_rows([_row(s, band, fit) for s, own in fits.items() for band, fit in own.items()], shown)
    say(f"Stations with lines of their own: {len(calibrations):,}")


def _row(station: str, band: str, fit: Fit) -> Record:
    errors = {name: round(getattr(fit, name), 4) for name in Fit._fields[2:]}
    return {"station": station, "band": band, "hours": fit.hours, **fit.line._asdict(), **errors}
