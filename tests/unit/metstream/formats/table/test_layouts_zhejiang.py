"""The Zhejiang dump, on a SIMULATED row."""

from datetime import UTC, datetime

import pytest

from metstream.formats.files import read_data
from metstream.formats.reading import ReadOptions


def messages(text, **options):
    reading = read_data(
        text if isinstance(text, bytes) else text.encode("gbk"), ReadOptions(**options)
    )
    return [entry.message for entry in reading.entries], reading


@pytest.mark.parametrize("options", [{}, {"minutes": 1}])
def test_a_zhejiang_dump_gives_the_hour_and_its_minutes(options):
    header = ",IIiii,tTime,RR,T,U," + ",".join(f"R{n:02}" for n in range(1, 61))
    row = "0,58653,2022-01-26 08:00:00,12,-32,-9999,5," + "0," * 58 + "7"
    (hour, minutes), _ = messages(f"{header}\n{row}\n", **options)
    assert (hour.rain_mm, hour.temperature_c, hour.humidity_pct) == (1.2, -3.2, None)
    assert hour.time == minutes.time == datetime(2022, 1, 26, tzinfo=UTC)
    assert minutes.rain_mm == [0.5, *[0] * 58, 0.7]
