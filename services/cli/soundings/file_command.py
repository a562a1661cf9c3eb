"""`soundings`: the soundings service's products, straight from files."""

from collections.abc import Sequence
from pathlib import Path

from metstream.errors import InputError
from metstream.formats.calibrations import read_calibrations
from metstream.formats.reading import ReadOptions
from metstream.messages.fields import station_id
from metstream.messages.observations import SoundingObservation
from metstream.messages.reference import SoundingCalibration
from metstream.messages.soundings import CheckedSounding, SoundingMonth
from metstream.runtime.settings import load_settings
from metstream.runtime.stage import Outcome

from ...pipeline import final_products, rows_of, run_steps
from ..flags import Format
from ..loading import load
from ..output import print_products


def checked_ascents(
    files: Sequence[Path], stations: Path | None, calibrations: Path | None, options: ReadOptions
) -> Outcome:
    settings = load_settings()
    ranges = read_calibrations(calibrations, SoundingCalibration) if calibrations else []
    loaded = load(files, [SoundingObservation], stations, options, settings)
    messages = [*ranges, *(entry.message for entry in loaded.entries)]
    return run_steps("soundings", rows_of(messages), settings)


def show(
    outcome: Outcome, summary: bool, only: Sequence[str], output: Format, plot: Path | None
) -> None:
    if only:
        starts = tuple(f"{station_id(s)}/{time}" for s, _, time in (o.partition("/") for o in only))
        outcome = Outcome([each for each in outcome.emissions if each.key.startswith(starts)])
        if not outcome.emissions:
            raise InputError(f"--only: the files have no ascent of {', '.join(only)}")
    if plot:
        from ...plots.soundings import draw

        draw(final_products(outcome, CheckedSounding.topic), plot)
    topic = SoundingMonth.topic if summary else CheckedSounding.topic
    print_products(topic, final_products(outcome, topic), output)
