"""MICAPS diamond 3, on small SIMULATED files."""

from datetime import UTC, date, datetime

import pytest

from metstream.errors import InputError
from metstream.formats.files import read_data
from metstream.formats.reading import ReadOptions
from support.format_samples import diamond


def messages(text, **options):
    reading = read_data(
        text if isinstance(text, bytes) else text.encode("gbk"), ReadOptions(**options)
    )
    return [entry.message for entry in reading.entries], reading


def test_micaps_rain_over_24_hours_is_a_day():
    days, reading = messages(diamond("15年02月04日20时24小时降水"))
    assert [(d.rain_mm, d.rain_trace) for d in days] == [(2.3, False), (0, True), (None, False)]
    assert (days[0].date, days[0].lat, days[0].lon) == (date(2015, 2, 4), 22.4, 107.35)
    assert reading.notes[0] == "warning: it declares 4 stations, and holds 3"
    assert "end at 08:00" in messages(diamond("24小时降水", 8))[1].notes[0]


def test_micaps_hours_and_stations():
    hours, _ = messages(diamond("2015年02月04日20点1小时温度"))
    assert (hours[1].time, hours[1].temperature_c) == (datetime(2015, 2, 4, 12, tzinfo=UTC), 0.01)
    stations, _ = messages(diamond("6小时降水"), stations_only=True)
    assert [station.elevation_m for station in stations] == [107, 146, 163]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (diamond("6小时降水"), "1 or 24 hours"),
        (diamond("最高温度"), "--column"),
        (diamond("温度")[:30], "not the heading"),
        ("diamond 4 grid\n", "diamond 4"),
    ],
    ids=["six-hours", "other-element", "cut", "grid"],
)
def test_micaps_that_cannot_be_used(text, cause):
    with pytest.raises(InputError, match=cause):
        messages(text)
