"""Checked ascents from files, and the climatic ranges that are fitted to checked ascents."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path

from metstream.errors import InputError
from metstream.formats.calibrations import read_calibrations
from metstream.formats.reading import ReadOptions
from metstream.messages.observations import SoundingObservation
from metstream.messages.reference import SoundingCalibration
from metstream.messages.soundings import CheckedSounding
from metstream.runtime.settings import Settings, load_settings
from metstream.runtime.stage import Outcome

from ..pipeline import rows_of, run_steps
from ..reporting import Say, warn_of_many
from ..soundings.calibration import calibrate, sound_elements
from ..soundings.state import Elements
from .loading import load


def checked_ascents(
    files: Sequence[Path],
    stations: Path | None,
    calibrations: Path | None,
    options: ReadOptions,
    say: Say,
) -> Outcome:
    settings = load_settings()
    ranges = read_calibrations(calibrations, SoundingCalibration) if calibrations else []
    loaded = load(files, [SoundingObservation], stations, options, settings, say)
    messages = [*ranges, *(entry.message for entry in loaded.entries)]
    return run_steps("soundings", rows_of(messages), settings)


def fit_ranges(
    products: Iterable[bytes], years: tuple[int, int] | None, settings: Settings, say: Say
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
    warn_of_many(troubles, say)
    return fits
