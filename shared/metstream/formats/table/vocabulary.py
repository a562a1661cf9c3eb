"""The English and Chinese words for our columns, as headers have them, perhaps with a unit."""

import re
from contextlib import suppress
from datetime import UTC, tzinfo
from typing import NamedTuple

from .cells import BEIJING_TIME, parse_timezone
from .layouts import OUR_COLUMNS

# Of two headers for one column, the word that is listed first wins.
_WORDS = {
    "station": "区站号 區站號 台站号 站号 站號 站点编号 站点号 测站编号 測站代碼 站碼 stationid "
    "stationidc stationno stationnumber stationcode stnid wmoid siteid 站点 测站 測站 台站 stn "
    "site",
    "name": "站名 台站名称 台站名 站点名称 测站名称 測站名稱 stationname 台风名称 颱風名稱 名称 "
    "名稱",
    "province": "省份 省 省名 省区 prov",
    "lat": "纬度 緯度 北纬 北緯 中心纬度 latitude",
    "lon": "经度 經度 东经 東經 中心经度 longitude long lng",
    "elevation_m": "观测场拔海高度 观测场海拔高度 海拔高度 拔海高度 测站高度 海拔 高程 elevation "
    "elev altitude alt",
    "opened": "建站日期 建站时间 設站日期 資料起始日期",
    "closed": "撤站日期 撤站时间",
    "moved": "迁站日期 迁站时间 遷站日期 搬迁日期 movedate movedon relocated relocationdate",
    "storm": "台风编号 颱風編號 台风 颱風 stormid",
    "date": "日期 观测日期 觀測日期 年月日",
    "time": "时间 時間 观测时间 觀測時間 资料时间 日期时间 datetime timestamp",
    "year": "年 年份",
    "month": "月 月份 年月 mon",
    "day": "日",
    "hour": "时 時 时次 小时 小時",
    "minute": "分 分钟",
    "rain_mm": "2020时降水量 2020时累计降水量 过去1小时降水量 1小时降水量 小时降水量 小时雨量 "
    "日降水量 日雨量 月降水量 降水量 降雨量 雨量 降水 rain rainfall precipitation precip prcp",
    "rain_duration_h": "降水时数 降水時數",
    "pet_mm": "潜在蒸散量 可能蒸散量 pet",
    "temperature_c": "气温 氣溫 温度 溫度 温度/气温 temperature airtemperature temp",
    "tmean_c": "平均气温 平均氣溫 日平均气温 月平均气温 平均温度 tmean tavg meantemperature",
    "tmax_c": "最高气温 最高氣溫 日最高气温 最高温度 tmax maxtemperature maxtemp",
    "tmin_c": "最低气温 最低氣溫 日最低气温 最低温度 tmin mintemperature mintemp",
    "dewpoint_c": "露点温度 露點溫度 露点 露點 dewpoint",
    "humidity_pct": "相对湿度 相對濕度 相對溼度 平均相对湿度 平均相對濕度 湿度 濕度 "
    "relativehumidity humidity rh",
    "pressure_hpa": "本站气压 測站氣壓 平均本站气压 中心气压 中心氣壓 中心最低气压 气压 氣壓 "
    "平均气压 stationpressure pressure",
    "wind_ms": "2分钟平均风速 风速 風速 windspeed wind",
    "wind_mean_ms": "平均风速 平均風速 日平均风速 windmean meanwind",
    "wind_max_ms": "最大风速 最大風速 日最大风速 最大平均風速 中心最大风速 近中心最大风速 windmax "
    "maxwind",
    "sunshine_h": "日照时数 日照時數 日照 sunshine",
    "radiation_mj": "总辐射 全天空日射量 radiation",
}
_PUNCTUATION = re.compile(r"[-_.~]")
_MEANINGS = {
    word: (ours, rank)
    for ours in OUR_COLUMNS
    for rank, word in enumerate([_PUNCTUATION.sub("", ours), *_WORDS.get(ours, "").split()])
}
_WITH_UNIT = (
    re.compile(r"(.+?)_?[(\[【](?:单位:)?(.+)[)\]】]"),
    re.compile(r"(.+?)_?/_?(.+)"),
    re.compile(r"(.+)_(.+)"),
)
_ZONES = {
    **dict.fromkeys(("世界时", "世界時"), UTC),
    **dict.fromkeys(
        ("bjt", "北京时", "北京时间", "北京時間", "台灣時間", "臺灣時間"), BEIJING_TIME
    ),
}


class Meaning(NamedTuple):
    """The column of ours that a header names. Of two for one column, the lower rank wins."""

    ours: str
    rank: int  # 0 for our own name, which says its unit
    qualifier: str | None  # a unit or a zone, if it is anything that we know


def meaning_of(header: str) -> Meaning | None:
    """Look up a header, as `header_key` gives it. None if its word is not known."""
    splits = [(found[1], found[2]) for form in _WITH_UNIT if (found := form.fullmatch(header))]
    for word, qualifier in [(header, None), *splits]:
        if known := _MEANINGS.get(_PUNCTUATION.sub("", word)):
            return Meaning(*known, qualifier)
    return None


def qualifier_of(header: str) -> str | None:
    """What may be the unit or zone of a header whose word is not known."""
    return next((found[2] for form in _WITH_UNIT if (found := form.fullmatch(header))), None)


def zone_named(text: str) -> tzinfo | None:
    """The time zone that a header's qualifier names, such as utc+8 or 北京时."""
    if re.match(r"utc|gmt", text):
        with suppress(ValueError):
            return parse_timezone(text.replace("_", ""))
    return _ZONES.get(text)
