"""`humidity`: the humidity service's products, straight from files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from metstream.errors import InputError
from metstream.formats.calibrations import read_calibrations
from metstream.formats.radar.recognise import read_volume, store_name
from metstream.formats.reading import ReadOptions
from metstream.formats.text import write_bytes
from metstream.messages.humidity import HumidityError, HumidityVolume, WetHour
from metstream.messages.observations import HourlyObservation, RadarVolume, SoundingObservation
from metstream.messages.reference import HumidityCalibration, Station
from metstream.messages.rows import ProfileRow, WetRow
from metstream.runtime.settings import Settings, load_settings
from metstream.runtime.stage import Outcome

from ...humidity.volumes.field import Field
from ...humidity.volumes.pairing import Pair, objections, ranked, site_of
from ...humidity.volumes.products import volume_product
from ...humidity.volumes.state import Launch
from ...pipeline import final_products, rows_of, run_steps, surface_rows
from ..console import say
from ..flags import Format
from ..loading import Loaded, load
from ..output import print_products


@dataclass(frozen=True)
class View:
    """What the user wants to see of the result."""

    output: Format
    errors: bool
    netcdf: Path | None
    plot: Path | None
    level_m: float
    azimuth_deg: float | None


def run_humidity(
    files: Sequence[Path],
    soundings: Sequence[Path],
    stations: Path | None,
    calibrations: Path | None,
    options: ReadOptions,
    view: View,
) -> None:
    settings = load_settings()
    fits = read_calibrations(calibrations, HumidityCalibration) if calibrations else []
    loaded = load(
        files, [HourlyObservation, RadarVolume], stations, options, settings, (), soundings
    )
    kinds = {type(entry.message) for entry in loaded.entries}
    if {HourlyObservation, RadarVolume} <= kinds:
        raise InputError("some files hold radar volumes and others hours: give them apart")
    if RadarVolume in kinds:
        if not soundings:
            raise InputError("a radar volume needs a sounding: add --sounding FILE")
        if fits or view.errors:
            raise InputError("--calibrations and --errors are for stations' hours, not volumes")
        print_products(HumidityVolume.topic, list(_of_volumes(loaded, settings, view)), view.output)
    elif soundings or view.netcdf:
        raise InputError(
            "--sounding and --output are for radar volumes, and these files hold hours"
        )
    else:
        _show_hours(of_hours(loaded, fits, settings), view)


def of_hours(loaded: Loaded, fits: Sequence[HumidityCalibration], settings: Settings) -> Outcome:
    wet = [row for row in surface_rows(loaded, settings) if isinstance(row, WetRow)]
    return run_steps("humidity", [*rows_of(fits), *wet], settings)


def _show_hours(outcome: Outcome, view: View) -> None:
    hours, errors = (final_products(outcome, kind.topic) for kind in (WetHour, HumidityError))
    if not hours:
        say("No hour of these files has rain.")
    elif view.errors and not errors:
        say("No wet hour has a measured humidity or dew point.")
    if view.plot and hours:
        from ...plots.humidity import draw_hours

        draw_hours([WetHour.model_validate_json(body) for body in hours], view.plot)
    topic, bodies = (HumidityError.topic, errors) if view.errors else (WetHour.topic, hours)
    print_products(topic, bodies, view.output)


def _of_volumes(loaded: Loaded, settings: Settings, view: View) -> Iterator[bytes]:
    messages = [entry.message for entry in loaded.entries]
    ascents = rows_of(m for m in messages if isinstance(m, SoundingObservation | Station))
    forwards = run_steps("soundings", ascents, settings).forwards
    profiles = {
        (r.station, r.time_s): r for r in forwards if isinstance(r, ProfileRow) and r.height_m
    }
    if not profiles:
        raise InputError("--sounding: no ascent has usable heights, temperatures and a dew point")
    volumes = [(m, coded) for _, m, coded in loaded.entries if isinstance(m, RadarVolume) and coded]
    if len(volumes) > 1 and view.netcdf and not view.netcdf.is_dir():
        raise InputError(f"--output: for {len(volumes)} volumes, name a folder that exists")
    volumes.sort(key=lambda each: (each[0].station, each[0].time))
    pairs = [_pair(m, loaded.stations.get(m.station), profiles, settings) for m, _ in volumes]
    for pair, (message, data) in zip(pairs, volumes, strict=True):
        field, path = Field(read_volume(data), pair, settings), view.netcdf
        if path and path.is_dir():
            path /= f"{store_name(message.station)}-{message.time:%Y%m%dT%H%M%SZ}.nc"
        if path:
            write_bytes(path, field.netcdf)
        if view.plot and pair is pairs[-1]:
            from ...plots.humidity import draw_field

            draw_field(field, view.level_m, view.azimuth_deg, view.plot)
        yield volume_product(field, str(path) if path else None).model_dump_json().encode()


def _pair(
    message: RadarVolume,
    entry: Station | None,
    profiles: dict[tuple[str, int], ProfileRow],
    settings: Settings,
) -> Pair:
    entry = entry and entry.on(message.time.date())
    site = site_of(message, entry)
    if site is None:
        raise InputError(
            f"the volume does not say where radar {message.station} stands: add --lat, --lon and "
            "--elevation, or list it with its elevation_m in --stations"
        )
    launches = (Launch(row.station, row.time_s, row.lat, row.lon) for row in profiles.values())
    used = ranked(launches, site, int(message.time.timestamp()), settings)[0]
    if doubts := objections(used, settings):
        say(f"warning: {message.station}: {' and '.join(doubts)}; it is used all the same")
    profile = profiles[used.station, int(used.time.timestamp())]
    return Pair(message, site, profile, used, entry.version if entry else None)
