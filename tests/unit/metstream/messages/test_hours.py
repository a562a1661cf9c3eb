"""Hours as arrays must equal hours read and packed one at a time."""

import json
import random

import pytest

from metstream.errors import InputError
from metstream.formats.records import Decoded, decode, future_cause
from metstream.formats.stations.hourly_json import read_hours
from metstream.messages.hours import HourColumns
from metstream.messages.packs import Pack, decode_pack
from metstream.messages.rows import sequence_number
from metstream.runtime.records import Incoming, pack_records, partition_of
from metstream.runtime.settings import Settings
from metstream.science.days import DayBoundary
from metstream_services.intake.rows import to_row
from metstream_services.intake.step import pack_input
from support.memory import NOW_MS

# As JSON text: for each field a usual value, then odd ones that are sound or not.
WRITTEN = {
    "station": ['"54511"', "54511", '"CHM00054511"', '" A "', '"北京"', '""', "true", "1.0",
                '"a\\u0000"', '"\\ud800"', f'"{"x" * 65}"', f'"{" " * 90}B"', "9" * 30, "null"],
    "time": ['"2021-07-20T08:00:00+08:00"', '"2021-07-20 03:00Z"', '"2021-07-20T08:30:00+05:30"',
             '"2021-07-20T08:00:00"', '"2021-07-20T08:00:00.000001Z"', '"1626739200"', "1626739200",
             '"1799-12-31T00:00:00Z"', '"1800-01-01T00:00:00Z"', '"2201-07-20T00:00:00Z"', "null"],
    "issued": ["null", '"2021-07-21T00:00:00.0125Z"', '"2201-07-20T00:00:00Z"', '"soon"', '""'],
    "lat": ["30.5", "-90", "90.01", "null"],
    "lon": ["114", "360", "-180.5", "null"],
    "rain_mm": ["1.5", "0", "-0.0", "null", "-1", "NaN", "1e999", '"1"', "true", "9" * 25, "01"],
    "rain_trace": ["false", "true", "true", "1", "null"],
    "temperature_c": ["21.3", "0.1234567890123456789", "1E2", "[]", "5e-324", "9" * 400],
    "rain_duration_h": ["0.5", "null"],
}  # fmt: skip


def written_hour(chance):
    fields = [
        f'"{name}":{chance.choice(texts) if chance.random() < 0.1 else texts[0]}'
        for name, texts in WRITTEN.items()
        if chance.random() < 0.97
    ]
    fields += chance.choices(['"rain":1', '"rain_mm":2', '"wind_ms":3'], k=chance.random() < 0.1)
    return "{" + ",".join(fields) + "}"


@pytest.fixture(scope="module")
def records():
    chance = random.Random(0)
    texts = [written_hour(chance) for _ in range(3000)]
    texts += [f" [{written_hour(chance)},{written_hour(chance)}]" for _ in range(500)]
    texts += ["[]", "", "null", "\ufeff" + texts[0], texts[0] + "x"]
    chance.shuffle(texts)
    return [Incoming("obs.hourly", 0, 2**34 + n, NOW_MS, t.encode()) for n, t in enumerate(texts)]


@pytest.fixture(scope="module")
def pack(records):
    return pack_input(records, Settings()).packs[0][1]


def test_the_quick_reader_accepts_just_what_the_models_do(records, pack):
    expected = [
        to_row(item.message, sequence_number(record.offset, item.row or 0), NOW_MS)
        for record in records
        for item in decode(record.topic, record.value, (), NOW_MS)
        if isinstance(item, Decoded) and not future_cause(item.message, NOW_MS, DayBoundary())
    ]
    assert list(pack.rows) == expected
    _, _, offsets, arrivals_ms, values, _ = zip(*records, strict=True)
    quick, in_doubt = read_hours(values, offsets, arrivals_ms)
    assert len(quick) > 1500 and len(in_doubt) > 1000


def test_hours_cross_the_wire_unchanged_each_on_its_partition(pack):
    found = {
        record.partition: decode_pack(record.value).rows
        for record in pack_records("t", pack, {"t": 3})
    }
    assert found == {p: [r for r in pack.rows if partition_of(r.station, 3) == p] for p in found}
    assert sum(map(len, found.values())) == len(pack.rows)
    assert [json.loads(Pack("", pack.rows[:n]).encode())["format"] for n in (1, 99)] == [1, 3]


@pytest.mark.parametrize(
    "damage",
    [{"stations": []}, {"row_bytes": 7}, {"names": ["a"]}, {"layout": "AA=="}, {"rows": ""}],
)
def test_a_damaged_pack_of_hours_is_refused(pack, damage):
    whole = json.loads(pack.encode())
    damage = damage if "stations" in damage else {"table": whole["table"] | damage}
    with pytest.raises(InputError, match="not a pack"):
        decode_pack(json.dumps(whole | damage).encode())


def test_columns_are_cut_and_joined_as_rows_are(pack):
    groups = pack.grouped(lambda times_s: times_s // 86_400, 2)
    assert groups == Pack(pack.origin, list(pack.rows)).grouped(lambda s: s // 86_400, 2)
    assert len(groups) > 2
    joined = Pack.joined([decode_pack(each.encode()) for each in groups.values()]).rows
    assert isinstance(joined, HourColumns)
    assert joined == [row for each in groups.values() for row in each.rows]
