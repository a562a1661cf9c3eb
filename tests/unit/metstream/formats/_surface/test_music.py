"""SIMULATED replies of CIMISS and 天擎."""

import json

import pytest

from metstream.errors import InputError
from metstream.formats.files import read_data
from metstream.formats.reading import ReadOptions
from metstream.formats.records import decode
from support.feeds import MUSIC_ROW, fuzz, music_json, music_xml, read, rows, values

FULL = {
    "Station_Id_d": "674002", "Lat": "40.6", "Lon": "109.6", "Year": "2021", "Mon": "7",
    "Day": "20", "Hour": "9", "PRE_1h": "999990", "PRE_3h": "999999", "PRE_6h": "12.5",
    "PRE_24h": "999990.0", "Q_PRE_6h": "2", "TEM": "-3.5", "Q_TEM": "1", "RHU": "999998",
    "Q_RHU": "8", "WIN_S_Avg_2mi": "999017", "WIN_S_Max": "7.1", "PRS": "890.2", "Q_PRS": "9",
}  # fmt: skip
forms = pytest.mark.parametrize("form", [music_json, music_xml])


@forms
def test_codes_flags_and_the_numeric_id(form):
    expected = {
        "station": "C4002", "lat": 40.6, "lon": 109.6, "time": "2021-07-20T09:00:00Z",
        "report_kind": "music", "rain_mm": 0, "rain_trace": True,
        "rain_totals_mm": {"6": 12.5, "24": 0}, "rain_traces": ["24"], "temperature_c": -3.5,
        "wind_ms": 0, "wind_max_ms": 7.1, "pressure_hpa": 890.2,
        "source_flags": {"temperature_c": 1, "rain_totals_mm.6": 2},
    }  # fmt: skip
    reading = read(form([FULL]))
    assert rows(reading) == [expected]
    (raw,) = decode("obs.hourly", form([FULL]).encode(), (), 0)
    assert raw.message == reading.entries[0].message


@pytest.mark.parametrize(("code", "mm"), [("999603.2", 3.2), ("999712", 12), ("999800.1", 0.1)])
def test_sleet_snow_and_dew_give_their_amounts(code, mm):
    assert values(music_json([MUSIC_ROW | {"PRE_1h": code}])) == {"rain_mm": mm}


def test_names_come_in_any_case_and_values_may_be_numbers():
    row = {"STATION_ID_C": 57083, "datetime": "20210720090000", "pre_1H": 1.5, "Q_PRE_1h": 1}
    assert values(music_json([row], None)) == {"rain_mm": 1.5, "source_flags": {"rain_mm": 1}}


@forms
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"PRE_1h": "wet"}, "PRE_1h: 'wet' is not a number"),
        ({"Datetime": "2021-13-20 09:00:00"}, "Datetime: there is no date"),
        ({"Datetime": ""}, "no time: ask for"),
        ({"Station_Id_C": ""}, "no station"),
    ],
)
def test_a_bad_row_is_refused_alone(form, change, cause):
    reading = read(form([MUSIC_ROW | change, MUSIC_ROW]))
    assert [entry.line for entry in reading.entries] == [2]
    assert cause in reading.refused[0].cause


def test_days_are_days():
    row = MUSIC_ROW | {"Datetime": "2021-07-20 00:00:00", "PRE_Time_2020": "552.5"}
    row |= {"PRE_Time_0808": "624.1", "TEM_Max": "26", "TEM_Min": "99", "Q_TEM_Min": "2"}
    assert rows(read(music_json([row], "SURF_CHN_MUL_DAY"))) == [
        {"station": "57083", "date": "2021-07-20", "rain_mm": 552.5, "tmax_c": 26}
    ]


def test_a_minute_of_rain_is_a_minute_and_does_not_replace_the_hour():
    row = {"Station_Id_C": "57083", "Datetime": "2021-07-20 09:00:00", "PRE": "3.1", "TEM": "24"}
    placed = {"station": "57083", "time": "2021-07-20T09:00:00Z"}
    assert rows(read(music_json([row], "SURF_CHN_PRE_MIN"))) == [
        placed | {"report_kind": "music-minute", "temperature_c": 24},
        placed | {"minutes": 1, "rain_mm": 3.1},
    ]


def test_rain_within_the_hour_is_no_hour():
    assert values(music_json([MUSIC_ROW | {"Datetime": "2021-07-20 09:25:00"}])) == {}


@pytest.mark.parametrize(
    ("code", "element", "cause"),
    [
        ("SURF_CHN_MUL_MON", "PRE_Time_2020", "SURF_CHN_MUL_MON is not read"),
        ("SURF_CHN_DAY_MMUT_19812010", "TEM_Avg", "is not read"),
        ("UPAR_CHN_MUL_FTM", "TEM", "UPAR_CHN_MUL_FTM is not read"),
        ("SURF_CHN_MUL_HOR", "SUM_PRE_1h", "no element of this reply of hours"),
        (None, "TEM_Max", "does not say whether"),
        (None, "PRE", "does not say whether"),
    ],
)
def test_other_replies_are_refused_by_name(code, element, cause):
    row = {"Station_Id_C": "57083", "Datetime": "2021-07-20 00:00:00", element: "1"}
    with pytest.raises(InputError, match=cause):
        read(music_json([row], code))


def test_an_error_is_named_and_no_record_is_no_error():
    for reply in (
        json.dumps({"returnCode": "-3001", "returnMessage": "Wrong password"}),
        '<DS returnCode="-3001" returnMessage="Wrong password"/>',
    ):
        with pytest.raises(InputError, match="error '-3001': 'Wrong password'"):
            read(reply)
    assert read({"returnCode": "-1", "returnMessage": "Query Succeed, but no record"}).empty == 1


def test_a_doctype_is_refused():
    doctype = '?>\n<!DOCTYPE DS [<!ENTITY id "57083">]>'
    with pytest.raises(InputError, match="DOCTYPE"):
        read(music_xml([MUSIC_ROW]).replace("?>", doctype).replace('C="57083"', 'C="&id;"'))


def test_xml_that_is_cut_keeps_its_whole_rows():
    reading = read(music_xml([MUSIC_ROW, MUSIC_ROW])[:-20])
    assert len(reading.entries) == 1
    assert "cut short" in reading.refused[0].cause


def test_a_reply_in_gbk_serves_as_a_station_list():
    reply = music_xml([MUSIC_ROW | {"Station_Name": "郑州", "Province": "河南省", "Alti": "110"}])
    data = reply.replace("UTF-8", "GBK").encode("gbk")
    (entry,) = read_data(data, ReadOptions(stations_only=True, encoding="gbk")).entries
    listed = entry.message
    assert (listed.name, listed.province, listed.elevation_m) == ("郑州", "Henan", 110)


@forms
def test_damage_gives_rows_or_named_refusals(form):
    assert min(fuzz(form([FULL, MUSIC_ROW]))) > 10
