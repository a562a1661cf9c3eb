"""The alerts stage's state from before it kept which hours and days a station has observed."""

# In a day's coverage code: nothing was recorded then, so the day counts as wholly observed.
ASSUMED_OBSERVED = 1 << 26


def assumed_coverage(newest_day: int | None) -> list[tuple[int, int, int]]:
    """The coverage of a station that was stored without any: all the time up to its newest day."""
    return [] if newest_day is None else [(-(2**30), newest_day, ASSUMED_OBSERVED)]
