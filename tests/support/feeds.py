"""SIMULATED replies, feeds and logger files, and ways to read and to damage them."""

import json
import random
from datetime import datetime, timedelta
from xml.sax.saxutils import quoteattr

from metstream.errors import InputError
from metstream.formats._mapped.mapping import FieldMapping
from metstream.formats.files import read_data
from metstream.formats.reading import ReadOptions

MUSIC_ROW = {"Station_Id_C": "57083", "Datetime": "2021-07-20 09:00:00", "PRE_1h": "201.9"}
NORTH = {"fields": {"station": "id", "time": "at", "rain_mm": "rain"}}
OWN_ROW = {"id": "A", "at": "2021-07-20T17:00+08:00", "rain": 1.5}
OWN_JSON = json.dumps(OWN_ROW)
TOA5_COLUMNS = {"AirTC_Avg": ("Deg C", "Avg", 21.5), "Rain_mm_Tot": ("mm", "Tot", 0.2)}
_JUNK = [b"null", b"[]", b"{}", b"true", b"1e999", b"NaN", b'"', b",", b"\n", b"-", b"9" * 400,
         b"\0", b"\xff", b"<", b"&", "²".encode(), b"0001", b"9999", b"[[1]]"]  # fmt: skip


def by_mapping(**changes):
    return ReadOptions(mapping=FieldMapping(name="north", **NORTH | changes))


def read(text, options=None):
    text = text if isinstance(text, str) else json.dumps(text)
    return read_data(text.encode(), options or ReadOptions())


def rows(reading, *without):
    """The messages as JSON, less their empty fields and the named ones."""
    return [
        entry.message.model_dump(mode="json", exclude_defaults=True, exclude={*without})
        for entry in reading.entries
    ]


def values(text, options=None):
    """What the one message of a text says, beside its station, time and kind."""
    (row,) = rows(read(text, options), "station", "time", "report_kind", "lat", "lon")
    return row


def _envelope(code):
    request = {"requestParams": f"datacode={code}&times=20210720090000"} if code else {}
    return {"returnCode": "0", "returnMessage": "Query Succeed", **request}


def music_json(listed, code="SURF_CHN_MUL_HOR"):
    return json.dumps(_envelope(code) | {"DS": listed}, ensure_ascii=False)


def music_xml(listed, code="SURF_CHN_MUL_HOR"):
    def attributes(row):
        return " ".join(f"{name}={quoteattr(value)}" for name, value in row.items())

    body = "".join(f"<R {attributes(row)}/>\n" for row in listed)
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<DS {attributes(_envelope(code))}>\n{body}</DS>'
    )


def cwa_station(clock="10:00", now="2.5", station="C0X001", gauge=None, **weather):
    places = [("TWD67", "24.0018", "120.9919"), ("WGS84", "24.0", "121.0")]
    keys = ("CoordinateName", "StationLatitude", "StationLongitude")
    totals = {name: {"Precipitation": mm} for name, mm in {"Now": now, **(gauge or {})}.items()}
    return {
        "StationName": "山頂",
        "StationId": station,
        "ObsTime": {"DateTime": f"2024-07-25T{clock}:00+08:00"},
        "GeoInfo": {
            "Coordinates": [dict(zip(keys, place, strict=True)) for place in places],
            "StationAltitude": "8.0",
        },
        "RainfallElement" if gauge else "WeatherElement": totals | weather,
    }


def cwa_rest(stations, key="Station"):
    result = {"resource_id": "O-A0001-001"}
    return json.dumps({"success": "true", "result": result, "records": {key: stations}})


def cwa_older(**elements):
    return {
        "lat": "24.0018",
        "lon": "120.9919",
        "stationId": "C0X001",
        "time": {"obsTime": "2020-07-25 10:00:00"},
        "weatherElement": [{"elementName": n, "elementValue": v} for n, v in elements.items()],
    }


def toa5(minutes=(0, 60, 120), table="Table1", columns=TOA5_COLUMNS, records=None):
    """A row at each of these minutes after 08:00 on 20 July 2021."""
    units, processing, cells = zip(*columns.values(), strict=True)
    header = [
        ("TOA5", "Hill", "CR1000", "1", "CR1000.Std.32", "CPU:hill.CR1", "2", table),
        ("TIMESTAMP", "RECORD", *columns),
        ("TS", "RN", *units),
        ("", "", *processing),
    ]
    start = datetime.fromisoformat("2021-07-20 08:00")
    body = [
        (str(start + timedelta(minutes=minute)), record, *cells)
        for minute, record in zip(minutes, records or range(len(minutes)), strict=True)
    ]
    return "".join(",".join(map(json.dumps, line)) + "\r\n" for line in header + body)


def fuzz(text, options=None, rounds=250):
    """Damage a sample in many ways. Returns how many still gave rows, and how many did not."""
    chance, sample, outcomes = random.Random(17), text.encode(), []
    for _ in range(rounds):
        data = sample
        for _ in range(chance.randint(1, 3)):
            start = chance.randrange(len(data) + 1)
            stop = start + chance.choice([0, 1, 1, 3, 20, len(data)])
            if chance.random() < 0.5 and (start := data.find(b'"', start)) >= 0:
                stop = data.find(b'"', start + 1) + 1  # a whole value, so that it still parses
            data = data[:start] + chance.choice([b"", *_JUNK]) + data[stop:]
        try:
            reading = read_data(data, options or ReadOptions())
        except InputError as error:
            assert str(error)
            outcomes.append(False)
        else:
            assert all(refused.cause for refused in reading.refused)
            outcomes.append(bool(rows(reading)))
    return sum(outcomes), rounds - sum(outcomes)
