"""CMA's exports, IGRA2 and Wyoming listings, on SIMULATED ascents."""

import random
import zipfile

import pytest

from metstream.errors import InputError
from metstream.formats.files import read_file
from metstream.formats.reading import ReadOptions
from metstream.formats.soundings.recognise import read_soundings
from support.format_samples import CMA, IGRA, WYOMING
from support.memory import Pipeline

CMA_XML = "".join(
    "<R " + " ".join(map('{}="{}"'.format, CMA.split("\n")[0].split(), row.split())) + "/>\n"
    for row in CMA.splitlines()[1:]
)
TEXTS = {"cma": CMA, "xml": CMA_XML, "igra": IGRA, "wyoming": WYOMING}


def read(data):
    return read_soundings(data.encode() if isinstance(data, str) else data, ReadOptions())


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
