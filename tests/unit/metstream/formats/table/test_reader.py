"""The table engine: headers, units, dates, positions and bad rows."""

import gzip
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import pytest

from metstream.errors import InputError
from support.format_samples import values
from support.saved_forms import workbook, zipped

PLAIN = "station,date,rain_mm,tmin_c\n三義,2021-07-20,1.5,-3.25\n三義,2021-07-21,,0\n"
EXPECTED = [("三義", date(2021, 7, 20), 1.5, -3.25), ("三義", date(2021, 7, 21), None, 0)]


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        *(PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "gbk")),
        gzip.compress(PLAIN.encode(), mtime=0),
        *(PLAIN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",,\n")),
        *(PLAIN.replace(",", delimiter) for delimiter in ("\t", ";", " , ")),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace("-3", "−3").replace("-07-", "/7/"),
        PLAIN.replace("2021-07-20", "20.07.2021").replace("2021-07-21", "21.07.2021"),
        PLAIN.replace(",,", ",NA,").replace("station", "Station"),
        PLAIN.replace(",,", ",-9999,"),
        "Rain of July, by station\n\n" + PLAIN,
        PLAIN.replace("date", "year,month,day").replace("-07-", ",7,"),
    ],
)
def test_saved_forms_give_the_same_rows(read, content):
    assert values(read(content), "station", "date", "rain_mm", "tmin_c") == EXPECTED


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("time", "2021-07-21T00:00:00+08:00"),
        ("time", "2021-07-20T16:00Z"),
        ("time", "2021-07-20 24:00"),
        ("time", "2021072100"),
        ("time", "2021/7/21 12:00 AM"),
        ("date,hour", "2021-07-20,24"),
        ("date,time", "2021-07-21,00:00"),
        ("year,month,day,hour", "2021,7,21,0"),
    ],
)
def test_times(read, header, cells):
    reading = read(f"station,{header},rain_mm\nA,{cells},1\n", timezone=ZoneInfo("Asia/Shanghai"))
    assert values(reading, "time") == [(datetime(2021, 7, 20, 16, tzinfo=UTC),)]


def test_options_say_what_the_file_does_not(read):
    options = {"station": "50353", "columns": {"rain_mm": "Precip"}, "units": {"rain_mm": "0.1mm"}}
    reading = read('"Date","Precip"\n"1961/1/2",3\n"1961/1/3",T\n', **options)
    assert values(reading, "station", "rain_mm", "rain_trace") == [
        ("50353", 0.3, False),
        ("50353", 0, True),
    ]


def test_station_lists_and_fixes_in_our_columns(read):
    stations = read("station,lat,lon,province,opened,mast\n57494.0,30.6,114.05,湖北,1951-01-01,x\n")
    assert values(stations, "station", "province", "opened") == [
        ("57494", "Hubei", date(1951, 1, 1))
    ]
    assert stations.notes == ["columns not used: mast"]
    fixes = read("storm,time,lat,lon,wind_ms\nA,2021-07-20T06:00Z,24,125,35\n")
    assert values(fixes, "storm", "wind_ms") == [("A", 35)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,2021-07-22,abc,0", "rain_mm: 'abc' is not a number"),
        ("A,2021-07-22,inf,0", "not a number"),
        ('A,2021-07-22,"1,234",0', "decimal mark or a thousands separator"),
        ("A,2021-02-30,1,0", "there is no date '2021-02-30'"),
        ("A,2021-07-22,1,5,0", "5 cells, but the header has 4"),
        (",2021-07-22,1,0", "station: Field required"),
        ("54 511,2021-07-22,1,0", "formatted as a number"),
        ("A\x00,2021-07-22,1,0", "station: holds a control character"),
        ('A,"2021-07-22,1,0', "not a date"),
    ],
)
def test_a_bad_row_is_refused_by_line_and_the_rest_are_read(read, row, cause):
    reading = read(f"{PLAIN}{row}\nA,2021-07-23,1,0\n")
    ((line, found, _),) = reading.refused
    assert (line, len(reading.entries)) == (4, 3)
    assert cause in found


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("dear reader,\nhello", "line 1: 'dear reader,' is not a sounding"),
        ("station,time,rain_mm\nA,2021-07-20 08:00,1", "line 2: .*--timezone"),
        ("date,rain_mm\n2021-07-20,1", "--station ID"),
        ("station,date,prcp\nA,2021-07-20,1", "--column rain_mm=THEIRS"),
        ("station,date,rain_mm\nA,01/02/2021,1", "--unit date=dmy"),
        ("station,date,rain_mm,rain_mm\nA,2021-07-20,1,2", "both give rain_mm"),
        ("station,lat,lon\nA,3948,11628", "line 2: lat: .* 90"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-9], "damaged or cut short"),
        (b"PAR1....", "Parquet"),
    ],
)
def test_an_unusable_file_is_named_with_the_cause_and_the_cure(read, content, cause):
    with pytest.raises(InputError, match=f"data.csv: .*{cause}"):
        read(content)


@pytest.mark.parametrize(
    ("content", "rain_mm"),
    [
        ("station,date,rain_inch\nA,2021-07-20,0.5", 12.7),
        ("Station ID,Date,Rainfall [in]\nA,2021-07-20,0.5", 12.7),
        ("station,date,rain\n,,(in)\nA,2021-07-20,0.5", 12.7),
        ("站号,日期,20-20时降水量（0.1毫米）\nA,2021-07-20,127", 12.7),
        ("站号,日期,降水量/0.1mm\nA,2021-07-20,31005", 0.5),
        ("station,date,rain_mm,rain_flag,precip\nA,2021-07-20,1,9,3", 1),
        ("station,date,rain_mm\nA,2021-07-20,X", None),
    ],
)
def test_a_unit_in_the_header_or_beneath_it_is_used(read, content, rain_mm):
    assert values(read(content), "rain_mm") == [(rain_mm,)]


def test_a_chosen_column_keeps_the_unit_that_its_header_states(read):
    reading = read("station,date,Gauge (in)\nA,2021-07-20,1", columns={"rain_mm": "gauge (in)"})
    assert values(reading, "rain_mm") == [(25.4,)]


@pytest.mark.parametrize(
    ("header", "hour"), [("time_utc", 8), ("时间(北京时)", 0), ("Time (UTC-3)", 11), ("date", 7)]
)
def test_a_zone_in_the_header_holds_over_the_option(read, header, hour):
    rows = "A,2021-01-20 08:00,1\nA,2021-01-20 09:00,1"
    reading = read(f"station,{header},rain_mm\n{rows}", timezone=ZoneInfo("Europe/Paris"))
    assert values(reading, "time")[0] == (datetime(2021, 1, 20, hour, tzinfo=UTC),)


def test_a_column_of_minutes_is_part_of_the_time(read):
    text = "station,year,month,day,hour,minute,rain_mm\nA,2021,7,20,8,5,1\nA,2021,7,20,8,10,2"
    with pytest.raises(InputError, match="--minutes"):
        read(text, timezone=UTC)
    assert [time.minute for (time,) in values(read(text, timezone=UTC, minutes=5), "time")] == [
        5,
        10,
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("区站号,日期,降水量\n54511,2021-07-20,12", "unit of '降水量'.*--unit rain_mm=mm"),
        ("station,date,rain (mm/h)\nA,2021-07-20,12", "--unit rain_mm="),
        ("station,date,rain_mm\nA,21/07/20,1", "--unit date=dmy or --unit date=ymd"),
        ("station,date,rain_mm\nA,13/07/2021,1\nA,07/14/2021,1", "--unit date=mdy"),
        ("station,year,month,day,rain_mm\nA,21,07,20,1", "not a date"),
        ("station,date,rain_mm\nA,23625,1", "spreadsheet's day number"),
        ("station,lat,lon\nA,3948,11628", "--unit lat=ddmm"),
        ("station,lat,lon,rain_mm\nA,30,120,1", "--time"),
        (
            "station,lat,lon\n" + "".join(f"{n},{20 + n}.{3 * n:02},110.5\n" for n in range(20)),
            "--unit lat=dd.mm",
        ),
        ("站号,日期,雨量(mm)\n北京,2021-07-20,1\n".encode() + b"\xff", "line 3: not utf-8"),
        (b"\xd0\xcf\x11\xe0", "save it as xlsx"),
        (workbook(a=[["station"]])[:-30], "damaged"),
        (zipped({"a.csv": PLAIN, "b.csv": "hello"}), "b.csv: line 1"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_what_is_unclear_is_not_guessed(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("cell", "order"), [("21/07/20", "ymd"), ("20/07/21", "dmy"), ("07/20/21", None)]
)
def test_two_figure_years(read, cell, order):
    reading = read(f"station,date,rain_mm\nA,{cell},1", units={"date": order} if order else {})
    assert values(reading, "date") == [(date(2021, 7, 20),)]


@pytest.mark.parametrize(
    ("content", "unit"),
    [
        ("station,lat,lon\nA,-3948,11630", "ddmm"),
        ("station,lat,lon\nA,-39.48,116.30", "dd.mm"),
        ("station,lat,lon\nA,-3980,11650", "0.01deg"),
        ("station,lat,lon\nA,39°48′S,116°30′00″E", None),
        ("station,lat,lon\nA,39.8 S,116度30分", None),
        ("区站号,纬度,经度\nA,3948S,11630", None),
        ("station,lat(ddmm),lon(ddmm)\nA,-394800,1163000", None),
    ],
)
def test_positions(read, content, unit):
    reading = read(content, units={"lat": unit} if unit else {})
    assert values(reading, "lat", "lon") == [(-39.8, 116.5)]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(
            (name, "big5")
            for name in ("三義", "臺北", "淡水", "板橋", "恆春", "玉山", "基隆", "彭佳嶼")
        ),
        *((name, "gbk") for name in ("北京", "武汉", "呼玛", "吐鲁番", "砀山", "漠河", "杜苏芮")),
        *((name, "cp1252") for name in ("São Tomé", "Zürich")),
    ],
)
def test_one_name_tells_the_encoding(read, name, encoding):
    assert values(read(f"station,name\nA,{name}\n".encode(encoding)), "name") == [(name,)]


def test_a_doubtful_encoding_is_a_warning(read):
    (note,) = read("station,name\nA,Рупе Рибода\n".encode("cp1251")).notes
    assert note.startswith("warning: ") and "--encoding" in note


def test_a_ruled_line_is_no_station(read):
    assert values(read("station,name\n---,---\nA,a\n```\n"), "station") == [("A",)]


@pytest.mark.parametrize(
    "save",
    [
        str,
        lambda text: "Rain gauge 14321,,\n\n" + text,
        lambda text: text.replace(",", " , "),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: '"' + text.replace(",", '","').replace("\n", '"\n"') + '"',
    ],
    ids=["plain", "title", "padded", "decimal-commas", "quoted"],
)
def test_a_loggers_tips_fill_its_whole_days(read, save):
    text = "03/22/17,18:15,0.03\n03/23/17,00:01,0.07\n03/23/17,00:01,0.03\n03/24/17,10:01,0.01"
    reading = read(save(text), station="G", timezone=UTC, tips=True, units={"rain_mm": "in"})
    end = datetime(2017, 3, 24, tzinfo=UTC)
    assert values(reading, "time", "rain_mm") == [(end, [0, 2.54, *[0] * 1438])]


def test_missing_values_are_counted_in_the_rows_that_are_taken(read):
    reading = read(f"{PLAIN}A,2021-07-22,-9999,999999\nA,never,,\n")
    assert (reading.missing, len(reading.refused)) == ({"rain_mm": 2, "tmin_c": 1}, 1)


def test_a_table_with_no_time_takes_it_from_the_option(read):
    end = datetime(2021, 7, 20, 9, tzinfo=UTC)
    reading = read("Station_Id_C,Lat,Lon,Alti,PRE\nK7451,28.7,118.9,999999,3\n", time=end)
    assert values(reading, "station", "time", "rain_mm") == [("K7451", end, 3)]
