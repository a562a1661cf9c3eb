"""Decides whether two tracks are of one storm, by number or position. Names repeat."""

from collections.abc import Collection, Sequence

import numpy as np

from ..days import DAY_S
from ..geo import distance_km, unit_vectors
from .tracks import Position, interpolated

# Numbers have two figures of the year, and are trusted only within a season.
NUMBER_HOLDS_S = 60 * DAY_S
# Agencies differ by a degree or so on a depression, and twin storms stay much farther apart.
SAME_PLACE_KM = 250


def mismatch_km(
    track: Sequence[Position],
    numbers: Collection[str],
    other: Sequence[Position],
    other_numbers: Collection[str],
) -> float | None:
    """How far apart two tracks of one storm are, or None if they are of different storms.

    It is 0 if they match by number, else the median distance while both last.
    """
    apart_s = max(track[0].time_s - other[-1].time_s, other[0].time_s - track[-1].time_s)
    if numbers and other_numbers:
        return 0.0 if set(numbers) & set(other_numbers) and apart_s <= NUMBER_HOLDS_S else None
    if apart_s > 0:
        return None
    first_s = max(track[0].time_s, other[0].time_s)
    last_s = min(track[-1].time_s, other[-1].time_s)
    times_s = sorted({p.time_s for p in (*track, *other) if first_s <= p.time_s <= last_s})
    places = (np.array(interpolated(each, times_s)) for each in (track, other))
    median_km = float(np.median(distance_km(*(unit_vectors(p[:, 1], p[:, 2]) for p in places))))
    return median_km if median_km <= SAME_PLACE_KM else None
