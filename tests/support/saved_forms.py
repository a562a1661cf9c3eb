"""A table written in each of the ways that people and their programs save one."""

import bz2
import csv
import gzip
import io
import re
import zipfile
from datetime import datetime

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq

TRADITIONAL = str.maketrans(
    "区号经纬气温风时间压湿对观测台编称义", "區號經緯氣溫風時間壓濕對觀測颱編稱義"
)


def text(rows, delimiter=",", **options):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator="\n", **options).writerows(rows)
    return out.getvalue()


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def typed(cell):
    """As a spreadsheet takes what is typed into it."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d( \d\d:\d\d)?", cell):
        return datetime.fromisoformat(cell)
    return float(cell) if re.fullmatch(r"-?[\d.]+", cell) else cell or None


def workbook(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([typed(cell) for cell in row])
    book.save(out)
    return out.getvalue()


def parquet(rows):
    columns = {name: [typed(cell) for cell in cells] for name, *cells in zip(*rows, strict=True)}
    table, out = pa.table(columns), io.BytesIO()
    narrow = [f.with_type(pa.float32()) if f.type == pa.float64() else f for f in table.schema]
    pq.write_table(table.cast(pa.schema(narrow)), out)
    return out.getvalue()


def _dates(spelling):
    return lambda rows: re.sub(r"(\d{4})-0?(\d+)-0?(\d+)", spelling, text(rows))


FORMS = {
    "plain": text,
    "bom": lambda rows: text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: text(rows, "\t").replace("\n", "\r\n").encode("utf-16"),
    "gbk": lambda rows: text(rows).encode("gbk"),
    "big5": lambda rows: text([[c.translate(TRADITIONAL) for c in rows[0]], *rows[1:]]).encode(
        "cp950"
    ),
    "tabs": lambda rows: text(rows, "\t"),
    "quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "blanks": lambda rows: "\n".join("  ".join(c or "NA" for c in row) for row in rows),
    "decimal-commas": lambda rows: text(rows, ";").replace(".", ","),
    "title": lambda rows: "Rain and wind by station, date and name\n\n" + text(rows),
    "empty-rows": lambda rows: text(rows).replace("\n", "\n,,\n\n"),
    "capitals": lambda rows: text([[cell.upper() for cell in rows[0]], *rows[1:]]),
    "joined-files": lambda rows: text(rows[:2]) + "\ufeff" + text([rows[0], *rows[2:]]),
    "total": lambda rows: text([*rows, ["Total", *[""] * (len(rows[0]) - 2), "12"]]),
    "remark": lambda rows: text([*rows, ["Source: the bureau"]]),
    "slashes": _dates(r"\1/\2/\3"),
    "day-first": _dates(r"\3.\2.\1"),
    "chinese-dates": _dates(r"\1年\2月\3日"),
    "gzip": lambda rows: gzip.compress(text(rows).encode()),
    "bzip2": lambda rows: bz2.compress(text(rows).encode()),
    "zip": lambda rows: zipped({"a/data.csv": text(rows), "__MACOSX/._data.csv": b"\0"}),
    "zip-of-many": lambda rows: zipped(
        {"1.csv": text(rows[:2]), "2.xlsx": workbook(a=[rows[0], *rows[2:]]), "README.md": "Hello"}
    ),
    "xlsx": lambda rows: workbook(notes=[["By the bureau"]], data=[["July"], [], *rows]),
    "parquet": parquet,
}
