"""Every row of the registry recognises and reads a SIMULATED sample."""

import subprocess
import sys
from datetime import UTC, date

import pytest

from metstream.errors import InputError
from metstream.formats import _registry, large
from metstream.formats._registry import FORMATS, Format
from metstream.formats.files import read_code, read_data
from metstream.formats.reading import Reading, ReadOptions
from metstream.formats.table import read_table
from support import coded_reports as reports
from support import feeds
from support import format_samples as samples
from support.ascents import ascent, bufr
from support.saved_forms import parquet, text, workbook
from support.surface_bufr import REPORT as BUFR_REPORT
from support.surface_bufr import message

OPTIONS = ReadOptions(station="Z9999", timezone=UTC, month=date(2021, 10, 1))
TIPS = ReadOptions(station="G", timezone=UTC, tips=True, units={"rain_mm": "mm"})
DAYS = [["station", "date", "rain_mm"], ["A", "2021-07-20", "1.5"]]
MOENV = [
    ["測站", "日期", "測項", *(f"{hour:02}" for hour in range(24))],
    ["淡水", "2023-07-27", "RAINFALL", *["NR"] * 24],
]
REPORT = {
    "封面": [["区站号", "58237"], ["时间", "2021年11月"]],
    "降水": [["", "21时"], ["1日", "0.5"]],
}
IGRA_LIST = "CHM00054511  39.9333  116.2833   55.0    BEIJING\n"
TIP_LOG = "03/22/17,18:15,0.2\n03/23/17,00:01,0.2\n03/24/17,10:01,0.2"


def cfradial(folder):
    return samples.cfradial1(folder / "volume.nc").read_bytes()


# By row: the sample or what makes it, the layout that is reported, and the count of messages.
READ = {
    "CINRAD standard": (samples.rstm(), "CINRAD standard (RSTM) with 1 sweeps", 1),
    "ODIM or CfRadial": (cfradial, "CfRadial with 2 sweeps", 1),
    "CINRAD SA/SB": (b"".join(map(samples.sa_ray, (0, 90, 180))), "CINRAD SA/SB with 1 sweeps", 1),
    "xlsx": (workbook(a=DAYS), "table", 1),
    "Parquet": (parquet(DAYS), "table", 1),
    "BUFR of any content": (message(BUFR_REPORT), "surface BUFR", 1),
    "surface BUFR": (message(BUFR_REPORT), "surface BUFR", 1),
    "BUFR": (lambda _: bufr(ascent()["levels"]), "BUFR", 1),
    "IGRA2": (samples.IGRA, "IGRA2", 1),
    "CMA upper-air export": (samples.CMA, "CMA upper-air export", 1),
    "Wyoming listing": (samples.WYOMING, "Wyoming listing", 1),
    "TEMP text": (samples.PART_A, "TEMP text", 1),
    "SYNOP": (reports.bulletin(reports.SYNOP), "SYNOP", 1),
    "CMA Z-file": (reports.national(), "CMA Z-file of national stations", 1),
    "IGRA2 station list": (IGRA_LIST, "IGRA2 station list", 1),
    "CMA best track": (samples.TRACKS["best"], "CMA best track", 1),
    "operational track": (samples.TRACKS["operational"], "operational track", 1),
    "IBTrACS": (samples.TRACKS["ibtracs"], "IBTrACS", 1),
    "ATCF b-deck": (samples.TRACKS["atcf"], "ATCF b-deck", 1),
    "BABJ bulletins": (samples.TRACKS["babj"], "BABJ bulletins", 1),
    "CMA daily V3.0": (samples.v3_rows("35 207 3 310 4 0 0 0 0 0"), "CMA daily V3.0, WIN", 1),
    "CMA A-file": (samples.A_FILE, "CMA A-file", 28 * 24 + 28),
    "MICAPS": (samples.diamond("24小时降水"), "MICAPS diamond 3", 3),
    "JSON by a mapping": (feeds.OWN_JSON, "JSON by the mapping north", 1),
    "MUSIC reply": (feeds.music_json([feeds.MUSIC_ROW]), "MUSIC reply of hours", 1),
    "CWA feed": (feeds.cwa_rest([feeds.cwa_station()]), "CWA feed", 1),
    "Campbell TOA5": (feeds.toa5(), "Campbell TOA5", 3),
    "MOENV hourly table": (text(MOENV), "MOENV hourly table", 24),
    "tipping bucket's log": (TIP_LOG, "table", 1),
    "table": (text(DAYS), "table", 1),
    "CMA monthly report": (workbook(**REPORT), "CMA monthly report", 1),
    "sheets of tables": (workbook(a=DAYS, b=DAYS), "table", 2),
    "MOENV hourly cells": (workbook(a=MOENV), "MOENV hourly table", 24),
    "table of cells": (parquet(DAYS), "table", 1),
}
REFUSED = {
    "xls": (b"\xd0\xcf\x11\xe0" + bytes(500), "save it as xlsx or CSV"),
    "JSON": (b'[{"station": "A"}]', "JSON is read from the topics"),
}


@pytest.fixture
def recognised(monkeypatch):
    """The names of the rows that recognise what is read."""
    names, recognise = [], _registry.recognise

    def noting(*arguments):
        found = recognise(*arguments)
        names.extend([found.name] if found else [])
        return found

    monkeypatch.setattr(_registry, "recognise", noting)
    return names


def test_every_row_has_a_sample_and_a_name_of_its_own():
    assert sorted(row.name for row in FORMATS) == sorted([*READ, *REFUSED])


@pytest.mark.parametrize("name", READ)
def test_each_row_recognises_and_reads_its_sample(name, recognised, tmp_path):
    sample, layout, count = READ[name]
    sample = sample(tmp_path) if callable(sample) else sample
    data = sample if isinstance(sample, bytes) else sample.encode()
    options = {"tipping bucket's log": TIPS, "JSON by a mapping": feeds.by_mapping()}
    reading = read_data(data, options.get(name, OPTIONS))
    assert name in recognised
    assert (reading.layout, len(reading.entries), reading.refused) == (layout, count, [])


@pytest.mark.parametrize("name", REFUSED)
def test_a_format_that_is_not_read_says_what_to_do(name, recognised):
    sample, remedy = REFUSED[name]
    with pytest.raises(InputError, match=remedy):
        read_data(sample, OPTIONS)
    assert recognised == [name]


def test_one_new_row_is_enough_for_a_file_of_any_size(monkeypatch, tmp_path):
    new = Format(
        "new", "stations", "text", lambda file: "#NEW" in file.text, lambda _: Reading("new")
    )
    monkeypatch.setattr(_registry, "FORMATS", (new, *FORMATS))
    monkeypatch.setattr(large, "LARGE_BYTES", 0)
    (path := tmp_path / "days").write_text(f"#NEW\n{text(DAYS)}")
    assert read_data(path.read_bytes(), OPTIONS).layout == "new"
    assert [part.layout for _, part in large.read_in_parts(path, OPTIONS)] == ["new"]


def test_read_code_leaves_tables_alone():
    assert read_code(IGRA_LIST, OPTIONS, "").layout == "IGRA2 station list"
    assert [read_code(table, OPTIONS, "") for table in (text(DAYS), TIP_LOG)] == [None, None]


def test_a_parser_of_cells_is_imported_without_the_table_engine():
    code = "import sys, metstream.formats.table.cells; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "metstream.formats.table.cells" in loaded.split()
    assert {"metstream.formats.table._reader", "pydantic"}.isdisjoint(loaded.split())


def test_read_table_takes_a_table_or_a_log_of_tips():
    assert [entry.message.rain_mm for entry in read_table(text(DAYS), OPTIONS).entries] == [1.5]
    (day,) = read_table(TIP_LOG, TIPS).entries
    assert day.message.rain_mm == [0, 0.2, *[0] * 1438]
