"""`humidity`: prints, draws and writes the humidity of hours or radar volumes in files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from metstream.errors import InputError
from metstream.formats.calibrations import read_calibrations
from metstream.formats.radar.recognise import read_volume, store_name
from metstream.formats.reading import ReadOptions
from metstream.formats.text import write_bytes
from metstream.messages.humidity import HumidityError, HumidityVolume, WetHour
from metstream.messages.observations import HourlyObservation, RadarVolume
from metstream.messages.reference import HumidityCalibration
from metstream.runtime.settings import Settings, load_settings
from metstream.runtime.stage import Outcome

from ...humidity.volumes.field import Field
from ...humidity.volumes.products import volume_product
from ...offline.humidity import of_hours, paired_volumes
from ...offline.loading import Loaded, load
from ...pipeline import final_products
from ..console import say
from ..flags import Format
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
        files, [HourlyObservation, RadarVolume], stations, options, settings, say, (), soundings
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
        _show_hours(of_hours(loaded, fits, settings, say), view)


def _show_hours(outcome: Outcome, view: View) -> None:
    hours, errors = (final_products(outcome, kind.topic) for kind in (WetHour, HumidityError))
    if not hours:
        say("No hour of these files has rain.")
    elif view.errors and not errors:
        say("No wet hour has a measured humidity or dew point.")
    if view.plot and hours:
        from ...plots.humidity import draw_hours

        draw_hours([WetHour.model_validate_json(body) for body in hours], view.plot, say)
    topic, bodies = (HumidityError.topic, errors) if view.errors else (WetHour.topic, hours)
    print_products(topic, bodies, view.output)


def _of_volumes(loaded: Loaded, settings: Settings, view: View) -> Iterator[bytes]:
    volumes = paired_volumes(loaded, settings, say)
    if len(volumes) > 1 and view.netcdf and not view.netcdf.is_dir():
        raise InputError(f"--output: for {len(volumes)} volumes, name a folder that exists")
    for pair, data in volumes:
        message = pair.message
        field, path = Field(read_volume(data), pair, settings), view.netcdf
        if path and path.is_dir():
            path /= f"{store_name(message.station)}-{message.time:%Y%m%dT%H%M%SZ}.nc"
        if path:
            write_bytes(path, field.netcdf)
        if view.plot and pair is volumes[-1][0]:
            from ...plots.humidity import draw_field

            draw_field(field, view.level_m, view.azimuth_deg, view.plot, say)
        yield volume_product(field, str(path) if path else None).model_dump_json().encode()
