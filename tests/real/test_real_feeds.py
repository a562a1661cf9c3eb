"""Real MUSIC, CWA and TOA5 samples, against their independent decodes."""

import csv
import gzip
import json
from collections import defaultdict
from datetime import datetime, timedelta, timezone

import pytest

from metstream.formats.files import read_file
from metstream.formats.reading import ReadOptions
from metstream.messages._periods import period_key
from support.feeds import cwa_rest, read
from support.places import DATA

WIRE = DATA / "wire"
pytestmark = pytest.mark.skipif(not WIRE.exists(), reason="needs ../shared/data/wire")
ELEMENTS = ["temperature_c", "dewpoint_c", "humidity_pct", "wind_ms", "wind_max_ms", "pressure_hpa"]
MALAWI = ReadOptions(timezone=timezone(timedelta(hours=2)), units={"pressure_hpa": "pa"})


def total_key(row):
    if row["period_h"] != "day":
        return row["period_h"]
    local = datetime.fromisoformat(row["time"]) + timedelta(hours=8)
    return period_key(60 * local.hour + local.minute)


@pytest.mark.parametrize(("folder", "count"), [("music", 14), ("cwa", 9215), ("toa5", 17)])
def test_every_expected_row_is_reproduced(folder, count):
    reports = defaultdict(lambda: defaultdict(list))
    with (WIRE / folder / "expected.csv").open() as file:
        listed = list(csv.DictReader(file))
    assert len(listed) == count
    for row in listed:
        reports[row["file"]][row["report"]].append(row)
    for name, expected in reports.items():
        reading = read_file(WIRE / folder / name, MALAWI if folder == "toa5" else None)
        assert not reading.refused
        for (_, hour, _), rows in zip(reading.entries, expected.values(), strict=True):
            first = rows[0]
            assert hour.station == first["station"]
            assert hour.time == datetime.fromisoformat(first["time"])
            for element in ELEMENTS:  # the decode has two decimals
                value = (
                    pytest.approx(float(first[element]), abs=0.00501) if first[element] else None
                )
                assert getattr(hour, element) == value, (first, element)
            totals = hour.rain_totals_mm | ({} if hour.rain_mm is None else {"1": hour.rain_mm})
            assert totals == {total_key(r): float(r["rain_mm"]) for r in rows if r["period_h"]}
            assert not (hour.rain_trace or hour.rain_traces or any(r["rain_trace"] for r in rows))


def test_the_loggers_pascals_are_not_taken_for_hectopascals():
    path = WIRE / "toa5/WIGOS_0-454-2-AWSNAMITAMBO_2021-07-07.csv"
    reading = read_file(path, ReadOptions(timezone=MALAWI.timezone))
    assert {entry.message.pressure_hpa for entry in reading.entries} == {None}
    assert any("--unit pressure_hpa=pa " in note for note in reading.notes)


def test_twd67_is_shifted_to_the_feeds_own_wgs84():
    feed = json.loads(gzip.decompress((WIRE / "cwa/O-A0001-001_20260702.json.gz").read_bytes()))
    stations = feed["cwaopendata"]["dataset"]["Station"]
    truths = [station["GeoInfo"]["Coordinates"].pop() for station in stations]
    errors_deg = sorted(
        max(
            abs(hour.lat - float(t["StationLatitude"])),
            abs(hour.lon - float(t["StationLongitude"])),
        )
        for (_, hour, _), t in zip(read(cwa_rest(stations)).entries, truths, strict=True)
    )
    # A few of the feed's own pairs are of two different places, up to 3 km apart.
    assert errors_deg[len(errors_deg) * 95 // 100] < 0.0005  # 55 m
