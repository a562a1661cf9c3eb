"""A-files, MICAPS and the Zhejiang dumps, on small simulated files."""

from datetime import UTC, date, datetime

import pytest

from metstream.errors import InputError
from metstream.formats.files import read_data
from metstream.formats.reading import ReadOptions
from support.saved_forms import workbook


def messages(text, **options):
    reading = read_data(
        text if isinstance(text, bytes) else text.encode("gbk"), ReadOptions(**options)
    )
    return [entry.message for entry in reading.entries], reading


def segment(first_day, usual):
    """The 28 days of a February."""
    days = [first_day + usual[len(first_day) :], *[usual] * 27]
    return ".\n".join(" ".join(day) for day in days) + "=\n"


A_FILE = (
    "58237 3256N 11854E 000238 000240 105 000 S12 11111009110100111901 1 2021 02\n"
    + ("PC\n" + segment(["0014", "9996"], ["0000"] * 28))
    + ("TB\n" + segment(["-004", "0555"], [*["0100"] * 24, "0133", "1248", "-091", "0709"]))
    + ("UB\n" + segment(["%%", "//"], ["75"] * 26))
    + "C=\nR6\n"
    + segment(["0000", "0000", ";023"], ["0000"] * 3)
    + segment(["0127", ",,,,", "////", "A---", "0050"], ["0000"] * 24)
    + ("FN\n" + segment(["029014", "PPC000"], ["090020"] * 24) + "=\n")
    + segment(["136108"], ["036108", "1822", "047096", "1630"])
    + ("??????\nQTB\n" + segment(["099", "029"], ["099"] * 28) + "******\n")
)


def test_an_a_file_gives_hours_from_21_the_day_before_and_days():
    found, reading = messages(A_FILE)
    hours, days = found[:672], found[672:]
    assert (len(days), reading.refused) == (28, [])
    assert (hours[0].time, hours[0].lat) == (datetime(2021, 1, 31, 13, tzinfo=UTC), 32.93333)
    assert [(h.pressure_hpa, h.temperature_c, h.humidity_pct, h.wind_ms) for h in hours[:2]] == [
        (1001.4, -0.4, 100, 1.4),
        (999.6, None, None, 0),
    ]
    assert [hour.rain_mm for hour in hours[:6]] == [12.7, 0, None, None, None, 0]
    assert hours[1].rain_trace
    day = days[0]
    assert (day.date, day.rain_mm, day.wind_max_ms) == (date(2021, 2, 1), 1023, 13.6)
    assert (day.tmax_c, day.tmin_c) == (13.3, -9.1)


def test_an_element_that_lost_a_group_is_refused_and_not_shifted():
    found, reading = messages(A_FILE.replace("0014 ", ""))
    assert [cause for _, cause, _ in reading.refused] == ["element P has 783 groups for 28 days"]
    assert (found[0].pressure_hpa, found[0].rain_mm) == (None, 12.7)


def test_the_report_of_an_a_file():
    rain = [["", "21时", "22时"], ["1日", "0.5", "", *["0"] * 22, "0.7"], ["上旬", "9"]]
    found, _ = messages(workbook(封面=[["区站号", "58237"], ["时间", "2021年11月"]], 降水=rain))
    assert found[0].time == datetime(2021, 10, 31, 13, tzinfo=UTC)
    assert [each.rain_mm for each in found] == [0.5, None, *[0] * 22, 0.7]


def diamond(title, hour=20):
    return (
        f"diamond 3 {title}\n15 02 04 {hour} -1 2 10 25 1 0\n2 122.7 37.3\n122.5 36.7 1 4\n"
        "59425 107.35 22.40 107 2.3\n59426 107.92 22.61 146 0.01\n59427 107.07 22.12 163 9999\n"
    )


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


@pytest.mark.parametrize("options", [{}, {"minutes": 1}])
def test_a_zhejiang_dump_gives_the_hour_and_its_minutes(options):
    header = ",IIiii,tTime,RR,T,U," + ",".join(f"R{n:02}" for n in range(1, 61))
    row = "0,58653,2022-01-26 08:00:00,12,-32,-9999,5," + "0," * 58 + "7"
    (hour, minutes), _ = messages(f"{header}\n{row}\n", **options)
    assert (hour.rain_mm, hour.temperature_c, hour.humidity_pct) == (1.2, -3.2, None)
    assert hour.time == minutes.time == datetime(2022, 1, 26, tzinfo=UTC)
    assert minutes.rain_mm == [0.5, *[0] * 58, 0.7]
