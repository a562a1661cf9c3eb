"""A table that is read in parts and sorted on disk gives what a whole read gives."""

import gzip
from datetime import date, timedelta

import pytest

from metstream.errors import InputError
from metstream.formats import large
from metstream.formats.files import read_file
from metstream.formats.reading import ReadOptions, joined
from metstream.formats.table import _reader, grid
from metstream.runtime.settings import Settings
from metstream_services.live import spool
from metstream_services.offline.loading import load
from support.saved_forms import parquet, text

DAYS = [date(2021, 7, 1) + timedelta(days=n) for n in range(20)]
# Only late rows show the encoding, the order of the dates and the decimal comma.
ROWS = [
    ["station", "date", "rain_mm", "remark"],
    *(["A", f"{day:%d/%m/%Y}", "1", "two\nlines"] for day in DAYS),
    *(["淡水", f"{day:%d/%m/%Y}", "2,5", ""] for day in DAYS),
    ["A", "01/07/2021", "7", ""],
    ["A", "never", "1", ""],
]


@pytest.fixture(autouse=True)
def small_limits(monkeypatch):
    monkeypatch.setattr(large, "LARGE_BYTES", 0)
    monkeypatch.setattr(large, "_BLOCK_BYTES", 50)
    monkeypatch.setattr(grid, "_BLOCK_LINES", 5)
    monkeypatch.setattr(_reader, "_PART_ROWS", 7)
    monkeypatch.setattr(spool, "ENTRIES_IN_MEMORY", 10)


@pytest.mark.parametrize(
    "save",
    [
        lambda: text(ROWS, ";").encode("big5"),
        lambda: text(ROWS, "\t").replace("\n", "\r\n").encode("utf-16"),
        lambda: gzip.compress(text(ROWS).encode()),
        lambda: parquet([[*row[:2], f" {row[2]}"] for row in ROWS]),
    ],
    ids=["big5", "utf-16", "gzip", "parquet"],
)
def test_the_parts_add_up_to_the_whole(tmp_path, save):
    (path := tmp_path / "days").write_bytes(save())
    parts = [part for _, part in large.read_in_parts(path, ReadOptions())]
    assert len(parts) == 6
    assert joined(parts) == read_file(path)
    last = parts[0].entries[-2].message
    assert (last.station, last.date, last.rain_mm) == ("淡水", DAYS[-1], 2.5)


def test_the_spool_gives_all_rows_oldest_first_and_a_correction_after_its_original(tmp_path):
    (path := tmp_path / "days.csv").write_text(text(ROWS), encoding="utf-8")
    held = spool.Spool(Settings().day_boundary)
    loaded = load([path], None, None, ReadOptions(), Settings(), print, sink=held.add)
    batches = list(held.batches())
    days = [entry.message for batch in batches for entry in batch]
    assert (loaded.entries, len(loaded.refused), max(map(len, batches))) == ([], 1, 5)
    assert [day.date for day in days] == sorted([*DAYS, *DAYS, DAYS[0]])
    assert [day.rain_mm for day in days[:3]] == [1, 2.5, 7]


def test_an_archive_that_is_cut_short_is_named(tmp_path):
    (path := tmp_path / "days.gz").write_bytes(gzip.compress(text(ROWS).encode())[:-9])
    with pytest.raises(InputError, match=r"days\.gz: the archive is damaged"):
        list(large.read_in_parts(path, ReadOptions()))
