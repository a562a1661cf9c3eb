"""CMA's A-files and their reports, on small SIMULATED files."""

from datetime import UTC, date, datetime

from metstream.formats.files import read_data
from metstream.formats.reading import ReadOptions
from support.format_samples import A_FILE
from support.saved_forms import workbook


def messages(text, **options):
    reading = read_data(
        text if isinstance(text, bytes) else text.encode("gbk"), ReadOptions(**options)
    )
    return [entry.message for entry in reading.entries], reading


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
