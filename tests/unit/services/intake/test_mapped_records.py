"""SIMULATED records under our own names but in tenths, which only their mapping reveals."""

import json

import pytest

from metstream.messages.rows import HourReportRow
from metstream.runtime.records import Incoming
from metstream.runtime.settings import Settings
from metstream_services.intake.decoding import decode, with_mapping_named
from metstream_services.intake.step import pack_input

NAMES = {name: name for name in ("station", "time", "rain_mm")}
SETTINGS = Settings(
    kafka_inputs={"obs.hourly": ["aws", "plain"]},
    mappings={"tenths": {"fields": NAMES, "units": {"rain_mm": "0.1mm"}, "topics": "aws"}},
)
HOUR = json.dumps({"station": "A", "time": "2021-07-20T09:00:00Z", "rain_mm": 15}).encode()
TENTHS = [("Mapping", b"tenths")]


def record(topic="obs.hourly", headers=(), offset=0, value=HOUR):
    return Incoming(topic, 0, offset, 1_626_771_600_000, value, headers)


def rains(*records):
    packed = pack_input(records, SETTINGS)
    assert not packed.letters
    first = packed.packs[0][0]
    rows = [row for topic, pack in packed.packs if topic == first for row in pack.rows]
    rows.sort(key=lambda row: row.seq)
    return [row.totals_mm[60] if isinstance(row, HourReportRow) else row.rain_mm for row in rows]


def test_the_quick_path_leaves_what_has_a_mapping():
    assert rains(record("obs.hourly@aws")) == [1.5]
    assert rains(record("obs.hourly@plain")) == [15]
    assert rains(record(), record(headers=TENTHS, offset=1), record(offset=2)) == [15, 1.5, 15]


@pytest.mark.parametrize("topic", ["obs.hourly@aws", "obs.hourly@plain"])
def test_a_copy_reads_as_its_original(topic):
    copy = with_mapping_named(record(topic), SETTINGS)._replace(topic="obs.hourly")
    assert decode(copy, SETTINGS) == decode(record(topic), SETTINGS)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (record(headers=[("mapping", b"tents")]), "is called 'tents'; there are tenths"),
        (record("obs.daily", TENTHS), "makes hours, which go to obs.hourly"),
        (record("obs.hourly@aws", value=b"AAXX"), "is for JSON, but this starts with 'AAXX'"),
    ],
)
def test_a_mapping_that_does_not_fit_is_a_dead_letter(given, cause):
    (letter,) = pack_input([given], SETTINGS).letters
    assert cause in json.loads(letter.body)["cause"]
