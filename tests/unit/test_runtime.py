import json
from collections import defaultdict

import pytest
from redis.exceptions import ConnectionError as RedisConnectionError

from metstream.errors import InputError, MetstreamError
from metstream.messages.packs import Pack, decode_pack
from metstream.messages.reference import Station
from metstream.messages.rows import StationRow
from metstream.runtime.batch import run_batch
from metstream.runtime.local.home import claimed
from metstream.runtime.records import Emission, Incoming, pack_records, partition_of, product_record
from metstream.runtime.settings import Settings, load_settings
from metstream.runtime.stage import Outcome, Stage
from metstream.runtime.state import State, Table
from metstream.runtime.store import public_url

SEEN = Table("seen", list[str])
DAY_MS = 86_400_000


def rows(*names, first_seq=0, arrival_ms=1):
    return [
        StationRow(n, first_seq + i, arrival_ms, Station(station=n)) for i, n in enumerate(names)
    ]


def run(state, *values, error=ZeroDivisionError):
    def step(state, pack, settings):
        for row in pack.rows:
            state.put(SEEN, "", [*(state.get(SEEN) or []), row.station])
            if row.station == "poison":
                raise error
        return Outcome()

    bodies = [v if isinstance(v, bytes) else Pack("reference/0", v).encode() for v in values]
    records = [Incoming("packs.test", 0, offset, 1, body) for offset, body in enumerate(bodies)]
    result = run_batch(Stage("test", "packs.test", step), state, records, Settings())
    return [json.loads(emission.body) for emission in result.emissions]


def test_rows_that_a_restarted_sender_repeats_are_dropped():
    state = State()
    run(state, rows("a", "b"), rows("a", "b", "c"), rows("c", first_seq=2))
    assert state.get(SEEN) == ["a", "b", "c"]


def test_a_recreated_input_topic_is_not_taken_for_a_repeat():
    state = State()
    run(state, rows("a", first_seq=900), rows("b", arrival_ms=2))
    assert state.get(SEEN) == ["a", "b"]


def test_a_row_that_crashes_the_step_is_isolated_and_leaves_no_trace():
    state = State()
    letters = run(state, rows("a", "b", "poison", "c", "d"), b"garbage", rows("e", first_seq=9))
    assert state.get(SEEN) == ["a", "b", "c", "d", "e"]
    assert [(x["reason"], x["origin"]) for x in letters] == [
        ("step-failed", "packs.test/0/0/2"),
        ("undecodable", "packs.test/0/1"),
    ]


def test_an_outage_is_never_a_dead_letter():
    with pytest.raises(RedisConnectionError):
        run(State(), rows("poison"), error=RedisConnectionError)


def test_newer_formats_are_refused(tmp_path):
    (tmp_path / "format").write_text("2\n")
    for open_newer in (
        lambda: SEEN.decode(b"\x03"),
        lambda: decode_pack(b'{"format": 4}'),
        claimed(tmp_path).__enter__,
    ):
        with pytest.raises(MetstreamError, match="upgrade metstream"):
            open_newer()


def test_packs_are_bounded_and_keep_each_key_in_order_on_its_partition():
    many = rows(*(f"{'x' * 50}{n % 7}" for n in range(30_000)))
    found = defaultdict(list)
    for record in pack_records("t", Pack("reference/0", many), {"t": 2}):
        assert len(record.value) < 1_000_000
        found[record.partition] += decode_pack(record.value).rows
    assert found == {p: [r for r in many if partition_of(r.station, 2) == p] for p in (0, 1)}


@pytest.mark.parametrize(("age_ms", "mode"), [(3 * DAY_MS, "live"), (3 * DAY_MS + 1, "archive")])
def test_a_product_over_three_days_old_on_arrival_is_archive(age_ms, mode):
    emission = Emission("t", "54511/1970-01-01", "54511", 0, age_ms, b'{"a":1}')
    product = json.loads(product_record(emission, 7, "/source", {"t": 1}).value)
    assert (product["mode"], product["revision"], product["a"]) == (mode, 7, 1)


def test_flags_win_over_variables_which_win_over_the_file(tmp_path, monkeypatch):
    (tmp_path / "metstream.toml").write_text("partitions = 2\nhorizon_days = 2\nday_min_hours = 2")
    monkeypatch.setenv("METSTREAM_PARTITIONS", "3")
    monkeypatch.setenv("METSTREAM_HORIZON_DAYS", "3")
    settings = load_settings(partitions=4, horizon_days=None)
    assert (settings.partitions, settings.horizon_days, settings.day_min_hours) == (4, 3, 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("horizon = 3", "horizon: not a setting"),
        ("horizon_days = 0", "horizon_days"),
        ("a b", "line 1"),
    ],
)
def test_a_bad_settings_file_names_the_fault(tmp_path, text, cause):
    (tmp_path / "metstream.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_settings()


def test_a_shown_redis_address_has_no_password():
    assert public_url("redis://me:secret@localhost:1/0?password=secret") == "redis://localhost:1/0"
