"""BUFR, on SIMULATED ascents."""

import random

import pytest

from metstream.formats.reading import ReadOptions
from metstream.formats.soundings.bufr import read_bufr
from metstream.formats.soundings.recognise import account_for, read_soundings
from support.ascents import ascent, bufr, dry_level, flagged
from support.memory import Pipeline


def read(data):
    return read_soundings(data.encode() if isinstance(data, str) else data, ReadOptions())


@pytest.fixture(scope="module")
def message():
    return bufr(ascent()["levels"])


@pytest.mark.parametrize("template", [309052, 309057, 309007])
def test_each_bufr_template(template):
    levels = ascent()["levels"]
    (entry,) = read(bufr(levels, template)).entries
    report = entry.message
    assert (report.station, report.lat, report.lon) == ("10035", 54.53, 9.55)
    assert report.time.isoformat() == "2020-11-07T00:00:00+00:00"
    for found, sent in zip(report.levels, levels, strict=True):
        assert found.kinds == sent.pop("kinds")
        assert found.model_dump(include=set(sent)) == pytest.approx(sent, abs=1.01)
        assert found.temperature_c == pytest.approx(sent["temperature_c"], abs=0.06)


@pytest.mark.slow
def test_ten_thousand_levels_are_checked_and_one_more_is_refused():
    levels = ascent(detailed=False, slips={500: {"temperature_c": 5.3}})["levels"]
    levels += [dry_level(round(1009.99 - 0.091 * n, 3)) for n in range(10_000 - len(levels))]
    levels.sort(key=lambda level: -level["pressure_hpa"])
    (product,) = Pipeline().send("obs.soundings", bufr(levels, 309057))["soundings.qc"]
    assert len(product["levels"]) >= 9990  # a few share a standard level's pressure
    assert flagged(product) == {(500, "temperature_c"): 3}
    (refused,) = read(bufr([*levels, dry_level(50)], 309057)).refused
    assert refused.cause == "it has 10,001 levels; the limit is 10,000"


def test_a_heading_marks_a_correction_and_every_message_is_accounted_for(message):
    ship = bufr(
        ascent()["levels"],
        blockNumber=None,
        stationNumber=None,
        shipOrMobileLandStationIdentifier="DBLK",
    )
    corrected = b"\x01\r\r\n007\r\r\nIUSD01 EDZW 070000 CCB\r\r\n" + bufr(
        ascent(warmer_c=1)["levels"]
    )
    reading = read(message + ship + message[:-60] + corrected + ship)
    assert [(e.message.station, e.message.ship, e.message.correction) for e in reading.entries] == [
        ("10035", False, 0),
        ("DBLK", True, 0),
        ("10035", False, 2),
        ("DBLK", True, 0),
    ]
    assert list(account_for(reading).values()) == [2, 0, 1, 1, 1]
    assert reading.refused[0][:2] == (3, "the message is cut short, or its length is wrong")


def test_damaged_bufr_is_read_or_refused_and_sinks_no_later_message(message):
    draw = random.Random(52)
    for _ in range(60):
        damaged = bytearray(message)
        for _ in range(3):
            damaged[draw.randrange(8, 90)] = draw.randrange(256)
        reading = read_bufr(bytes(damaged) + message)
        assert reading.entries[-1].line == 2
        assert len(reading.entries) + len(reading.refused) + reading.empty >= 2
