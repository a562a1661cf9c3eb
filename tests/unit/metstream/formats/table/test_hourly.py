"""A day's sunshine, radiation and extremes in an hourly table do not pass for the hour's."""

import pytest

from metstream.errors import InputError
from support.format_samples import values


def hours(header, *cells):
    rows = (f"A,2021-07-20T{hour:02}:00Z,29,{cell}\n" for hour, cell in enumerate(cells))
    return f"station,time,气温(℃),{header}\n{''.join(rows)}"


@pytest.mark.parametrize(
    ("header", "cells", "name", "expected"),
    [
        ("最高气温(℃)", ["30.5"], "tmax_c", [30.5]),
        ("sunshine(min)", ["30", "60", "32766"], "sunshine_h", [0.5, 1, None]),
        ("sunshine_h", ["0.5", "1", "7"], "sunshine_h", [0.5, 1, 7]),  # the checks judge the 7
        ("radiation(W)", ["500"], "radiation_mj", [1.8]),  # 500 W/m² × 3,600 s
    ],
)
def test_the_hours_own_values_are_read(read, header, cells, name, expected):
    reading = read(hours(header, *cells))
    assert ([value for (value,) in values(reading, name)], reading.notes) == (expected, [])


@pytest.mark.parametrize(
    ("header", "cells", "name", "flag"),
    [
        ("日最高气温(℃)", ["35"], "tmax_c", "--column"),
        ("日最低气温(℃)", ["20"], "tmin_c", "--column"),
        ("日照时数(h)", ["0", "0.4", "1.4", "2.4"], "sunshine_h", "--column"),
        ("radiation_mj", ["21.5", "21.5"], "radiation_mj", "--column"),
        ("最高气温", ["30"], "tmax_c", "--unit"),
    ],
)
def test_a_days_values_are_left_out_with_a_warning(read, header, cells, name, flag):
    reading = read(hours(header, *cells))
    assert set(values(reading, "temperature_c", name)) == {(29, None)}
    assert reading.notes[0].startswith("warning:")
    assert f"{flag} {name}=" in reading.notes[0]


def test_a_column_that_the_user_chose_is_read(read):
    reading = read(hours("日最高气温(℃)", "35"), columns={"tmax_c": "日最高气温(℃)"})
    assert values(reading, "tmax_c") == [(35,)]


def test_a_table_with_nothing_else_is_refused(read):
    with pytest.raises(InputError, match="seems to be the day's"):
        read("station,time,日最高气温(℃)\nA,2021-07-20T12:00Z,35\n")
