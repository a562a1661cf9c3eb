"""Each format of tracks, on SIMULATED files."""

import random
from datetime import UTC, date, datetime

import pytest

from metstream.errors import InputError
from metstream.formats.files import read_file
from metstream.formats.reading import ReadOptions
from metstream.formats.tracks.recognise import read_tracks
from support.format_samples import TRACKS
from support.memory import Pipeline

OPTIONS = ReadOptions(month=date(2021, 10, 1))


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
