"""Joins the readings of several files or sheets into one."""

from collections.abc import Iterable

from .reading import Reading, joined
from .stations import cma_monthly

LEFT_OUT = "not a file of data"  # the layout of a README or the like


def as_one(named: Iterable[tuple[str, Reading]]) -> Reading:
    """One reading, whose notes and refusals name their part. CMA's elements join into days."""
    parts = list(named)
    if len(parts) == 1:
        return parts[0][1]
    for name, part in parts:
        part.name_part(name)
    by_element = [part for _, part in parts if part.layout.startswith(cma_monthly.LAYOUT)]
    days = cma_monthly.join_elements(by_element)
    for part in by_element:
        part.entries = []
    whole = joined(sorted((part for _, part in parts), key=lambda part: part.layout == LEFT_OUT))
    whole.entries += days
    whole.layout = whole.layout.removesuffix(f" and {LEFT_OUT}")
    return whole
