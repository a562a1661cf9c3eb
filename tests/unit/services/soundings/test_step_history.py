"""Clauses 4.4 and 4.5, on SIMULATED ascents."""

from itertools import permutations

import pytest

from support.ascents import ascent, at, flagged
from support.memory import Pipeline

T = "temperature_c"
YESTERDAY, TODAY = "2020-11-06T00:00:00Z", "2020-11-07T00:00:00Z"
CALIBRATION = {
    "station": "10035",
    "kind": "sounding-calibration",
    "method": "extremes",
    "first_year": 2001,
    "last_year": 2010,
    "ascents": 300,
    # The simulated ascent has 6.8 °C at 700 hPa, −1.2 at 560, −5.3 at 500 and −13.3 at 400.
    "values": {"00/11": {"700/temperature_c": [-20, 12], "500/temperature_c": [-30, 0.7]}},
    "changes": {"00/11": {"400/temperature_c": [-3, 3]}},
}


def calibrated():
    pipeline = Pipeline()
    pipeline.send("reference", CALIBRATION)
    return pipeline


def today(pipeline):
    return pipeline.final("soundings.qc")[f"10035/{TODAY}"]


def failed(product, check):
    return [
        (f["pressures_hpa"][0], f["threshold"]) for f in product["findings"] if f["check"] == check
    ]


@pytest.mark.parametrize(
    ("warmer_c", "faults"),
    [
        (5.2, []),
        (5.3, [(700, 12)]),
        (6.1, [(700, 12), (500, 0.7)]),
        # A level between two standard ones takes the wider of their ranges.
        (13.3, [(700, 12), (560, 12), (500, 0.7)]),
        (13.2, [(700, 12), (500, 0.7)]),
    ],
)
def test_the_main_range(warmer_c, faults):
    pipeline = calibrated()
    message = ascent(warmer_c=warmer_c)
    pipeline.send("obs.soundings", message)
    assert failed(today(pipeline), "main_range") == faults
    assert flagged(today(pipeline)) == {(pressure, T): 1 for pressure, _ in faults}


@pytest.mark.parametrize(("warmer_c", "faults"), [(3, []), (3.1, [(400, 3)]), (-3.1, [(400, -3)])])
def test_the_24_hour_change(warmer_c, faults):
    pipeline = calibrated()
    pipeline.send("obs.soundings", [ascent(YESTERDAY), ascent(TODAY, warmer_c)])
    assert failed(today(pipeline), "change_24h") == faults
    assert today(pipeline)["skipped"] == {}


def test_a_check_that_lacks_history_says_so():
    pipeline = Pipeline()
    pipeline.send("obs.soundings", ascent())
    assert "calibrate soundings" in today(pipeline)["skipped"]["main_range"]
    pipeline.send("reference", CALIBRATION)
    assert today(pipeline)["skipped"] == {"change_24h": "no ascent of 24 hours before is at hand"}


def test_a_late_or_corrected_yesterday_has_today_checked_again():
    pipeline = calibrated()
    flags = []
    for message in (ascent(), ascent(YESTERDAY, -4), ascent(YESTERDAY, -1, correction=1)):
        pipeline.send("obs.soundings", message)
        flags.append(at(today(pipeline), 400)["flags"][T])
    assert flags == [0, 1, 0]


def test_a_wrong_value_of_yesterday_is_not_held_against_today():
    pipeline = calibrated()
    pipeline.send("obs.soundings", [ascent(YESTERDAY, slips={400: {T: 13.3}}), ascent()])
    assert today(pipeline)["findings"] == []


def test_the_order_of_arrival_does_not_matter():
    records = [
        ("reference", CALIBRATION),
        ("obs.soundings", ascent("2020-11-05T00:00:00Z", 1)),
        ("obs.soundings", ascent(YESTERDAY, 6)),
        ("obs.soundings", ascent()),
    ]
    finals = []
    for order in permutations(records):
        pipeline = Pipeline()
        for topic, value in order:
            pipeline.send(topic, value)
        finals.append([pipeline.final("soundings.qc"), pipeline.final("soundings.monthly")])
    assert all(final == finals[0] for final in finals)
    assert finals[0][1]["10035/2020-11"]["checks"]["change_24h"]["ascents"] == 2
