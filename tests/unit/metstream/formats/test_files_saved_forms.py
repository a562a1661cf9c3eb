"""Each kind of table, under our names and in Chinese, in every saved form."""

import pytest

from metstream.formats.files import read_data
from metstream.formats.reading import ReadOptions
from metstream.formats.table.cells import BEIJING_TIME
from support.saved_forms import FORMS

# Our header, a Chinese one, two rows, and the messages that they are.
TABLES = {
    "stations": (
        "station,name,lat,lon,elevation_m,opened",
        "站号,站名,纬度,经度,海拔高度（米）,建站日期",
        ["54511,北京,39.8,116.47,31.3,1951-01-20", "57494,阿里山,30.6,114.05,,1960-07-21"],
        [
            {"station": "54511", "name": "北京", "lat": 39.8, "lon": 116.47}
            | {"elevation_m": 31.3, "opened": "1951-01-20"},
            {"station": "57494", "name": "阿里山", "lat": 30.6, "lon": 114.05}
            | {"opened": "1960-07-21"},
        ],
    ),
    "hours": (
        "station,time,rain_mm,temperature_c",
        "区站号,观测时间,降水量(mm),气温(℃)",
        ["57083,2021-07-20 17:00,201.9,-3.5", "57083,2021-07-21 00:00,,24"],
        [
            {"station": "57083", "time": "2021-07-20T09:00:00Z"}
            | {"rain_mm": 201.9, "temperature_c": -3.5},
            {"station": "57083", "time": "2021-07-20T16:00:00Z", "temperature_c": 24},
        ],
    ),
    "hours-in-columns": (
        "station,year,month,day,hour,humidity_pct",
        "区站号,年,月,日,时,相对湿度(%)",
        ["57083,2021,7,20,1,98.5", "57083,2021,12,31,24,70"],
        [
            {"station": "57083", "time": "2021-07-19T17:00:00Z", "humidity_pct": 98.5},
            {"station": "57083", "time": "2021-12-31T16:00:00Z", "humidity_pct": 70},
        ],
    ),
    "minutes": (
        "station,time,minutes,rain_mm",
        "区站号,时间,minutes,雨量(毫米)",
        ["57083,2021-07-20 16:05,5,12.5", "57083,2021-07-20 16:10,5,0"],
        [
            {"station": "57083", "time": "2021-07-20T08:05:00Z", "minutes": 5, "rain_mm": 12.5},
            {"station": "57083", "time": "2021-07-20T08:10:00Z", "minutes": 5, "rain_mm": 0},
        ],
    ),
    "days": (
        "station,date,rain_mm,wind_max_ms,tmean_c",
        "区站号,日期,降水量(mm),最大风速(m/s),气温(℃)",
        ["59287,1964-09-05,68.7,22,25.1", "59287,1964-09-16,32766,11.5,"],
        [
            {"station": "59287", "date": "1964-09-05"}
            | {"rain_mm": 68.7, "wind_max_ms": 22, "tmean_c": 25.1},
            {"station": "59287", "date": "1964-09-16", "wind_max_ms": 11.5},
        ],
    ),
    "months": (
        "station,year,month,rain_mm",
        "区站号,年,月,降水量(mm)",
        ["57494,2011,4,36.2", "57494,2011,12,5"],
        [
            {"station": "57494", "month": "2011-04-01", "rain_mm": 36.2},
            {"station": "57494", "month": "2011-12-01", "rain_mm": 5},
        ],
    ),
    "fixes": (
        "storm,name,time,lat,lon,wind_ms",
        "台风编号,名称,时间,纬度,经度,最大风速(m/s)",
        ["1909,利奇馬,2019-08-09 20:00,27.5,122,52", "1909,利奇馬,2019-08-13 02:00,37.5,119.9,"],
        [
            {"storm": "1909", "name": "利奇馬", "time": "2019-08-09T12:00:00Z"}
            | {"lat": 27.5, "lon": 122, "wind_ms": 52},
            {"storm": "1909", "name": "利奇馬", "time": "2019-08-12T18:00:00Z"}
            | {"lat": 37.5, "lon": 119.9},
        ],
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", TABLES)
def test_every_form_gives_the_same_messages(kind, form):
    *headers, rows, expected = TABLES[kind]
    for header in headers:
        saved = FORMS[form]([line.split(",") for line in (header, *rows)])
        data = saved if isinstance(saved, bytes) else saved.encode()
        reading = read_data(data, ReadOptions(timezone=BEIJING_TIME))
        messages = reading.months or [entry.message for entry in reading.entries]
        assert [m.model_dump(mode="json", exclude_unset=True) for m in messages] == expected
        assert reading.refused == []
