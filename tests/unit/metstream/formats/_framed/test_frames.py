"""Values framed by a Schema Registry. fastavro's writer, or the specification, gives the bytes."""

import gzip
import json
import random
import re
import shutil
import subprocess
import sys
from datetime import UTC, date, datetime
from decimal import Decimal
from types import SimpleNamespace
from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import BaseModel

from metstream.errors import InputError, UnreachableError
from metstream.formats._framed import registry as client
from metstream.formats._framed.avro import REQUIRED_NULLABLE_FIELDS, AvroSchema
from metstream.messages.topics import INPUT_TOPICS
from metstream.runtime.records import Incoming
from metstream.runtime.settings import Settings, load_settings
from metstream_services.intake import step as intake
from metstream_services.intake.decoding import unframed
from metstream_services.intake.step import pack_input
from support.ascents import ascent, bufr
from support.memory import NOW_MS
from support.schema_registry import DATE, TIME, SchemaRegistry, array_of, avro, framed, record_of
from support.stack import eventually

WHEN, WRITTEN = datetime(2021, 7, 20, tzinfo=UTC), "2021-07-20T00:00:00Z"
HOUR_SCHEMA = record_of("Hour", station="string", time=TIME, rain_mm=["null", "float"])
HOUR = {"station": "54511", "time": WHEN, "rain_mm": 0.1}
HOUR_JSON = json.dumps(HOUR | {"time": WRITTEN}).encode()
TEMP = "TTAA 70001 54511 99010 25456 18004 00110 24656 18505 85500 17057 22010="


@pytest.fixture
def registry():
    with SchemaRegistry() as running:
        yield running


def settings_for(registry, **settings):
    return Settings(schema_registry=registry and registry.url, **settings)


def pack(registry, *values, topic="obs.hourly", headers=(), **settings):
    records = [Incoming(topic, 0, n, NOW_MS, value, headers) for n, value in enumerate(values)]
    return pack_input(records, settings_for(registry, **settings))


def rows(packed):
    assert not packed.letters, packed.letters[0].body
    return list(packed.packs[0][1].rows)


def refusal(packed):
    assert not packed.packs
    (letter,) = (json.loads(each.body) for each in packed.letters)
    return f"{letter['reason']}: {letter['cause']}"


def long(number):
    return avro("long", number)


def as_json(schema, value):
    return json.loads(AvroSchema(json.dumps(schema)).as_plain(avro(schema, value)))


def enum_of(name, *symbols):
    return {"type": "enum", "name": name, "symbols": symbols}


LEVEL = record_of("Level", kinds=array_of(enum_of("Kind", "surface")), pressure_hpa="float")
MESSAGES = {
    "reference": (
        {"station": "int", "lat": "float", "lon": "double", "name": ["null", "string"]},
        {"station": 54511, "lat": 39.8, "lon": 116.47, "name": "北京"},
    ),
    "obs.hourly": ({"station": "string", "time": TIME, "rain_mm": "float"}, HOUR),
    "obs.daily": (
        {"station": "string", "date": DATE, "rain_trace": "boolean"},
        {"station": "54511", "date": date(2021, 7, 20), "rain_trace": True},
    ),
    "obs.minutes": (
        {
            "station": "string",
            "time": TIME,
            "minutes": "int",
            "rain_mm": array_of(["null", "float"]),
        },
        {"station": "A", "time": WHEN, "minutes": 5, "rain_mm": [0.3, None, 0.0]},
    ),
    "obs.tracks": (
        {"storm": "string", "time": TIME, "lat": "float", "lon": "float"},
        {"storm": "2106", "time": WHEN, "lat": 24.1, "lon": 131.7},
    ),
    "obs.soundings": (
        {"station": "string", "time": TIME, "part": "string", "levels": array_of(LEVEL)},
        {
            "station": "54511",
            "time": WHEN,
            "part": "TTAA",
            "levels": [{"kinds": ["surface"], "pressure_hpa": 1001.3}],
        },
    ),
    "obs.radar": (
        {"station": "string", "time": TIME, "reference": "string", "sha256": "string"},
        {"station": "Z9010", "time": WHEN, "reference": "a/b", "sha256": "0" * 64},
    ),
}


@pytest.mark.parametrize("topic", [topic.name for topic in INPUT_TOPICS])
def test_every_form_gives_the_rows_of_plain_json_on_every_input(registry, topic):
    fields, message = MESSAGES[topic]
    schema, text = record_of("Message", **fields), json.dumps(message, default=str).encode()
    expected, topic = rows(pack(None, text, topic=topic)), f"{topic}@their.own"
    avro_id, json_id = registry.register(schema), registry.register({"type": "object"}, "JSON")
    for server, value, headers in [
        (registry, framed(avro_id, avro(schema, message)), ()),
        (registry, avro(schema, message), [registry.guid_header(avro_id)]),
        (registry, avro(schema, message), [("__value_schema_id", framed(avro_id, b""))]),
        (registry, registry.serialize(array_of(schema), [message]), ()),
        (registry, framed(json_id, text), ()),
        (registry, text, [registry.guid_header(json_id)]),
        (registry, text, [("__value_schema_id", b"no id")]),
        (None, framed(json_id, text), ()),
        (None, text, [registry.guid_header(json_id)]),
    ]:
        assert rows(pack(server, value, topic=topic, headers=headers)) == expected


def test_json_with_a_schema_header_needs_no_registry_but_avro_in_brackets_does(registry):
    schema = record_of("Hour", wind_ms="float", time=TIME, station="string")
    headers = [registry.guid_header(registry.register(schema))]
    assert rows(pack(registry, HOUR_JSON, headers=headers))
    assert not registry.asked
    value = avro(schema, HOUR | {"wind_ms": 0.02, "station": "A}"})
    value = b"{" + value[1:]  # the lowest byte of the wind
    assert rows(pack(registry, value, headers=headers))[0].station == "A}"


def decimal_of(kind, **more):
    return {"type": kind, "logicalType": "decimal", "precision": 6, "scale": 2, **more}


def time_of(logical_type):
    return {"type": "long", "logicalType": logical_type}


@pytest.mark.parametrize(
    ("kind", "sent", "expected"),
    [
        ("float", 0.1, 0.1),
        ("float", 1013.25, 1013.25),
        ("float", -116.4667, -116.4667),
        ("double", 0.10000000149011612, 0.10000000149011612),
        ("float", float("nan"), None),
        ("double", float("nan"), None),
        (["null", "boolean"], None, None),
        (TIME, 1_626_739_200_500, "2021-07-20T00:00:00.500000Z"),
        (time_of("timestamp-micros"), 1_626_739_200 * 10**6, WRITTEN),
        (time_of("timestamp-nanos"), 1_626_739_200 * 10**9, WRITTEN),
        (time_of("local-timestamp-millis"), 1_626_739_200_000, "2021-07-20T00:00:00"),
        (time_of("one of their own"), 7, 7),
        (DATE, -1, "1969-12-31"),
        (decimal_of("bytes"), Decimal("-12.34"), -12.34),
        (decimal_of("fixed", name="Depth", size=4), Decimal("0.07"), 0.07),
        (decimal_of("bytes", scale=0), Decimal(54511), 54511),
        (enum_of("Source", "cma", "best_track"), "best_track", "best-track"),
        ({"type": "map", "values": "int"}, {"00/07": 1}, {"00/07": 1}),
        ({"type": "string", "avro.java.string": "String"}, "北京", "北京"),
    ],
)
def test_each_avro_type(kind, sent, expected):
    found = as_json(record_of("Row", value=kind), {"value": sent})
    assert found == ({} if expected is None else {"value": expected})


@given(st.lists(st.integers(-999_999, 999_999)), st.lists(st.integers(-(2**63), 2**63 - 1)))
def test_six_figures_survive_32_bits_and_any_long_survives(hundredths, longs):
    sent = {"floats": [each / 100 for each in hundredths], "longs": longs}
    assert as_json(record_of("Row", floats=array_of("float"), longs=array_of("long")), sent) == sent


def test_an_array_may_come_in_blocks_that_give_their_sizes():
    blocks = long(-2) + long(2) + long(3) + long(27) + long(1) + long(-1) + long(0)
    assert AvroSchema(json.dumps(array_of("long"))).as_plain(blocks) == b"[3,27,-1]"


def test_the_nulls_that_are_kept_are_those_that_a_message_requires():
    def required_nullable(hint):
        if isinstance(hint, type) and issubclass(hint, BaseModel):
            for name, field in hint.model_fields.items():
                if field.is_required() and type(None) in get_args(field.annotation):
                    yield name
                yield from required_nullable(field.annotation)
        for inner in get_args(hint):
            yield from required_nullable(inner)

    models = [model for topic in INPUT_TOPICS for model in topic.models]
    assert {n for model in models for n in required_nullable(model)} == REQUIRED_NULLABLE_FIELDS
    sent = {"distance_km": None}
    assert as_json(record_of("Loan", distance_km=["null", "double"]), sent) == sent


def test_versions_mix_on_a_topic_keep_their_order_and_take_the_quick_way(registry, monkeypatch):
    newer = record_of("Hour", wind_ms="double", station="string", time=TIME)
    values = [
        registry.serialize(HOUR_SCHEMA, HOUR),
        HOUR_JSON,
        registry.serialize(newer, HOUR | {"wind_ms": 3.0}),
        framed(registry.register("{}", "JSON"), HOUR_JSON),
    ]
    monkeypatch.setattr(intake, "decode", None)
    monkeypatch.setattr(intake, "_UNFRAMED_BYTES", 500)
    found = [(row.rain_mm, row.wind_ms) for row in rows(pack(registry, *values * 20))]
    assert found == [(0.1, None), (0.1, None), (None, 3.0), (0.1, None)] * 20
    assert len(registry.asked) == 3


def test_references_are_followed_to_any_depth(registry):
    registry.register(enum_of("net.Kind", "surface"), subject="kinds/all")
    level = record_of("net.Level", kinds=array_of("Kind"), pressure_hpa="float")
    registry.register(level, subject="level", references=["kinds/all"])
    fields, message = MESSAGES["obs.soundings"]
    top = record_of("Ascent", **fields | {"levels": array_of("net.Level")})
    schema_id = registry.register(top, references=["level", "kinds/all"])
    value = framed(schema_id, avro(record_of("Ascent", **fields), message))
    (row,) = rows(pack(registry, value, topic="obs.soundings"))
    assert (row.report.levels[0].kinds, row.report.levels[0].pressure_hpa) == (["surface"], 1001.3)


def test_a_bad_row_of_a_bulletin_is_refused_alone_and_shown_as_json(registry):
    bulletin = [HOUR, HOUR | {"time": 2**62}, HOUR | {"rain_mm": float("inf")}]
    packed = pack(registry, registry.serialize(array_of(HOUR_SCHEMA), bulletin))
    letters = [json.loads(each.body) for each in packed.letters]
    assert len(packed.packs[0][1].rows) == 1
    assert [(each["origin_row"], each["cause"][:5]) for each in letters] == [
        (1, "time:"),
        (2, "rain_"),
    ]
    assert json.loads(letters[0]["payload"])["station"] == "54511"


def doubling(depth):
    """Takes no bytes, and holds 2 ** depth records."""
    schema = record_of("N0")
    for level in range(1, depth):
        schema = record_of(f"N{level}", left=schema, right=f"N{level - 1}")
    return schema


SOUND = avro(HOUR_SCHEMA, HOUR)
LOCAL = record_of("Hour", station="string", time=time_of("local-timestamp-millis"))
REFUSED = {
    "cut short": (HOUR_SCHEMA, SOUND[:-2], "undecodable: .*schema 1: the Avro value is cut short"),
    "trailing bytes": (HOUR_SCHEMA, SOUND + b"\0\0", "undecodable: .*2 bytes follow its end"),
    "no such branch": (HOUR_SCHEMA, SOUND[:-5] + long(-1) + SOUND[-4:], "no choice -1"),
    "not UTF-8": (HOUR_SCHEMA, b"\2\xff" + SOUND[6:], "damaged: 'utf-8'"),
    "huge string": (HOUR_SCHEMA, long(2**60), "claims 1,152,921,504,606,846,976 bytes"),
    "negative string": (HOUR_SCHEMA, long(-1) + SOUND, "claims -1 bytes"),
    "endless number": (HOUR_SCHEMA, b"\xff" * 2**22, "longer than 64 bits"),
    "huge array": (array_of("null"), long(2**60) + long(0), "claims .* items"),
    "many values": (array_of("null"), long(2**21) + bytes(2**21), "too-large: .*2,000,000 values"),
    "many rows": (
        array_of(record_of("Row", a="int")),
        long(100_001) + bytes(100_002),
        "too-large: 100,001 rows",
    ),
    "long names": (
        array_of(record_of("Row", **{"a" * 10**5: "int"})),
        long(99_000) + bytes(99_001),
        "too-large: .*as JSON it is over 16 MB",
    ),
    "doubling schema": (doubling(40), b"", "too-large: .*150,000 rows and levels"),
    "endless schema": (record_of("Loop", next="Loop"), b"", "nested too deep"),
    "deep value": (record_of("Link", next=["null", "Link"]), b"\2" * 10**6, "nested too deep"),
    "huge decimal": (decimal_of("bytes"), long(10**6) + b"\1" * 10**6, "decimal has 1,000,000"),
    "no schema": ("not JSON", SOUND, "undecodable: .*no Avro schema"),
    "unknown name": (record_of("Row", a="Absent"), SOUND, "no Avro schema.*Absent"),
    "local time": (LOCAL, SOUND[:-5], "invalid: time: .*timezone"),
    "their own name": (record_of("Row", rain="int"), b"\2", "invalid: .*rain: not a field"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_cannot_be_read_is_one_letter_with_its_cause(registry, case):
    schema, payload, expected = REFUSED[case]
    packed = pack(registry, framed(registry.register(schema), payload))
    assert re.search(expected, refusal(packed))
    assert packed.setup_fault is None


def test_an_unknown_id_a_lost_reference_and_protobuf_are_named(registry):
    proto = registry.register('syntax = "proto3"; message Hour {}', "PROTOBUF")
    orphan = registry.register(HOUR_SCHEMA, references=["gone"])
    assert "does not know /schemas/ids/77" in refusal(pack(registry, framed(77, SOUND)))
    assert "does not know /subjects/gone/" in refusal(pack(registry, framed(orphan, SOUND)))
    assert "it is Protobuf" in refusal(pack(registry, framed(proto, b"\0\n\x0554511")))


def test_damaged_avro_is_read_or_refused_and_never_an_unforeseen_error(registry, caplog):
    fields, message = MESSAGES["obs.soundings"]
    draw, values = random.Random(15), []
    sound = registry.serialize(record_of("Ascent", **fields), message)
    for _ in range(500):
        at = draw.randrange(5, len(sound))
        values.append(sound[:at] + draw.randbytes(draw.randrange(3)) + sound[at + 1 :])
    packed = pack(registry, *values, topic="obs.soundings")
    assert len(packed.letters) + len(packed.packs[0][1].rows) == 500
    assert "decoding failed" not in caplog.text


@pytest.mark.parametrize(
    "value",
    [
        TEMP.encode("utf-16-be"),
        TEMP.encode("utf-32-be"),
        ("\ufeff" + TEMP).encode("utf-32-be"),
        b"\0\0\0\0\1\r\r\n" + TEMP.encode(),
    ],
)
def test_reports_that_start_with_byte_0_are_still_read(registry, value):
    expected = rows(pack(None, TEMP.encode(), topic="obs.soundings"))
    assert rows(pack(registry, value, topic="obs.soundings")) == expected
    assert not registry.asked


def test_bufr_after_a_length_is_still_read_and_reports_may_be_an_avro_string(registry):
    value = b"\0\0\x02\x10\x01\r\r\n" + bufr(ascent()["levels"])
    assert rows(pack(registry, value, topic="obs.soundings"))[0].station == "10035"
    assert not registry.asked
    packed_text = framed(registry.register('"bytes"'), gzip.compress(TEMP.encode()))
    for value in (registry.serialize("string", TEMP), packed_text):
        assert rows(pack(registry, value, topic="obs.soundings"))[0].station == "54511"


def test_unframed_gives_a_record_that_can_be_sent_as_it_is(registry):
    headers = [("trace", b"1"), registry.guid_header(registry.register(HOUR_SCHEMA))]
    plain = unframed(Incoming("obs.hourly", 0, 0, NOW_MS, SOUND, headers), settings_for(registry))
    assert (json.loads(plain.value), plain.headers) == (json.loads(HOUR_JSON), headers[:1])


@pytest.mark.parametrize("status", [500, 503, 429])
def test_a_failing_registry_is_an_outage_that_spares_the_schemas_in_hand(registry, status):
    known, new = (registry.serialize(HOUR_SCHEMA, HOUR) for _ in range(2))
    expected = rows(pack(registry, known))
    registry.status = status
    for _ in range(5):
        with pytest.raises(UnreachableError, match=f"obs.hourly/0 must wait: .*answers {status}"):
            pack(registry, new)
    assert rows(pack(registry, known)) == expected
    assert len(registry.asked) < 5


def test_only_the_partition_that_needs_an_absent_registry_is_held():
    with SchemaRegistry() as registry:
        value = registry.serialize(HOUR_SCHEMA, HOUR)
    places = [(0, 7, b"junk"), (1, 3, HOUR_JSON), (0, 8, value), (0, 9, HOUR_JSON)]
    records = [Incoming("obs.hourly", at, offset, NOW_MS, text) for at, offset, text in places]
    held = {}
    packed = pack_input(records, settings_for(registry), held)
    assert ([pack.origin for _, pack in packed.packs], packed.letters) == (["obs.hourly/1"], [])
    assert not pack_input(records[-1:], settings_for(registry), held).packs
    assert {place: each.offset for place, each in held.items()} == {("obs.hourly", 0): 7}
    assert "cannot reach the Schema Registry" in held["obs.hourly", 0].cause


def test_a_fault_of_the_deployment_is_a_letter_with_its_remedy(monkeypatch):
    with SchemaRegistry(login=b"reader:right-secret") as registry:
        value = registry.serialize(HOUR_SCHEMA, HOUR)
        login = {"schema_registry_username": "reader", "schema_registry_password": "right-secret"}
        assert rows(pack(registry, value, **login))
        wrong = login | {"schema_registry_password": "wrong-secret"}
        elsewhere = SimpleNamespace(url=registry.url.rpartition("/")[0])
        faults = {
            "set schema_registry": pack(None, value),
            "refuses the login (401)": pack(registry, value, **wrong),
            "does not answer as a Schema Registry": pack(elsewhere, value, **login),
            "schema_registry_ca_file": pack(registry, value, schema_registry_ca_file="absent.pem"),
        }
        another = registry.serialize(HOUR_SCHEMA, HOUR)
        monkeypatch.setitem(sys.modules, "fastavro", None)
        faults["pip install '.[avro]'"] = pack(registry, another, **login)
    for remedy, packed in faults.items():
        assert remedy in refusal(packed) and remedy in packed.setup_fault
        assert "-secret" not in refusal(packed)
    assert settings_for(registry, **login).secrets == ["right-secret"]


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate")
def test_a_certificate_is_trusted_only_by_the_ca_file():
    request = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 "
        "-subj /CN=test -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem"
    )
    subprocess.run(request.split(), check=True, capture_output=True)
    with SchemaRegistry(certificate=("cert.pem", "key.pem")) as registry:
        value = registry.serialize(HOUR_SCHEMA, HOUR)
        assert "not trusted: check schema_registry_ca_file" in refusal(pack(registry, value))
        assert rows(pack(registry, value, schema_registry_ca_file="cert.pem"))[0].rain_mm == 0.1


def test_a_flood_of_ids_costs_few_requests_and_hides_no_registered_schema(registry):
    draw = random.Random(15)
    flood = [framed(draw.randrange(10, 2**31), SOUND) for _ in range(2000)]
    packed = pack(registry, *flood, registry.serialize(HOUR_SCHEMA, HOUR))
    assert (len(packed.letters), len(packed.packs[0][1].rows)) == (2000, 1)
    assert len(registry.asked) < 100
    assert packed.setup_fault is None


def test_an_id_that_was_unknown_is_asked_for_again_later(registry, monkeypatch):
    monkeypatch.setattr(client, "_REFUSAL_S", 0.5)
    assert len(pack(registry, *[framed(1, SOUND)] * 10).letters) == 10
    assert len(registry.asked) == 1
    registry.register(HOUR_SCHEMA)
    assert eventually(lambda: pack(registry, framed(1, SOUND)).packs, 10)


@pytest.mark.parametrize(
    "flags",
    [
        {"schema_registry": "https://reader:a-secret@registry.example"},
        {"schema_registry": "registry.example:8081"},
        {"schema_registry": "http://one.example:8081,http://two.example:8081"},
        {"schema_registry_password": "a-secret"},
    ],
)
def test_wrong_settings_are_refused_without_showing_a_secret(flags):
    with pytest.raises(InputError, match="schema_registry_username") as raised:
        load_settings(**flags)
    assert "a-secret" not in str(raised.value)
