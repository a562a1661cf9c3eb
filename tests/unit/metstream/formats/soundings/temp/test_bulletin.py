from datetime import UTC, date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from metstream.formats.soundings.temp.bulletin import read_temp
from metstream.science.soundings.profile import FIELDS
from support.format_samples import PART_A
from support.memory import Pipeline

NOW = datetime(2021, 3, 1, 6, tzinfo=UTC)


def read(text, month=date(2020, 11, 1)):
    return read_temp(text, month, NOW)


def levels(text):
    reading = read(text)
    assert reading.refused == []
    return [
        (level.kinds, *(getattr(level, field) for field in FIELDS))
        for entry in reading.entries
        for level in entry.message.levels
    ]


def test_part_a():
    assert levels(PART_A) == [
        (["surface"], 1008, None, 22.4, 14.4, 275, 21),
        (["standard"], 1000, -40, None, None, None, None),
        (["standard"], 850, 1499, -7.5, -10.6, 0, 0),
        (["standard"], 700, 2895, -11.5, -38.5, 360, 8),
        (["standard"], 250, 9930, -61.7, -66.7, 275, 105),
        (["standard"], 100, 15660, -63.1, None, 240, 32),
        (["tropopause"], 239, None, -63.5, -68.5, 240, 45),
        (["max_wind"], 247, None, None, None, 235, 47),
    ]


def test_part_c_is_in_tenths_and_knots_are_converted():
    assert levels("TTCC 57001 54511 10966 51365 25550 88686 67158 24010 66078 25100=") == [
        (["standard"], 10, 29660, -51.3, -66.3, 255, 25.7),
        (["tropopause"], 68.6, None, -67.1, -75.1, 240, 5.1),
        (["max_wind"], 7.8, None, None, None, 250, 51.4),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "TTAA 07005 54511 50582 14361 18516 40747 25963 30949 41565 88999 77999=",
        "TTAA 07005 54511 50582 14361 18516 40747 25963 ///// 30949 41565 ///// 88999 77999=",
        "TTAA 0700 54511 50582 14361 18516 40747 25963 ///// 30949 41565 /////=",
    ],
)
def test_levels_above_the_wind_indicator_may_lack_their_wind_group(text):
    found = [(level[1], level[3], level[6]) for level in levels(text)]
    assert found == [(500, -14.3, 16), (400, -25.9, None), (300, -41.5, None)]


def test_markers_are_known_by_position_only():
    text = (
        "TTBB 07008 54511 00025 21212 11900 31313 22800 41414 33700 51515 44600 66750 "
        "55555 77161 21212 00025 13001="
    )
    assert [level[3] for level in levels(text)] == [21.2, -31.3, 41.4, -51.5, -66.7, -77.1, None]


@pytest.mark.parametrize(
    ("tail", "kinds"),
    [
        ("88999 77999", []),
        ("88999 66142 24041", ["max_wind"]),
        ("88999 77161 24041 77999", ["tropopause"]),
        ("88999 77098 24074 41414 77654 23069 42516", ["max_wind", "max_wind"]),
        ("88840 77158 25574 40909 31313 44508 82303", ["tropopause"]),
    ],
)
def test_the_end_of_part_c(tail, kinds):
    found = levels(f"TTCC 07007 54511 70864 69377 24540 {tail}=")
    assert [level[0][0] for level in found[1:]] == kinds


def test_part_b_marks_a_gap_and_part_d_may_open_at_100_hpa():
    (b,) = read("TTBB 07008 54511 00990 02434 11/// ///// 22700 11577=").entries
    assert [(v.pressure_hpa, v.after_gap) for v in b.message.levels] == [(990, False), (700, True)]
    assert [v[1] for v in levels("TTDD 0700/ 54511 11100 64558 22876 61558=")] == [100, 87.6]


@pytest.mark.parametrize(("station", "heights"), [("54511", [300, 900]), ("72293", [305, 914])])
def test_pilot_winds_by_height(station, heights):
    found = levels(f"PPBB 07008 {station} 90/13 00000 23002 23504=")
    assert [level[2] for level in found] == [None, *heights]


def test_pilot_winds_on_standard_levels():
    found = levels("PPAA 07001 54511 55385 27010 27515 28020 44140 28525 77999=")
    assert [(v[1], v[5], v[6]) for v in found] == [
        (850, 270, 10),
        (700, 275, 15),
        (500, 280, 20),
        (400, 285, 25),
    ]


def test_a_ship_gives_its_call_sign_and_position():
    (entry,) = read("UUAA DBLK 07001 99452 70250 14755 99015 12420 27010 88999 77999=").entries
    ship = entry.message
    assert (ship.station, ship.part, ship.ship, ship.lat, ship.lon) == (
        "DBLK",
        "TTAA",
        True,
        45.2,
        -25,
    )
    assert (ship.levels[0].pressure_hpa, ship.levels[0].temperature_c) == (1015, 12.4)


def test_the_envelope_gives_the_correction_and_nil_gives_nothing():
    text = (
        f"\x01\n221\nUSCI01 BABJ 070000 CCB\nTTAA 72576 NIL=\n54511 {PART_A}\n"
        "TTAA 6300/ 72576 NIL=\n72576 TTAA 72576 NIL=\nTTAA 07001 72576 51515 10142=\n\x03"
        f"ZCZC 001\nUSCI01 BABJ 070000 RRA\n{PART_A[:-1]}\nNNNN"
    )
    reading = read(text)
    assert [(e.line, e.message.correction) for e in reading.entries] == [(5, 2), (11, 0)]
    assert (reading.refused, reading.empty) == ([], 4)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (
            "TTAA 07001 54512 99008 2245=",
            "TTAA of 54512: group 5 is '2245' where a temperature is due",
        ),
        ("TTAA 07001 54512 99008=", "the report ends where a temperature is due"),
        ("TTAA 31001 54512 99008 22458 27521=", "there is no day 31, hour 0 in 2020-11"),
        ("UUAA DBLK 07001 99123=", "lacks a call sign, a date group and three of position"),
        ("XXAA 07001 99123 70456=", "from mobile stations and dropsondes, are not read"),
        ("lost in transmission=", "lacks a part name"),
    ],
)
def test_a_bad_report_is_named_and_sinks_no_other(bad, cause):
    reading = read(f"{PART_A}\n{bad}\n{PART_A}")
    assert len(reading.entries) == 2
    ((line, found, text),) = reading.refused
    assert (line, text) == (2, bad)
    assert cause in found


@pytest.mark.parametrize(
    ("day", "expected"),
    [(1, "2021-03-01"), (2, "2021-03-02"), (28, "2021-02-28"), (31, "2021-01-31")],
)
def test_without_a_month_the_latest_fitting_date_is_taken(day, expected):
    (entry,) = read(PART_A.replace("07001", f"{day:02}001"), month=None).entries
    assert entry.message.time.date().isoformat() == expected


EVERY_KIND = (
    PART_A,
    "TTBB 57008 54511 00990 02434 11/// ///// 22700 11577 21212 00990 13001 31313 42408 82244=",
    "TTCC 57001 54511 10966 51365 25550 88686 67158 24010 66078 25100=",
    "TTDD 0700/ 54511 11100 64558 22876 61558 21212 11876 25010=",
    "PPAA 07001 54511 55385 27010 27515 28020 44140 28525 77999=",
    "PPBB 07008 72293 90/13 00000 23002 23504 21212 00990 13001=",
    "UUAA DBLK 07001 99452 70250 14755 99015 12420 27010 88999 77999=",
)
DAMAGE = st.tuples(
    st.integers(0, 200),
    st.integers(0, 12),
    st.text("0123456789/ =TABCDPUN\n\x01\x03٣é", max_size=12),
)


@settings(max_examples=600, derandomize=True, deadline=5000)
@given(st.sampled_from(EVERY_KIND), st.lists(DAMAGE, min_size=1, max_size=3))
def test_damaged_text_gives_reports_or_named_refusals_and_nothing_else(text, damage):
    for start, length, insert in damage:
        text = text[:start] + insert + text[start + length :]
    reading = read(text)
    assert reading.entries or reading.refused or reading.empty
    assert all(line and cause for line, cause, _ in reading.refused)
    # Whatever is decoded must also pass through the checks.
    Pipeline().send("obs.soundings", text.encode(), [("month", b"2020-11")])
