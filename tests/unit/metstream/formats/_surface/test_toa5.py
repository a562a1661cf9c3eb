"""SIMULATED files of Campbell's loggers."""

import re
from datetime import UTC

import pytest

from metstream.errors import InputError
from metstream.formats.reading import ReadOptions
from metstream.formats.records import decode
from metstream.runtime.settings import Settings
from metstream_services.cli.flags import read_options
from support.feeds import TOA5_COLUMNS, fuzz, read, rows, toa5, values

IN_UTC = ReadOptions(timezone=UTC)
USUAL = {
    "PTemp_C_Avg": ("Deg C", "Avg", 40),
    "AirTF_Avg": ("Deg F", "Avg", 68),
    "AirTF_Max": ("Deg F", "Max", 77),
    "RH": ("%", "Smp", "NAN"),
    "Rain_in_Tot": ("inch", "Tot", 0.1),
    "WS_ms_Avg": ("meters/second", "Avg", 3),
    "WS_ms_Max": ("meters/second", "Max", 9),
    "BP_mbar": ("", "Smp", 1001),
    "SlrMJ_Tot": ("MJ/m^2", "Tot", -7999),
}


def following(advice, zone="UTC"):
    """The options of a user who types the flags that the advice shows."""
    column, unit, zones = (
        re.findall(rf"--{f} ([^\s,]+)", advice) for f in ("column", "unit", "timezone")
    )
    return read_options(None, zones[0] if zones else zone, column, unit, None)


def warnings(reading):
    return " ".join(note for note in reading.notes if note.startswith("warning"))


def test_usual_names_and_units():
    assert values(toa5([0], "Hourly", USUAL), IN_UTC) == {
        "temperature_c": 20, "tmax_c": 25, "rain_mm": 2.54, "wind_ms": 3, "pressure_hpa": 1001,
    }  # fmt: skip


def test_a_missing_zone_is_an_error_whose_advice_works():
    with pytest.raises(InputError, match="no zone") as error:
        read(toa5())
    assert rows(read(toa5(), following(str(error.value), None)))[0] == {
        "station": "Hill", "time": "2021-07-20T00:00:00Z", "report_kind": "toa5 Table1",
        "temperature_c": 21.5, "rain_mm": 0.2,
    }  # fmt: skip


@pytest.mark.parametrize(
    ("name", "column", "ours", "expected"),
    [
        ("BP", ("hPa", "Smp", 87281), "pressure_hpa", 872.81),
        ("BP", ("mbar", "Smp", 101.3), "pressure_hpa", 1013),
        ("BP", ("", "Smp", 990), "pressure_hpa", 990),
        ("AirTC", ("Deg C", "Smp", 288.15), "temperature_c", 15),
        ("RH", ("%", "Smp", 0.85), "humidity_pct", 85),
    ],
)
def test_an_unlikely_unit_is_caught_and_the_advice_works(name, column, ours, expected):
    text = toa5([0], "Hourly", {name: column, "Rain_mm_Tot": ("mm", "Tot", 0)})
    assert values(text, IN_UTC) == {"rain_mm": 0}
    assert values(text, following(warnings(read(text, IN_UTC))))[ours] == expected
    with pytest.raises(InputError, match=f"--unit {ours}="):
        read(toa5([0], "Hourly", {name: column}), IN_UTC)


def test_two_gauges_need_a_choice_and_the_advice_works():
    text = toa5([0], "Hourly", TOA5_COLUMNS | {"Precip_Tot": ("mm", "Tot", 9)})
    assert "rain_mm" not in values(text, IN_UTC)
    assert values(text, following(warnings(read(text, IN_UTC))))["rain_mm"] == 0.2


def test_the_programmers_own_names_are_given_by_flags():
    text = toa5([0], "Hourly", {"Tips": ("", "Tot", 3), "Rain_mm": ("mm", "Smp", 250)})
    with pytest.raises(InputError, match="--column rain_mm=THEIRS"):
        read(text, IN_UTC)
    options = read_options("57083", "UTC", ["rain_mm=tips"], ["rain_mm=0.1mm"], None)
    (row,) = rows(reading := read(text, options))
    assert (row["station"], row["rain_mm"], reading.columns) == ("57083", 0.3, ["rain_mm"])


@pytest.mark.parametrize(
    ("minutes", "table", "records", "key"),
    [
        ((0, 10, 20), "Table1", None, "0.1667"),
        ((0, 60, 70, 130, 190), "Table1", None, "0.1667"),
        ((0, 30), "Table1", (4, 7), "0.1667"),
        ((0, 60), "Min10", None, "0.1667"),
        ((0, 10, 20), "Hourly", None, "0.1667"),
        ((0, 1440, 4320), "Table2", None, "24"),
        ((0,), "Daily", None, "24"),
        ((0,), "Table_24hr", None, "24"),
        ((0,), "FifteenMin", None, "0.25"),
    ],
)
def test_a_total_covers_the_tables_interval_whatever_the_gaps(minutes, table, records, key):
    found = rows(read(toa5(minutes, table, records=records), IN_UTC))
    assert [row["rain_totals_mm"] for row in found] == [{key: 0.2}] * len(minutes)
    assert ("temperature_c" in found[0]) == (key != "24")  # a day's mean is of no one time


def test_with_minutes_the_rain_is_also_intervals_for_rain_rates_as_in_any_table():
    found = rows(read(toa5([0, 10]), ReadOptions(timezone=UTC, minutes=10)))
    assert [(row["minutes"], row["rain_mm"]) for row in found if "minutes" in row] == [
        (10, 0.2)
    ] * 2


def test_one_row_says_what_was_assumed_and_takes_minutes():
    assert "60 minutes are taken (--minutes" in warnings(read(toa5([0]), IN_UTC))
    options = ReadOptions(timezone=UTC, minutes=5)
    assert rows(read(toa5([0]), options))[0]["rain_totals_mm"] == {"0.0833": 0.2}
    with pytest.raises(InputError, match="10 minutes apart, so they cannot cover 60"):
        read(toa5([0, 10]), ReadOptions(timezone=UTC, minutes=60))
    with pytest.raises(InputError, match="30 s apart"):
        read(toa5([0, 0.5, 1]), IN_UTC)


def test_a_slip_of_the_clock_or_a_cut_costs_one_row():
    reading = read(toa5([*range(0, 900, 60), 870, 930, 990])[:-8], IN_UTC)
    assert [row["rain_mm"] for row in rows(reading)] == [0.2] * 16
    assert [refused.cause[:9] for refused in reading.refused] == ["under 60 ", "cut short"]


def test_joined_files_keep_their_own_headers():
    text = toa5([0], "Hourly") + toa5([0], "Daily") + toa5([60], "Hourly")
    kinds = sorted(row["report_kind"] for row in rows(read(text, IN_UTC)))
    assert kinds == ["toa5 Daily", "toa5 Hourly", "toa5 Hourly"]


def test_a_mapping_serves_a_raw_record():
    text = toa5([0], columns={"Today": ("", "Smp", 12), "BP": ("hPa", "Smp", 99000)}).encode()
    logger = {
        "reads": "toa5", "timezone": "+08:00", "station": "A", "minutes": 10,
        "running_total": {"field": "Today", "reset_hour": 0}, "units": {"pressure_hpa": "pa"},
    }  # fmt: skip
    assert "name a mapping" in decode("obs.hourly", text, (), 0)[0].cause
    assert "has no flags" in decode("obs.hourly", text, [("timezone", b"UTC")], 0)[0].cause
    settings = Settings(mappings={"logger": logger})
    (row,) = decode("obs.hourly", text, [("mapping", b"logger")], 0, settings)
    hour = row.message
    assert (hour.station, hour.time.hour, hour.pressure_hpa) == ("A", 0, 990)
    assert hour.rain_totals_mm == {"8": 12}


def test_damage_gives_rows_or_named_refusals():
    assert min(fuzz(toa5(columns=USUAL), IN_UTC, 150)) > 10
