"""Track and station readers, on SIMULATED files."""

import json
import random
from datetime import UTC, date, datetime

import pytest

from metstream.errors import InputError
from metstream.formats.files import read_file
from metstream.formats.reading import ReadOptions
from metstream.formats.tracks.recognise import read_tracks
from metstream.messages.observations import DailyObservation
from metstream.runtime.settings import Settings
from metstream_services.cli.loading import load
from support.memory import Pipeline

OPTIONS = ReadOptions(month=date(2021, 10, 1))
POINT = {"time": "2021-10-01T02:00:00", "lng": 122.5, "lat": 24.3, "speed": 33, "pressure": 970}
FORECAST = [{"points": [POINT | {"time": "2021-10-02T02:00:00"}]}]
NMC_POINT = [8, "202109301800", 0, "TY", 122.5, 24.3, 970, 33, "N", 20, [], {"BABJ": [[12, 1]]}]
TRACKS = {
    "best": "66666 2117 1 0021 2117 0 6 Simula 20220410\n2021093018 4 243 1225 970 33 40\n",
    "operational": json.dumps(
        [{"tfbh": "202117", "ename": "SIMULA", "points": [POINT | {"forecast": FORECAST}]}]
    ),
    "nmc": f"view_7({json.dumps({'typhoon': [7, 'SIMULA', '', 2117, 0, 0, 0, 0, [NMC_POINT]]})});",
    "babj": "ZCZC\nWTPQ20 BABJ 010000\nSUBJECTIVE FORECAST\nTY SIMULA 2117 (2117) INITIAL TIME "
    "301800 UTC\n00HR 24.3N 122.5E 970HPA 33M/S\nP+100HR 30.0N 125.0E 980HPA 28M/S=\nNNNN\n",
    "atcf": "".join(
        f"WP, 22, 2021093018,   , {kind}, 243N, 1225E,  64,  970, TY, {radius}{',' * 16} SIMULA,\n"
        for kind, radius in (("BEST,   0", 34), ("BEST,   0", 50), ("JTWC,  12", 34))
    ),
    "ibtracs": "SID,NAME,ISO_TIME,NATURE,LAT,LON,USA_LAT,USA_LON,USA_WIND,"
    "CMA_LAT,CMA_LON,CMA_WIND,CMA_PRES\n"
    " , , , ,degrees_north,degrees_east, , ,kts, , ,kts,mb\n"
    "2021270N15130,SIMULA,2021-09-30 15:00:00,TS,24,123,24,123,70, , , , \n"
    "2021270N15130,SIMULA,2021-09-30 18:00:00,TS,24.4,122.4,24.5,122.4,75,24.3,122.5,64,970\n",
}


def messages(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    reading = read_file(tmp_path / name, OPTIONS)
    assert reading.refused == []
    return [entry.message for entry in reading.entries]


@pytest.mark.parametrize(
    ("name", "storm", "number", "wind_ms", "averaging_min"),
    [
        ("best", "2021-0021", "2117", 33, 2),
        ("operational", "202117", "2117", 33, 2),
        ("nmc", "202117", "2117", 33, 2),
        ("babj", "202117", "2117", 33, 2),
        ("atcf", "WP222021", None, 32.9, 1),  # 64 kt × 1,852 m / 3,600 s
        ("ibtracs", "2021270N15130", None, 32.9, 2),
    ],
)
def test_each_format_gives_the_one_fix(name, storm, number, wind_ms, averaging_min, tmp_path):
    (fix,) = messages(tmp_path, "track", TRACKS[name])
    assert (fix.storm, fix.number, fix.name) == (storm, number, "Simula")
    assert (fix.time, fix.lat, fix.lon) == (datetime(2021, 9, 30, 18, tzinfo=UTC), 24.3, 122.5)
    assert (fix.wind_ms, fix.wind_averaging_min, fix.pressure_hpa) == (wind_ms, averaging_min, 970)


def test_a_b_deck_keeps_its_year_across_new_year_and_the_date_line(tmp_path):
    text = "WP, 30, 2021123118, , BEST, 0, 50S, 1795E, 0, 0, DB\n"
    text += "WP, 30, 2022010100, 30, BEST, 0, 55S, 1795W, 30, 999, EX"
    first, second = messages(tmp_path, "track", text)
    assert (first.storm, second.storm, first.wind_ms) == ("WP302021", "WP302021", None)
    assert (second.lat, second.lon, second.time.minute, second.extratropical) == (
        -5.5,
        -179.5,
        30,
        True,
    )


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("atcf", "243N", "243E", "line 1: '243E' is not a figure followed by N or S"),
        ("babj", "00HR 24.3N", "24.3N", "line 2: the bulletin lacks a whole 00HR line"),
        ("ibtracs", "24.3,122.5", "94.3,122.5", "line 4: lat"),
        ("nmc", "]]}", "", "not whole JSON"),
        ("operational", '"lng"', '"long"', "point 1: it lacks 'lng'"),
    ],
)
def test_a_faulty_track_names_the_place(name, old, new, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        messages(tmp_path, "track", TRACKS[name].replace(old, new))


@pytest.mark.parametrize("name", TRACKS)
def test_damaged_tracks_give_fixes_or_refusals(name):
    draw, outcomes = random.Random(574), 0
    for _ in range(400):
        text, start = TRACKS[name], draw.randrange(len(TRACKS[name]))
        insert = "".join(draw.choices('0199-., \n"[]{}N', k=draw.randrange(5)))
        try:
            outcomes += bool(
                read_tracks(text[:start] + insert + text[start + draw.randrange(9) :], OPTIONS)
            )
        except InputError:
            outcomes += 1
    assert outcomes > 200


def test_a_bulletin_may_come_raw_on_the_topic():
    pipeline = Pipeline()
    place = {"lat": 24.3, "lon": 122.5, "date": "2021-10-01", "rain_mm": 60}
    pipeline.send("obs.daily", [{"station": f"G{n}", **place} for n in range(4)])
    (storm,) = pipeline.send("obs.tracks", TRACKS["babj"].encode(), [("month", b"2021-10")])[
        "typhoon.storms"
    ]
    assert (storm["storm"], storm["source"], storm["wind_averaging_min"]) == ("202117", "babj", 2)


def v3_rows(*values):
    return "".join(
        f"58847 2605 11917  100840 2021  9 {day:2} {row}\n" for day, row in enumerate(values, 1)
    )


def test_cmas_monthly_files_are_decoded_and_joined(tmp_path, capsys):
    rain, wind = (
        tmp_path / f"SURF_CLI_CHN_MUL_DAY-{name}-202109.TXT" for name in ("PRE-13011", "WIN-11002")
    )
    amounts = (
        "1277 0 0 0",
        "32700 0 0 0",
        "32766 8 8 8",
        "32003 0 0 9",
        "31045 0 0 0",
        "999 0 0 2",
    )
    rain.write_text(v3_rows(*(f"0 0 {amount}" for amount in amounts)))
    wind.write_text(v3_rows("35 207 3 310 4 0 0 0 0 0", "90 1250 3 1400 4 0 0 0 0 0"))
    days = [
        e.message for e in load([wind, rain], [DailyObservation], None, OPTIONS, Settings()).entries
    ]
    assert [(day.rain_mm, day.rain_trace, day.wind_max_ms) for day in days] == [
        (127.7, False, 20.7),
        (0, True, 25),
        (None, False, None),
        (0.3, False, None),
        (4.5, False, None),
        (None, False, None),
    ]
    assert (days[0].lat, days[0].lon) == pytest.approx((26 + 5 / 60, 119 + 17 / 60), abs=1e-5)
    assert "warning" not in capsys.readouterr().err
    load([rain], None, None, OPTIONS, Settings())
    assert "give its elements together" in capsys.readouterr().err
    with pytest.raises(InputError, match="needs its element in its name"):
        messages(tmp_path, "september.txt", rain.read_text())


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
