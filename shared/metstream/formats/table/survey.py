"""One pass over a table for what only its cells show: date order, decimal mark and the like."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from operator import itemgetter

from . import cells
from .grid import Row, batches

ID_COLUMNS = {"station", "storm"}
TEXT_COLUMNS = ID_COLUMNS | {"name", "province", "source", "number", "report_kind", "source_flags"}
YES_NO_COLUMNS = {"rain_trace", "extratropical", "sub_centre"}
DATE_COLUMNS = {"date", "month", "opened", "closed", "moved"}
TIME_COLUMNS = {"time", "issued"}
_MOST_SAMPLES = 10_000
_BATCH_ROWS = 5000


@dataclass
class Survey:
    """By column: a sample of its cells, its unordered dates, and whether it has decimal commas."""

    samples: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    unordered_dates: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    with_decimal_comma: set[str] = field(default_factory=set)


def survey(rows: Iterable[Row], places: Mapping[str, int], skipped_line: int | None) -> Survey:
    """Go over all rows of these columns once, and gather what the plan needs from them."""
    found = Survey()
    for batch in batches(rows, _BATCH_ROWS):
        kept = [row for line, row in batch if line != skipped_line]
        narrowest = min(map(len, kept), default=0)
        for name, place in places.items():
            wide = kept if place < narrowest else [row for row in kept if place < len(row)]
            column = set(map(itemgetter(place), wide))
            if len(found.samples[name]) < _MOST_SAMPLES:
                found.samples[name] |= column
            if name in DATE_COLUMNS | TIME_COLUMNS:
                found.unordered_dates[name] |= cells.unordered_dates(column)
            elif name not in TEXT_COLUMNS and cells.shows_decimal_comma(column):
                found.with_decimal_comma.add(name)
    return found
