"""Real SYNOP bulletins and Z-files give every row of the decodes that lie beside them."""

import csv
from collections import defaultdict
from datetime import date

import pytest

from metstream.formats.files import read_file
from metstream.formats.reading import ReadOptions
from support.places import DATA

WIRE = DATA / "wire"
pytestmark = pytest.mark.skipif(not WIRE.is_dir(), reason="needs ../shared/data/wire")

ELEMENTS = ("temperature_c", "dewpoint_c", "humidity_pct", "wind_ms", "wind_max_ms", "pressure_hpa")
CORRECTIONS = {"": 0, "CCA": 1, "CCB": 2}
# The rain stations' reports are of 07:55 and 08:00 in Beijing, and their day began at 20:00.
DAY_SO_FAR = {"23:55": "11.9167", "00:00": "12"}


def decoded(folder):
    """The rows of each report of each file."""
    files = defaultdict(lambda: defaultdict(list))
    with (WIRE / folder / "expected.csv").open() as file:
        for row in csv.DictReader(file):
            files[row["file"]][row["report"]].append(row)
    return {name: list(reports.values()) for name, reports in files.items()}


def theirs(rows):
    first, rain = rows[0], {}
    for row in (row for row in rows if row["period_h"]):
        period = DAY_SO_FAR[row["time"][11:16]] if row["period_h"] == "day" else row["period_h"]
        rain[period] = float(row["rain_mm"]), bool(row["rain_trace"])
    time = first["time"].replace("---", "2020-07-")
    elements = [float(first[name]) if first[name] else None for name in ELEMENTS]
    return first["station"], time, CORRECTIONS[first["correction"]], rain, elements


def ours(report):
    rain = {key: (mm, key in report.rain_traces) for key, mm in report.rain_totals_mm.items()}
    rain |= {} if report.rain_mm is None else {"1": (report.rain_mm, report.rain_trace)}
    elements = [getattr(report, name) for name in ELEMENTS]
    return report.station, f"{report.time:%FT%TZ}", report.correction, rain, elements


@pytest.mark.parametrize(("folder", "count"), [("synop", 187), ("cma_z", 60)])
def test_every_row_is_reproduced(folder, count):
    files = decoded(folder)
    for name, reports in files.items():
        # Cuba's file tells no month, so any is given. The others have it in their names.
        options = ReadOptions(month=date(2020, 7, 1) if "cuba" in name else None)
        reading = read_file(WIRE / folder / name, options)
        marks = [rows[0]["correction"] for rows in reports]
        expected = [theirs(rows) for rows in reports if rows[0]["correction"] in CORRECTIONS]
        assert [ours(entry.message) for entry in reading.entries] == expected, name
        assert (reading.empty, len(reading.refused)) == (
            marks.count("NIL"),
            marks.count("UNDECODED"),
        )
    assert sum(map(len, files.values())) == count
