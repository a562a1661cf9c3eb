"""Tells the track formats apart by their content."""

from ..reading import Reading, ReadOptions
from .atcf import is_atcf, read_atcf
from .babj import is_babj, read_babj
from .best_track import is_best_track, read_best_track
from .ibtracs import is_ibtracs, read_ibtracs
from .operational import is_operational, read_operational


def read_tracks(text: str, options: ReadOptions) -> Reading | None:
    """None if the text is in none of the formats."""
    if is_best_track(text):
        return read_best_track(text)
    if is_operational(text):
        return read_operational(text)
    if is_ibtracs(text):
        return read_ibtracs(text)
    if is_atcf(text):
        return read_atcf(text)
    return read_babj(text, options) if is_babj(text) else None
