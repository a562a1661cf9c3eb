"""`soundings`: prints and draws the checked ascents that were asked for."""

from collections.abc import Sequence
from pathlib import Path

from metstream.errors import InputError
from metstream.messages.fields import station_id
from metstream.messages.soundings import CheckedSounding, SoundingMonth
from metstream.runtime.stage import Outcome

from ...pipeline import final_products
from ..console import say
from ..flags import Format
from ..output import print_products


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

        draw(final_products(outcome, CheckedSounding.topic), plot, say)
    topic = SoundingMonth.topic if summary else CheckedSounding.topic
    print_products(topic, final_products(outcome, topic), output)
