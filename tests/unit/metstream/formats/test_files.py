"""Folders, and the limit on unpacking."""

import gzip
import io
from datetime import date

import openpyxl
import pytest

from metstream.errors import TooLargeError
from metstream.formats.files import read_data, read_file
from metstream.formats.reading import ReadOptions
from support.format_samples import values
from support.saved_forms import parquet, workbook, zipped

PLAIN = "station,date,rain_mm,tmin_c\n三義,2021-07-20,1.5,-3.25\n三義,2021-07-21,,0\n"
EXPECTED = [("三義", date(2021, 7, 20), 1.5, -3.25), ("三義", date(2021, 7, 21), None, 0)]


def test_a_folder_is_read_at_any_depth_without_its_litter(tmp_path):
    (tmp_path / "2021").mkdir()
    for name in ("a.csv", "2021/b.csv"):
        (tmp_path / name).write_text(PLAIN, encoding="utf-8")
    for name in (".DS_Store", "~$a.xlsx", "README.txt"):
        (tmp_path / name).write_text("hello")
    reading = read_file(tmp_path)
    assert values(reading, "station", "date", "rain_mm", "tmin_c") == EXPECTED * 2
    assert reading.notes == ["README.txt: left out, as by its name it holds no data"]


def far_cell():
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["ZZ9000"] = "station", 1
    book.save(out)
    return out.getvalue()


@pytest.mark.parametrize(
    "make",
    [
        lambda: gzip.compress(b"\n" * 2**21),
        lambda: zipped(dict.fromkeys("abc", PLAIN + "\n" * 2**19)),
        lambda: zipped(dict.fromkeys("abc", gzip.compress(PLAIN.encode() + b"\n" * 2**19))),
        far_cell,
        lambda: workbook(a=[["station", "name"], *[["A", "n" * 30_000]] * 50]),
        lambda: parquet([["station", "name"], *[["A", "n" * 30_000]] * 50]),
    ],
    ids=["gzip", "zip", "gzip-in-zip", "xlsx-far-cell", "xlsx-long-text", "parquet"],
)
def test_the_limit_bounds_all_unpacking(make):
    with pytest.raises(TooLargeError, match="over 1 MB"):
        read_data(make(), ReadOptions(), most_bytes=2**20)
