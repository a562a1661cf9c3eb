"""`calibrate humidity`."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from metstream.errors import InputError
from metstream.formats.calibrations import write_calibrations
from metstream.formats.reading import ReadOptions
from metstream.messages.humidity import WetHour
from metstream.messages.observations import HourlyObservation
from metstream.messages.reference import NETWORK, HumidityCalibration
from metstream.runtime.local.home import locate
from metstream.runtime.settings import load_settings
from metstream.science.arrays import floats
from metstream.science.humidity.fitting import ALL, FEWEST_HOURS, Fit, fits_by_band, fitted_lines

from ...pipeline import final_products
from ...registry import INTAKE
from ..console import say, warn_of_many
from ..flags import Format
from ..ingest import publish_reference
from ..loading import load
from ..output import Record, print_rows
from ..status import say_if_stale
from ..stream import Stream, on_stream
from ..tail import newest_revisions
from .file_command import of_hours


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
    loaded = load(files, [HourlyObservation], stations, options, settings)

    async def from_topic(stream: Stream) -> list[bytes]:
        await stream.catch_up([INTAKE, "surface", "humidity"])
        return await newest_revisions(stream.kafka, WetHour.topic)

    if files:
        bodies = final_products(of_hours(loaded, [], settings), WetHour.topic)
    else:
        bodies = on_stream(settings, from_topic)
    hours = [WetHour.model_validate_json(body) for body in bodies]
    fits = _fit((h for h in hours if not years or years[0] <= h.time.year <= years[1]), pooled)
    names = sorted({hour.station for hour in hours} if pooled else fits)
    calibrations = [_calibration(name, fits[NETWORK if pooled else name]) for name in names]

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


def _fit(hours: Iterable[WetHour], pooled: bool) -> dict[str, dict[str, Fit]]:
    by_station: dict[str, list[WetHour]] = defaultdict(list)
    usable = [h for h in hours if h.observed_as and h.temperature_c is not None and not h.withdrawn]
    # Dew points serve only a station without a hygrometer, so that a fit has one instrument.
    measuring = {hour.station for hour in usable if hour.observed_as == "humidity"}
    for hour in usable:
        if hour.observed_as == "humidity" or hour.station not in measuring:
            by_station[NETWORK if pooled else hour.station].append(hour)
    fits, troubles = {}, []
    for station, own in sorted(by_station.items()):
        dbz, temperature_c, observed_pct = (
            floats(getattr(hour, name) for hour in own)
            for name in ("reflectivity_dbz", "temperature_c", "observed_pct")
        )
        if ALL in (found := fits_by_band(dbz, temperature_c, observed_pct)):
            fits[station] = found
        else:
            troubles.append(
                f"station {station} has {len(own)} wet hours with humidity, and a fit needs "
                f"{FEWEST_HOURS} of differing rain (see --pooled)"
            )
    if not fits:
        raise InputError(troubles[0] if troubles else "no wet hour has temperature and humidity")
    warn_of_many(troubles)
    return fits


def _calibration(station: str, fits: dict[str, Fit]) -> HumidityCalibration:
    overall, bands = fitted_lines(fits)
    return HumidityCalibration(
        station=station,
        kind="humidity-calibration",
        hours=fits[ALL].hours,
        overall=overall,
        bands=list(bands),
    )


def _row(station: str, band: str, fit: Fit) -> Record:
    errors = {name: round(getattr(fit, name), 4) for name in Fit._fields[2:]}
    return {"station": station, "band": band, "hours": fit.hours, **fit.line._asdict(), **errors}
