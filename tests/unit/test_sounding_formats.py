"""BUFR, CMA's exports, IGRA2 and Wyoming listings, on SIMULATED ascents."""

import random
import zipfile

import pytest

from metstream.errors import InputError
from metstream.formats.files import read_file
from metstream.formats.reading import ReadOptions
from metstream.formats.soundings.bufr import read_bufr
from metstream.formats.soundings.recognise import account_for, read_soundings
from support.ascents import ascent, bufr, dry_level, flagged
from support.memory import Pipeline

CMA = """\
Station_Id_C Year_Data Mon_Data Day_Data Hour_Data EVSS PRS_HWC GPH WIN_D WIN_S TEM DPT DTD
54511 2021 7 2 0 65536.0000 500.0000 5810.0000 0.0000 12.0000 -7.0000 999999.0000 9.0000
54511 2021 7 2 0 131072.0000 1002.5000 999998.0000 90.0000 2.0000 24.0000 20.0000 4.0000
54511 2021 7 2 0 65536.0000 500.0000 5810.0000 0.0000 12.0000 -7.0000 999999.0000 9.0000
"""
CMA_XML = "".join(
    "<R " + " ".join(map('{}="{}"'.format, CMA.split("\n")[0].split(), row.split())) + "/>\n"
    for row in CMA.splitlines()[1:]
)
IGRA = """\
#CHM00054511 2021 07 02 00 2315    2 ncdc-gts           399333  1162833
21     0 100250B-9999   240B-9999    40    90    20
10  1705  50000  5810B  -70B-9999    90     0   120
"""
WYOMING = """\
54511 ZBAA Beijing Observations at 00Z 02 Jul 2021

-----------------------------------------------------------------------------
   PRES   HGHT   TEMP   DWPT   RELH   MIXR   DRCT   SKNT   THTA   THTE   THTV
    hPa     m      C      C      %    g/kg    deg   knot     K      K      K
-----------------------------------------------------------------------------
 1002.5          24.0   20.0     78  14.90     90    3.9  296.9  340.0  299.6
  500.0   5810   -7.0  -16.0     49   2.20      0   23.3  324.4  332.1  324.9
"""
TEXTS = {"cma": CMA, "xml": CMA_XML, "igra": IGRA, "wyoming": WYOMING}


def read(data):
    return read_soundings(data.encode() if isinstance(data, str) else data, ReadOptions())


@pytest.fixture(scope="module")
def message():
    return bufr(ascent()["levels"])


@pytest.mark.parametrize("name", TEXTS)
def test_each_text_format_gives_the_same_ascent_raw_on_the_topic(name):
    (product,) = Pipeline().send("obs.soundings", TEXTS[name].encode())["soundings.qc"]
    assert (product["station"], product["time"]) == ("54511", "2021-07-02T00:00:00Z")
    assert [list(level.values())[:7] for level in product["levels"]] == [
        [["surface"], 1002.5, None, 24, 20, 90, 2],
        [["standard"], 500, 5810, -7, -16, 360, 12],
    ]


@pytest.mark.parametrize("name", TEXTS)
def test_hard_spaces_and_padding_change_nothing(name):
    copied = TEXTS[name].replace(" ", "\xa0").replace("\n", "\0\n")
    assert read(copied).entries == read(TEXTS[name]).entries


def test_igra_zipped_with_its_launch_on_the_day_before(tmp_path):
    with zipfile.ZipFile(tmp_path / "data.zip", "w") as archive:
        archive.writestr("data.txt", IGRA)
    (entry,) = read_file(tmp_path / "data.zip", ReadOptions()).entries
    assert entry.message.launch_time.isoformat() == "2021-07-01T23:15:00+00:00"
    assert entry.message.levels[1].time_offset_s == 17 * 60 + 5


@pytest.mark.parametrize(
    ("name", "old", "new", "line", "cause"),
    [
        ("cma", "24.0000", "2x.0", 3, "tem: '2x.0' is not a number"),
        ("cma", " 20.0000 4.0000", "", 3, "too few cells"),
        ("igra", "   2 ncdc", "   3 ncdc", 1, "3 levels are announced, and 2 follow"),
        ("igra", " 5810B", " 58l0B", 1, "' 58l0' is not a number"),
        ("wyoming", "  -16.0", "  -1b.0", 1, "'-1b.0' is not a number"),
    ],
)
def test_a_bad_row_is_named_and_sinks_no_other_ascent(name, old, new, line, cause):
    other = TEXTS[name].replace("54511", "54512").split("\n", name == "cma")[-1]
    reading = read(TEXTS[name].replace(old, new) + other)
    assert "54512" in [entry.message.station for entry in reading.entries]
    (refused,) = reading.refused
    assert (refused.line, cause in refused.cause) == (line, True), refused


@pytest.mark.parametrize("name", TEXTS)
def test_damaged_text_never_escapes_as_another_error(name):
    draw, pipeline, outcomes = random.Random(4), Pipeline(), 0
    for _ in range(300):
        text, start = TEXTS[name], draw.randrange(len(TEXTS[name]))
        insert = "".join(draw.choices('0199-. \n#"e', k=draw.randrange(6)))
        text = text[:start] + insert + text[start + draw.randrange(8) :]
        try:
            outcomes += bool(read(text))
        except InputError as error:
            assert "line" in str(error) or "column" in str(error)
        pipeline.send("obs.soundings", text.encode())
    assert outcomes > 200


@pytest.mark.parametrize("template", [309052, 309057, 309007])
def test_each_bufr_template(template):
    levels = ascent()["levels"]
    (entry,) = read(bufr(levels, template)).entries
    report = entry.message
    assert (report.station, report.lat, report.lon) == ("10035", 54.53, 9.55)
    assert report.time.isoformat() == "2020-11-07T00:00:00+00:00"
    for found, sent in zip(report.levels, levels, strict=True):
        assert found.kinds == sent.pop("kinds")
        assert found.model_dump(include=set(sent)) == pytest.approx(sent, abs=1.01)
        assert found.temperature_c == pytest.approx(sent["temperature_c"], abs=0.06)


def test_ten_thousand_levels_are_checked_and_one_more_is_refused():
    levels = ascent(detailed=False, slips={500: {"temperature_c": 5.3}})["levels"]
    levels += [dry_level(round(1009.99 - 0.091 * n, 3)) for n in range(10_000 - len(levels))]
    levels.sort(key=lambda level: -level["pressure_hpa"])
    (product,) = Pipeline().send("obs.soundings", bufr(levels, 309057))["soundings.qc"]
    assert len(product["levels"]) >= 9990  # a few share a standard level's pressure
    assert flagged(product) == {(500, "temperature_c"): 3}
    (refused,) = read(bufr([*levels, dry_level(50)], 309057)).refused
    assert refused.cause == "it has 10,001 levels; the limit is 10,000"


def test_a_heading_marks_a_correction_and_every_message_is_accounted_for(message):
    ship = bufr(
        ascent()["levels"],
        blockNumber=None,
        stationNumber=None,
        shipOrMobileLandStationIdentifier="DBLK",
    )
    corrected = b"\x01\r\r\n007\r\r\nIUSD01 EDZW 070000 CCB\r\r\n" + bufr(
        ascent(warmer_c=1)["levels"]
    )
    reading = read(message + ship + message[:-60] + corrected + ship)
    assert [(e.message.station, e.message.ship, e.message.correction) for e in reading.entries] == [
        ("10035", False, 0),
        ("DBLK", True, 0),
        ("10035", False, 2),
        ("DBLK", True, 0),
    ]
    assert list(account_for(reading).values()) == [2, 0, 1, 1, 1]
    assert reading.refused[0][:2] == (3, "the message is cut short, or its length is wrong")


def test_damaged_bufr_is_read_or_refused_and_sinks_no_later_message(message):
    draw = random.Random(52)
    for _ in range(60):
        damaged = bytearray(message)
        for _ in range(3):
            damaged[draw.randrange(8, 90)] = draw.randrange(256)
        reading = read_bufr(bytes(damaged) + message)
        assert reading.entries[-1].line == 2
        assert len(reading.entries) + len(reading.refused) + reading.empty >= 2
