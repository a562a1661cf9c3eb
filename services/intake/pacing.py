"""Keeps a station's hourly reports and its plain hours in step, when a batch holds both.

They travel in packs of their own. In a long backfill the first pack would move the station's
horizon past the rows of the second, so both are cut into stretches of event time.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from metstream.messages.hours import HourColumns, HourRow
from metstream.messages.rows import Row
from metstream.science.days import DAY_S

_TIME = HourRow._fields.index("time_s")  # and likewise in a report


def in_step(
    reports: Sequence[Row], hours: HourColumns, horizon_days: int
) -> Iterator[Sequence[Row]]:
    """Each stretch's reports, and then its hours. Within each kind the rows keep their order."""
    mixed = {report[0] for report in reports}.intersection(hours.stations)
    codes = [code for code, station in enumerate(hours.stations) if station in mixed]
    rows = [*reports, *hours.take(np.flatnonzero(np.isin(hours.codes, codes)))] if mixed else []
    starts, spans_s = [0], dict[str, tuple[int, int]]()
    for row in sorted((row for row in rows if row[0] in mixed), key=lambda row: row.seq):
        station, time_s = row[0], row[_TIME]
        first_s, last_s = spans_s.get(station, (time_s, time_s))
        span_s = min(first_s, time_s), max(last_s, time_s)
        if span_s[1] - span_s[0] > horizon_days * DAY_S // 2:
            starts.append(row.seq)
            spans_s, span_s = {}, (time_s, time_s)
        spans_s[station] = span_s
    report_seqs, hour_seqs = [report.seq for report in reports], hours.seq.tolist()
    for start, stop in pairwise([*starts, max(report_seqs[-1], hour_seqs[-1]) + 1]):
        for own, seqs in ((reports, report_seqs), (hours, hour_seqs)):
            if part := own[bisect_left(seqs, start) : bisect_left(seqs, stop)]:
                yield part
