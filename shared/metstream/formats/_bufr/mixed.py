"""Gives each message of a BUFR file to the reader of its content: surface reports or soundings."""

from collections.abc import Callable
from operator import attrgetter
from typing import Literal

from ..reading import Reading, joined
from .framing import content_of, frames


def read_by_content(
    data: bytes, read: Callable[[Literal["surface", "soundings"]], Reading]
) -> Reading:
    """`read` reads the whole file as one kind, and refuses the messages of the other."""
    contents = {frame.number: content_of(frame.message) for frame in frames(data)}
    if "surface" not in contents.values():
        return read("soundings")
    surface = read("surface")
    if "soundings" not in contents.values():
        return surface
    soundings = read("soundings")
    surface.refused = [each for each in surface.refused if contents[each.line] != "soundings"]
    soundings.refused = [each for each in soundings.refused if contents[each.line] == "soundings"]
    whole = joined([surface, soundings])
    whole.entries.sort(key=attrgetter("line"))
    whole.refused.sort(key=attrgetter("line"))
    return whole
