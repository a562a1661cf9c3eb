"""The known layouts of tables, on small SIMULATED files."""

from datetime import UTC, date, datetime

import pytest

from metstream.errors import InputError
from metstream.formats.files import read_file
from metstream.formats.reading import ReadOptions
from support.format_samples import values


def test_cma_daily_codes(read):
    coded = ["1277,1250,0", "32700,,0", "32766,,8", "31005,,0", "32003,,0", "30120,,9", "55,,2"]
    rows = [f"54511,1951-01-{day:02},{cells}" for day, cells in enumerate(coded, 1)]
    reading = read("\n".join(["site,date,Prcp_20-20,WIN_S_Max,QC.Prcp_20-20", *rows]))
    assert [rain for (rain,) in values(reading, "rain_mm")] == [127.7, 0, None, 0.5, 0.3, 12, None]
    assert values(reading, "wind_max_ms", "rain_trace")[:2] == [(25, False), (None, True)]


def test_the_five_cities_table_takes_the_hours_rain_and_not_the_running_sum(read):
    text = "No,year,month,day,hour,HUMI,precipitation,Iprec\n1,2015,11,7,13,-9999,999990,5\n"
    reading = read(text, station="Beijing")
    expected = (datetime(2015, 11, 7, 5, tzinfo=UTC), 0, True, None)
    assert values(reading, "time", "rain_mm", "rain_trace", "humidity_pct") == [expected]
    assert "UTC+08:00" in reading.notes[0]


OPTIONS = ReadOptions(month=date(2021, 10, 1))


def messages(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    reading = read_file(tmp_path / name, OPTIONS)
    assert reading.refused == []
    return [entry.message for entry in reading.entries]


def test_the_national_list_packs_minutes_and_sometimes_seconds(tmp_path):
    rows = "1,福建,58001,甲,2630,11915,84\n"
    rows += "2,江西,58002,乙,273036,1161512,\n3,极地,89001,丙,-6215,-5830,10\n"
    found = messages(tmp_path, "list.csv", "ID,prov,site,name,lat,lon,alt\n" + rows)
    assert [(s.province, s.lat, s.lon, s.elevation_m) for s in found] == [
        ("Fujian", 26.5, 119.25, 84),
        ("Jiangxi", 27.51, 116.25333, None),
        ("极地", -62.25, -58.5, 10),
    ]
    with pytest.raises(InputError, match="lat: 2675 is not degrees and minutes"):
        messages(tmp_path, "list.csv", "prov,site,lat,lon,alt\n福建,58001,2675,11915,84\n")


def test_taiwans_two_hourly_tables(tmp_path):
    cwa = "Date,Lon,Lat,Station,ObsTime,WS,Precp\n2021-09-12,121,25,46001,1,X,T\n"
    cwa += "2021-09-12,121,25,46001,24,3.5,...\n"
    first, last = messages(tmp_path, "cwa.csv", cwa)
    assert (first.time.hour, first.wind_ms, first.rain_trace) == (17, None, True)
    assert (last.time, last.wind_ms, last.rain_mm) == (
        datetime(2021, 9, 12, 16, tzinfo=UTC),
        3.5,
        None,
    )

    header = "測站,日期,測項," + "".join(f"{hour:02}," for hour in range(24))
    rows = (("RAINFALL", "2.5,NR,7#"), ("WIND_SPEED", "3,x,NA"), ("WS_HR", "9,9,9"))
    text = "\n".join(
        [header, *(f"甲,2023/09/03 00:00:00,{item},{cells}{',' * 22}" for item, cells in rows)]
    )
    found = messages(tmp_path, "moenv.csv", text)
    assert [(h.time.hour, h.rain_mm, h.wind_ms) for h in found[:3]] == [
        (17, 2.5, 3),
        (18, 0, None),
        (19, None, None),
    ]
