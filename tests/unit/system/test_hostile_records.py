"""No record of any content may stop intake or the gateway's view, or vanish unsaid."""

import gzip
import json
import logging
from types import SimpleNamespace

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from metstream.messages.packs import decode_pack
from metstream.messages.topics import INPUT_TOPICS, PRODUCT_TOPICS, TOPICS
from metstream.runtime._arrival import arrival_ms_of
from metstream.runtime.records import Incoming, pack_records, product_record
from metstream.runtime.settings import Settings
from metstream_services.gateway.view.indexing import index_records, index_stations
from metstream_services.intake.step import pack_input
from support import coded_reports
from support.memory import NOW_MS

SETTINGS = Settings()
PARTITIONS = dict.fromkeys(TOPICS, 2)
TIME = "2021-07-20T00:00:00Z"
SITE = {"station": "A", "lat": 30, "lon": 120}
SOUND = {
    "reference": SITE | {"opened": "2000-01-01"},
    "obs.hourly": SITE | {"time": TIME, "rain_mm": 1.5},
    "obs.daily": SITE | {"date": "2021-07-20", "rain_mm": 1.5},
    "obs.minutes": SITE | {"time": TIME, "minutes": 5, "rain_mm": [0.5, None]},
    "obs.tracks": {"storm": "S", "time": TIME, "lat": 20, "lon": 130},
    "obs.soundings": SITE | {"time": TIME, "levels": [{"pressure_hpa": 850}]},
    "obs.radar": SITE | {"time": TIME, "reference": "a/b", "sha256": "0" * 64},
}
ODD_JSON = [
    "null", "true", "0", "-0.0", "-1", "5e-324", "1e308", "-1.7976931348623157e308", "1e999", "NaN",
    str(2**63), str(-(2**64)), "9" * 400, "9" * 5000, '""', '" "', '"\\u0000"', '"\\ud800"',
    '"A\\udc00"', '"\\ufeff\\u2028\\u0085"', '"a/../b"', '"{x}"', f'"{"é" * 70}"', "[]", "{}",
    "[null]", "[[1e308, -1e308]]", '{"": {}}', "[" * 150 + "]" * 150, "[" * 3000 + "]" * 3000,
    '"1800-01-01T00:00:00+23:00"', '"0001-01-01T00:00:00+23:59"', '"1969-12-31T23:00:00Z"',
    '"9999-12-31T23:00:00-23:00"', '"2021-07-20T23:59:60Z"', '"1800-01-01"', '"2999-12-31"',
]  # fmt: skip
ODD_VALUES = [
    None, b"", b" ", b"\0", bytes(5), bytes(1000), b"\0\0\0\0\1", b"\0\0\0\0\1{", b"null", b"[1]",
    b"\0\xff\xff\xff\xff[]", b"\xef\xbb\xbf", b"\xff\xfe\0\xd8", b"\xed\xa0\x80",
    b'{"station":"\xed\xa0\x80"}', b"[" * 100_000, b'{"a":' * 20_000,
    b'{"revision":1,"a":' + b"[" * 20_000 + b"]" * 20_000 + b"}",
    gzip.compress(bytes(2**20)) * 100, b"\x1f\x8b\x08", b"BZh91AY&SY", b"PK\x03\x04", b"BUFR",
    b"TTAA 99999 54511 99///=", b"TTAA 81001 54511 99010 25456 18004=", b"66666 0000 1 0001",
    b"AAXX 20121 ", b"AAXX 99991 54511 01560 72305=", b"AAXX 20121 54511 01560 72305 10253=",
    b"\0\0\0\0\1 AAXX 20121 =", b"A1001 395830 1161500 00520\nPP =", b"<DS>", b'"TOA5",',
    b'{"DS":[1]}', b'{"records":{"Station":[1]}}', gzip.compress(b"{}"), gzip.compress(b""),
]  # fmt: skip
ODD_HEADERS = [
    (),
    [("content-type", None), ("month", None), ("", b""), ("__value_schema_id", None)],
    [("Content-Type", b"\xff/json"), ("month", b"0000-00"), ("__value_schema_id", b"\1")],
    [("month", b"9999-12"), ("__value_schema_id", b"\1" + bytes(16))],
    [("month", b"0001-01"), ("\0", bytes(10_000))],
    [("filename", b"\xff/00000000_99991231235959\0-CC"), ("station", b"A"), ("timezone", b"-14")],
    [("filename", None), ("station", None), ("timezone", b"../\0")],
]
TIMESTAMPS = [NOW_MS, 0, -1, None, 2**63 - 1, NOW_MS, NOW_MS]


def incoming(record):
    arrival_ms = arrival_ms_of(record.timestamp, record.headers)
    return Incoming(record.topic, 0, record.offset, arrival_ms, record.value, record.headers)


def fetched(topic, values, headers=(), timestamp=NOW_MS, key=b"A/2021-07-20"):
    fields = {
        "topic": topic,
        "partition": 0,
        "headers": headers,
        "timestamp": timestamp,
        "key": key,
    }
    return [SimpleNamespace(offset=n, value=value, **fields) for n, value in enumerate(values)]


KAFKA = SimpleNamespace(settings=SETTINGS, incoming=incoming)


def through_intake(records):
    """Every record gives a row or a letter, and all of them can be sent and read back."""
    packed, heard_of = pack_input(map(incoming, records), SETTINGS), set()
    for letter in packed.letters:
        sent = product_record(letter, letter.arrival_ms, "/", PARTITIONS)
        assert len(sent.value) < 1_000_000
        heard_of.add(json.loads(sent.value)["origin_offset"])
    for topic, pack in packed.packs:
        for sent in pack_records(topic, pack, PARTITIONS):
            heard_of |= {row.seq >> 20 for row in decode_pack(sent.value).rows}
    assert heard_of >= {record.offset for record in records if record.value != b"[]"}


def through_view(topic, records):
    """One at a time, each on what the last has stored, as far as what goes to Redis."""
    stored = {}
    for record in records:
        if topic == "reference":
            changes = index_stations([record], KAFKA, lambda names: map(stored.get, names))
        else:
            changes = index_records(topic, [record], KAFKA)
        for subject, _, entries in changes:
            for place, entry in entries.items():
                assert f"{subject}{place}{entry.revision}".encode()
                stored[subject] = json.loads(entry.text) if topic in SOUND else entry.text
    return stored


def through_both(topic, records):
    through_intake(records)
    if topic in ("reference", "obs.tracks"):
        through_view(topic, records)


def with_fields(message, changes):
    fields = {name: json.dumps(value) for name, value in message.items()} | changes
    return ("{" + ",".join(f'"{name}":{text}' for name, text in fields.items()) + "}").encode()


@pytest.fixture(autouse=True)
def _quiet(caplog):
    caplog.set_level(logging.ERROR)


@pytest.mark.parametrize("topic", INPUT_TOPICS, ids=lambda topic: topic.name)
def test_every_odd_value_in_every_field(topic, caplog):
    message, names = SOUND[topic.name], topic.models[0].model_fields
    values = [with_fields(message, {name: odd}) for name in names for odd in ODD_JSON]
    through_both(topic.name, fetched(topic.name, values))
    assert "decoding failed" not in caplog.text


@pytest.mark.parametrize("topic", SOUND)
def test_odd_records_with_odd_headers_and_timestamps(topic):
    values = [*ODD_VALUES, json.dumps(SOUND[topic]).encode()]
    for headers, timestamp in [*zip(ODD_HEADERS, TIMESTAMPS, strict=True), ((), 0), ((), 2**62)]:
        through_both(topic, fetched(topic, values, headers, timestamp))


@st.composite
def damaged(draw, topic):
    names = st.sampled_from(list(TOPICS[topic].models[0].model_fields))
    odd = st.sampled_from(ODD_JSON) | st.floats().map(json.dumps) | st.text().map(json.dumps)
    row = st.dictionaries(names, odd, max_size=2).map(lambda odd: with_fields(SOUND[topic], odd))
    value = draw(row | st.lists(row, min_size=1, max_size=40).map(lambda r: b"[%b]" % b",".join(r)))
    at = draw(st.integers(0, len(value)))
    return value[:at] + draw(st.just(b"") | st.binary(max_size=4)) + value[at:]


@settings(max_examples=40)
@given(st.sampled_from(list(SOUND)), st.data())
def test_damaged_records(topic, data):
    values = data.draw(st.lists(damaged(topic) | st.binary(), min_size=1, max_size=5))
    headers, timestamp = (data.draw(st.sampled_from(each)) for each in (ODD_HEADERS, TIMESTAMPS))
    through_both(topic, fetched(f"{topic}@theirs", values, headers, timestamp))


RAW_HOURS = {
    "synop": coded_reports.bulletin(coded_reports.SYNOP, coded_reports.SYNOP),
    "z-file": coded_reports.national() + coded_reports.regional() + coded_reports.gauge(),
}


@pytest.mark.parametrize("form", RAW_HOURS)
def test_damaged_surface_reports(form, caplog):
    values = list(coded_reports.damaged(RAW_HOURS[form], 100))
    values += map(gzip.compress, values[:10])
    through_intake(fetched("obs.hourly@theirs", values, [("month", b"2021-07")]))
    assert "decoding failed" not in caplog.text


def test_a_bad_report_is_a_dead_letter_and_the_rest_of_its_bulletin_goes_through():
    text = coded_reports.bulletin(coded_reports.SYNOP, "54527 01560 72305 2010", "54534 NIL")
    record = Incoming("obs.hourly", 0, 0, NOW_MS, text.encode(), [("month", b"2021-07")])
    packed = pack_input([record], SETTINGS)
    (letter,) = (json.loads(each.body) for each in packed.letters)
    assert letter["cause"] == "SYNOP of 54527: '2010' in section 1 is no group of five figures"
    assert letter["payload"] == "SMCI01 BABJ 201200\nAAXX 20121 54527 01560 72305 2010="
    assert {row.station for _, pack in packed.packs for row in pack.rows} == {"54511"}


DAYS = st.sampled_from(["1990-01-01", "2000-01-01", "2010-01-01", "2020-01-01"])
PLACES = {"lat": st.just(31), "lon": st.just(121), "elevation_m": st.just(5), "moved": DAYS}
CHANGES = {
    "opened": DAYS,
    "closed": DAYS,
    "breaks": st.lists(st.tuples(DAYS, DAYS), max_size=1),
    "former_sites": st.lists(st.fixed_dictionaries({}, optional=PLACES), max_size=2),
}
ENTRIES = st.one_of(
    st.fixed_dictionaries({}, optional=CHANGES),
    st.fixed_dictionaries(PLACES, optional=CHANGES),
    st.fixed_dictionaries({"moved": DAYS, "elevation_m": st.just(7)}),
)


@settings(max_examples=60)
@given(st.lists(ENTRIES, max_size=6))
@example([{"former_sites": [{"lat": 31}]}, {"moved": "2000-01-01", "elevation_m": 7}])
def test_station_entries_in_any_order_leave_a_view_that_takes_the_next(entries):
    values = [json.dumps({"station": "A"} | each).encode() for each in (*entries, {"name": "Last"})]
    assert through_view("reference", fetched("reference", values))["A"]["name"] == "Last"


@pytest.mark.parametrize("topic", [topic.name for topic in PRODUCT_TOPICS])
def test_junk_on_a_topic_of_products_does_not_stop_the_view(topic):
    product = {
        "revision": 1,
        "id": "a",
        "station": "A",
        "hazard": "b",
        "service": "c",
        "payload": "",
    }
    values = [with_fields(product, {name: odd}) for name in product for odd in ODD_JSON]
    assert through_view(topic, fetched(topic, [*ODD_VALUES, *values], key=b"a/b/1"))
    for key in (None, b"", b"\xff", b"/", b"a/b/nan", b"a/b/1e999", b"\0/\0/\0"):
        through_view(topic, fetched(topic, [json.dumps(product).encode()], key=key))


def test_fixes_on_a_networks_own_topic_are_filed_as_ours_are():
    records = fetched("obs.tracks@theirs", [json.dumps(SOUND["obs.tracks"]).encode()])
    (series,) = index_records("obs.tracks@theirs", records, KAFKA)
    assert (series.subject, series.keep, list(series.entries)) == ("S", 1000, ["202107200000000"])
    assert index_records("obs.tracks", records, KAFKA) == [series]


def test_rows_of_junk_share_a_letter_once_they_outweigh_their_record():
    value = b"[%b%b]" % (b"0," * 3000, json.dumps(SOUND["obs.daily"]).encode())
    packed = pack_input([Incoming("obs.daily", 0, 0, NOW_MS, value)], SETTINGS)
    *own, shared = (json.loads(each.body) for each in packed.letters)
    assert [each["origin_row"] for each in own] == list(range(10 + len(value) // 32))
    assert shared["cause"].startswith(f"{3000 - len(own):,} more rows are refused")
    assert (shared["origin_row"], len(packed.packs[0][1].rows)) == (None, 1)
