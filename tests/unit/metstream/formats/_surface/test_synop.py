"""SYNOP, on SIMULATED reports. Values are worked out from the code tables of WMO-No. 306."""

from contextlib import suppress
from datetime import UTC, date, datetime

import pytest

from metstream.errors import InputError, TooLargeError
from metstream.formats._input_file import InputFile
from metstream.formats._surface.synop import read_synop
from metstream.formats.files import read_data
from metstream.formats.reading import ReadOptions
from support.coded_reports import SYNOP, bulletin, damaged

JULY = ReadOptions(month=date(2021, 7, 1))
START = "54511 01560 72305"


def read(text, options=JULY, name=""):
    return read_data(text.encode(), options, name)


def values(report, **heading):
    (entry,) = read(bulletin(report, **heading)).entries
    return entry.message.model_dump(exclude_unset=True, exclude={"station", "time", "report_kind"})


def rain(report):
    found = values(report)
    totals = found.get("rain_totals_mm", {}) | dict.fromkeys(found.get("rain_traces", []), "T")
    return totals | ({"1": found["rain_mm"]} if "rain_mm" in found else {})


def test_a_whole_report():
    ((line, report, coded),) = read(bulletin(SYNOP)).entries
    assert (line, coded, report.station, report.report_kind) == (2, None, "54511", "synop")
    assert report.time == datetime(2021, 7, 20, 12, tzinfo=UTC)
    assert report.rain_totals_mm == {"3": 4, "6": 12, "24": 15.3}
    assert (report.temperature_c, report.dewpoint_c) == (25.3, 21.1)
    assert (report.wind_ms, report.pressure_hpa, report.rain_mm) == (5, 998.7, None)


@pytest.mark.parametrize(
    ("groups", "expected"),
    [
        ("72305 11053 29085", {"temperature_c": -5.3, "humidity_pct": 85}),
        ("72305 30123", {"pressure_hpa": 1012.3}),
        ("72305 1025/ 2//// ///// 36543", {"temperature_c": 25, "pressure_hpa": 654.3}),
        ("72399 00105 10100", {"wind_ms": 105, "temperature_c": 10}),
        ("60801", {"wind_ms": 1}),
        ("22205 10100", {"temperature_c": 10}),
        ("72305 10100 22200 00150 20301 ICE LIGHT", {"temperature_c": 10}),
        ("72305 333 10301 55080 20643 3//// 555 10702 60011", {}),
    ],
)  # fmt: skip
def test_groups_are_told_by_place_and_section(groups, expected):
    assert values(f"54511 41560 {groups}") == {"wind_ms": 5} | expected


def test_the_unit_of_wind():
    assert values("54511 41560 72336", date="20124") == {"wind_ms": 18.52}
    assert values("54511 41560 72336 10100", date="2012/") == {"temperature_c": 10}


@pytest.mark.parametrize(
    ("report", "expected"),
    [
        (f"{START} 69902 333 69935", {"12": "T", "1": 0.3}),
        (f"{START} 69891 333 79999", {"6": 989, "24": "T"}),
        (f"{START} 60003 333 60006 60008 60009", {"18": 0, "2": 0, "9": 0, "15": 0}),
        (f"{START} 60154 333 70153", {"24": 15.3}),
        (f"{START} 60011 333 60021", {"6": 1}),
        (f"{START} 6001/ 70222 333 6///7 7////", {}),
        (f"{START} 333 01234 55310 0//// 22591 60100 60027 80000 01234", {"3": 2}),
        (f"{START} 333 55310 22591 58010 60027 91099 00105", {"3": 2}),
        ("54511 11560 72305 60011 333 55310 22591 60107", {"6": 1}),
        ("54511 31560 72305 10100", {}),
        ("54511 11560 72305 60001 333 58004 60068", {"6": 0}),
        ("54511 21560 72305 60011 333 60027", {"3": 2}),
        ("26063 71560 72305 333 55310 60022", {"12": 2}),
        ("89009 01560 72305 60011 333 71234", {"6": 1}),
    ],
)
def test_rain(report, expected):
    assert rain(report) == expected


@pytest.mark.parametrize(
    ("report", "cause"),
    [
        ("78370 78370 11540 70000 10272", "repeats the station's number"),
        ("15015 15015 01540 70000 10272", "10272 is out of order in section 1"),
        (f"{START} 21090 10103", "out of order in section 1"),
        (f"{SYNOP} {START}", "54511 is out of order in section 3"),
        (f"{START} 1010 20090", "'1010' in section 1"),
        (f"{START} 15100", "sign of the temperature"),
        ("54511 01560", "ends before its wind"),
        ("5451 01560 72305", "station number"),
    ],
)
def test_a_bad_report_is_refused_alone(report, cause):
    reading = read(bulletin(SYNOP, report, SYNOP))
    ((line, found, text),) = reading.refused
    assert (len(reading.entries), line, cause in found) == (2, 4, True)
    assert text == f"SMCI01 BABJ 201200\nAAXX 20121 {report}="


def test_envelopes_repeats_corrections_and_nil():
    over_lines = SYNOP.replace(" 333", "\n\n333")
    text = (
        f"\x01\r\r\n123\r\r\n{bulletin(over_lines, '54527 nil')}\x03"
        f"ZCZC 124\n{bulletin(SYNOP, '54527 4//// /////')}nnnn\nSMCI02 BABJ 201200 NIL=\n"
        f"{bulletin('54511 4//// /////', bbb='CCB')}{bulletin(SYNOP, bbb='RRA', date='20181')}"
    )
    reading = read(text)
    found = [(each.time.hour, each.correction, each.wind_ms) for _, each, _ in reading.entries]
    assert found == [(12, 0, 5), (12, 0, 5), (12, 2, None), (18, 0, 5)]
    assert (reading.empty, reading.refused, reading.notes) == (3, [], [])


def test_a_bulletin_borrows_no_date_and_ships_are_refused():
    text = f"{bulletin(SYNOP)}SMCI01 BABJ 201800\n{SYNOP}=\nBBXX\nSHIP1 20121 99300 11200=\n"
    first, second = (each.cause for each in read(text).refused)
    assert ("has no AAXX" in first, second.startswith("BBXX")) == (True, True)


def test_a_bulletin_of_nil_is_no_fault():
    assert read("SMCI01 BABJ 201200\nNIL\n").empty == 1


@pytest.mark.parametrize(
    ("month", "name", "expected"),
    [
        (date(2020, 1, 1), "A_SMCI01BABJ311800_C_BABJ_20210801000502_1.txt", date(2020, 1, 31)),
        (None, "A_SMCI01BABJ311800_C_BABJ_20210801000502_1.txt", date(2021, 7, 31)),
        (None, "synop_20210531.txt", date(2021, 5, 31)),
        (None, "", date(2022, 1, 31)),
    ],
)
def test_the_month_is_given_or_in_the_name_or_the_latest(month, name, expected):
    options = ReadOptions(month=month, now=datetime(2022, 3, 1, tzinfo=UTC))
    reading = read(bulletin(SYNOP, date="31181"), options, name)
    assert reading.entries[0].message.time.date() == expected
    assert len(reading.notes) == (month is None)


def test_without_a_heading_the_name_tells_the_correction_and_a_lost_end_is_noted():
    reading = read(f"AAXX 20121 {SYNOP}", name="A_SMCI01BABJ201200CCC_C_BABJ.txt")
    assert reading.entries[0].message.correction == 3
    assert "may be cut short" in reading.notes[0]


def test_reading_stops_at_the_limit_on_rows():
    with pytest.raises(TooLargeError, match="4 rows"):
        read_synop(InputFile(data=bulletin(*["1"] * 9).encode(), most_rows=3))


def test_damage_gives_only_rows_or_named_refusals():
    rows = refusals = 0
    for data in damaged(bulletin(SYNOP, "54527 NIL", SYNOP, bbb="CCA"), 1500):
        with suppress(InputError):
            reading = read_synop(InputFile(JULY, data=data))
            assert all(len(each.cause) > 20 for each in reading.refused)
            rows, refusals = rows + len(reading.entries), refusals + len(reading.refused)
    assert min(rows, refusals) > 500
