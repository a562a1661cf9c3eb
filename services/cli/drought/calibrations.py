"""`calibrations`: lists, exports, imports and lends the drought fits on the reference topic."""

from collections.abc import Sequence
from pathlib import Path

from metstream.errors import InputError
from metstream.formats.calibrations import read_calibrations, write_calibrations
from metstream.messages.fields import station_id
from metstream.messages.reference import DroughtCalibration
from metstream.runtime.local.home import locate
from metstream.runtime.settings import load_settings
from metstream.science.days import utc_time

from ...drought.calibration import lend
from ...live.calibrations import PublishedFit, ReferenceData, put_in_force, read_reference
from ...live.stream import Stream, on_stream
from ...offline.drought_fits import Fits, doubts, places_of
from ...reporting import warn_of_many
from ..console import say
from ..flags import Format
from ..output import print_rows
from ..status import say_if_stale


async def publish_fits(stream: Stream, fits: Fits, reference: ReferenceData) -> None:
    print_summaries(await put_in_force(stream, fits, reference))
    say_if_stale(stream)


def print_summaries(fits: Fits) -> None:
    for fit in fits.values():
        source = f", borrowed from {fit.borrowed_from.station}" if fit.borrowed_from else ""
        span = f"{fit.first_year}-{fit.last_year}"
        print(f"{fit.station}: {fit.years} years of {span}{source}, calibration {fit.version}")


def run_list(names: Sequence[str], output: Format) -> None:
    reference = _fetch()
    in_force = reference.in_force
    rows = [
        {
            "station": fit.station,
            "version": fit.version,
            "reference": f"{fit.first_year}-{fit.last_year}",
            "years": fit.years,
            "borrowed_from": fit.borrowed_from and fit.borrowed_from.station,
            "published": f"{utc_time(arrival_ms // 1000):%Y-%m-%dT%H:%M:%SZ}",
            "in_force": in_force[fit.station] is fit,
        }
        for fit, arrival_ms in _of_stations(reference, names)
    ]
    if not rows:
        say("No calibration has been published: run `metstream calibrate drought`.")
    print_rows(sorted(rows, key=lambda row: str(row["station"])), output)


def run_export(file: Path, names: Sequence[str], version: str | None) -> None:
    history = _of_stations(_fetch(), names)
    fits = {fit.station: fit for fit, _ in history if version in (None, fit.version)}
    if not fits:
        raise InputError(f"no calibration{f' {version}' if version else ''} has been published")
    write_calibrations(file, fits.values())
    say(f"{file}: {len(fits):,} calibrations")


def run_import(file: Path) -> None:
    fits = {fit.station: fit for fit in read_calibrations(file, DroughtCalibration)}

    async def publish(stream: Stream) -> None:
        await publish_fits(stream, fits, await read_reference(stream.kafka, say))

    on_stream(locate(load_settings()), publish)


def run_borrow(names: Sequence[str], lender: str | None) -> None:
    async def publish(stream: Stream) -> None:
        reference = await read_reference(stream.kafka, say)
        known, places = reference.in_force, places_of(reference.stations)
        source = lender and station_id(lender)
        fits = {name: lend(name, source, known, places) for name in map(station_id, names)}
        warn_of_many(doubts(fits.values()), say)
        await publish_fits(stream, fits, reference)

    on_stream(locate(load_settings()), publish)


def _fetch() -> ReferenceData:
    return on_stream(locate(load_settings()), lambda stream: read_reference(stream.kafka, say))


def _of_stations(reference: ReferenceData, names: Sequence[str]) -> list[PublishedFit]:
    wanted = set(map(station_id, names))
    for name in sorted(wanted - set(reference.in_force)):
        raise InputError(f"station {name} has no calibration")
    return [each for each in reference.history if not wanted or each.fit.station in wanted]
