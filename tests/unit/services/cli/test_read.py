"""`metstream read`, and surface reports in the other commands. The files are SIMULATED."""

import csv

import pytest

from metstream.formats.files import read_data
from metstream.formats.reading import ReadOptions
from metstream.formats.records import decode
from metstream.messages.observations import HourlyObservation
from metstream_services.cli.flags import Format
from metstream_services.cli.read import run_read
from support import format_samples as samples
from support.coded_reports import SYNOP, bulletin, gauge, national, regional
from support.stack import json_lines, metstream

REPORTS = (
    national(mark="CCA")
    + regional()
    + gauge(hour=",,,,,", digits="12")
    + gauge("20210720095500") * 2
)
TABLES = {
    "stations": "station,lat,lon,name,opened\n01001,30.5,120,郑州,2001-02-03",
    "days": "station,date,rain_mm,tmax_c\nA,2021-07-20,T,30\nA,2021-07-20,0.25,",
    "months": "station,month,rain_mm\nA,2021-07,120.5",
    "minutes": "station,time,minutes,rain_mm\nA,2021-07-20T08:10Z,10,0.5",
    "fixes": samples.TRACKS["best"],
    "reports": REPORTS,
}


def messages(text):
    reading = read_data(text.encode(), ReadOptions())
    assert not reading.refused
    return [*(entry.message.model_dump() for entry in reading.entries), *reading.months]


@pytest.fixture
def printed(tmp_path, capsys):
    def run(text, output, **options):
        (path := tmp_path / "file").write_text(text)
        run_read([path], ReadOptions(**options), output)
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize("kind", TABLES)
def test_csv_reads_back_as_the_same_messages(kind, printed):
    assert messages(printed(TABLES[kind], Format.CSV)) == messages(TABLES[kind])


def test_each_line_of_json_can_be_sent_to_the_topic(printed):
    lines = printed(REPORTS, Format.JSONL).splitlines()
    rows = [row for line in lines for row in decode("obs.hourly", line.encode(), (), 0)]
    assert [row.message.model_dump() for row in rows] == messages(REPORTS)
    assert (len(rows), type(rows[0].message)) == (5, HourlyObservation)


def test_a_table_rounds_nothing_and_has_a_column_for_each_total(printed):
    assert printed(gauge("20210720095500", day=",,,,,"), Format.TABLE).split() == [
        *["station", "time", "lat", "lon", "rain_0.9167h_mm", "rain_21.9167h_mm", "report_kind"],
        *["B2002", "2021-07-20T09:55:00Z", "30.25", "104.125", "1.2", "T", "z-rain"],
    ]


def test_a_list_of_minutes_is_a_row_for_each(printed):
    tips = "station,time,rain_mm\n" + "".join(f"A,2021-07-{d}T00:30Z,2\n" for d in (19, 20, 21))
    rows = list(csv.reader(printed(tips, Format.CSV, tips=True, minutes=30).splitlines()))
    assert len(rows) == 1 + 48
    assert [(row[1], row[-1]) for row in rows[1:3]] == [
        ("2021-07-20T00:30:00Z", "0.0"),
        ("2021-07-20T01:00:00Z", "2.0"),
    ]


def test_an_ascent_is_a_row_of_the_table_and_its_levels_are_rows_of_csv(printed):
    (ascent,) = messages(samples.IGRA)
    header, row = (line.split() for line in printed(samples.IGRA, Format.TABLE).splitlines())
    assert int(row[header.index("levels")]) == len(ascent["levels"])
    rows = csv.DictReader(printed(samples.IGRA, Format.CSV).splitlines())
    found = [float(row["pressure_hpa"]) if row["pressure_hpa"] else None for row in rows]
    assert found == [level["pressure_hpa"] for level in ascent["levels"]]


def test_the_command_lists_repeats_and_names_every_refusal(tmp_path):
    (path := tmp_path / "s.txt").write_text(bulletin(SYNOP, SYNOP, "54527 NIL", *["54534 1"] * 12))
    done = metstream("read", path, "--month", "2021-07")
    assert [row["rain_totals_mm"] for row in json_lines(done)] == [
        {"3": 4, "6": 12, "24": 15.3}
    ] * 2
    assert "SYNOP, 2 reports, 1 NIL, 12 refused" in done.stderr
    assert done.stderr.count("SYNOP of 54534") == 12
    assert "2 reports, 1 NIL" in metstream("ingest", "--dry-run", path).stdout
    failed = metstream("read", tmp_path / "absent", check=False)
    assert (failed.returncode, "absent" in failed.stderr) == (1, True)


@pytest.mark.slow
def test_typhoon_days_come_from_synop_totals(tmp_path):
    # The two 12-hour totals, of 40 and 25 mm, make the day that ends at 12 UTC.
    names = [f"5451{n}" for n in range(4)]
    (synop := tmp_path / "s.txt").write_text(
        bulletin(*(f"{name} 11560 72305 60402" for name in names), date="20001")
        + bulletin(*(f"{name} 11560 72305 60252" for name in names), date="20121")
    )
    sites = "".join(f"{name},28,120.{name[-1]}\n" for name in names)
    (listed := tmp_path / "stations.csv").write_text(f"station,lat,lon\n{sites}")
    fixes = "".join(f"S,2021-07-{time}Z,27.5,120.5,40\n" for time in ("19T12", "20T00", "20T12"))
    (tracks := tmp_path / "fixes.csv").write_text(f"storm,time,lat,lon,wind_ms\n{fixes}")
    given = synop, "--month", "2021-07", "--stations", listed, "--tracks", tracks
    days = json_lines(metstream("typhoon", *given, "--days"))
    assert [(day["date"], day["rain_mm"]) for day in days] == [("2021-07-20", 65)] * 4
