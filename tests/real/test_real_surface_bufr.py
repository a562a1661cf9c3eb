"""Real surface BUFR, from files and from WIS2 notifications, against pybufrkit's decode."""

import base64
import json
from collections import defaultdict
from datetime import datetime

import pytest

from metstream.formats.files import read_data, read_file
from metstream.formats.reading import ReadOptions
from support.places import DATA, csv_rows, needs_data

pytestmark = needs_data
BUFR, WIS2 = DATA / "wire" / "bufr", DATA / "wire" / "wis2"
ELEMENTS = ("temperature_c", "dewpoint_c", "humidity_pct", "wind_ms", "wind_max_ms", "pressure_hpa")
RANKS = {"CCA": 1, "CCB": 2, "CCC": 3, "RRA": 0}


def expected_reports(folder):
    """By file and report, its rows."""
    files = defaultdict(lambda: defaultdict(list))
    for row in csv_rows(folder / "expected.csv"):
        files[row["file"]][int(row["report"])].append(row)
    return files


def check(report, rows):
    first = rows[0]
    assert (report.station, report.time) == (
        first["station"],
        datetime.fromisoformat(first["time"]),
    )
    for name in ELEMENTS:
        wanted = pytest.approx(float(first[name]), abs=0.006) if first[name] else None
        assert getattr(report, name) == wanted, (report.station, name)
    totals = report.rain_totals_mm | ({} if report.rain_mm is None else {"1": report.rain_mm})
    assert totals == {row["period_h"]: float(row["rain_mm"]) for row in rows if row["period_h"]}
    traces = {*report.rain_traces, *["1"] * report.rain_trace}
    assert traces == {row["period_h"] for row in rows if row["rain_trace"]}
    if first["correction"]:
        assert report.correction == RANKS[first["correction"]]


def test_every_row_of_every_file():
    count = 0
    for name, reports in expected_reports(BUFR).items():
        reading = read_file(BUFR / name)
        timed = [rows for rows in reports.values() if rows[0]["time"]]
        assert (reading.refused, reading.notes) == ([], [])
        assert reading.empty == len(reports) - len(timed)
        for entry, rows in zip(reading.entries, timed, strict=True):
            check(entry.message, rows)
        count += len(reports)
    assert count == 847


def test_every_row_of_the_inline_bufr_in_wis2():
    ((name, reports),) = expected_reports(WIS2).items()
    lines = (WIS2 / name).read_text().splitlines()
    for number, rows in reports.items():
        content = json.loads(lines[number - 1])["payload"]["properties"]["content"]
        (entry,) = read_data(base64.b64decode(content["value"]), ReadOptions()).entries
        check(entry.message, rows)
    assert len(reports) == 9


def test_ecmwfs_second_message_does_not_replace_the_first():
    kinds = defaultdict(list)
    for _, report, _ in read_file(BUFR / "china_2018110212_ecmwf.bufr").entries:
        kinds[report.station].append(report.report_kind)
    assert len(kinds) == 380
    assert all(sorted(own) == ["bufr", "bufr-supplement"] for own in kinds.values())


def test_ten_minute_reports_do_not_replace_hourly_ones():
    entries = read_file(BUFR / "synop_wigos.bufr").entries
    assert {entry.message.report_kind for entry in entries} == {"bufr-minutes"}


def test_a_compressed_file_serves_as_a_station_list():
    entries = read_file(BUFR / "ISMD01_OKPR.bufr", ReadOptions(stations_only=True)).entries
    sites = {site.station: site for _, site, _ in entries}
    assert (len(entries), sites["11423"].name, sites["11423"].elevation_m) == (7, "Primda", 742.2)
    assert sites["11782"].name == "Ostrava-Mosnov"
