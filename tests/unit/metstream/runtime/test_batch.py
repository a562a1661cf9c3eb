"""A batch drops repeats, isolates a row at fault, and refuses newer formats."""

import json

import pytest
from redis.exceptions import ConnectionError as RedisConnectionError

from metstream.errors import MetstreamError
from metstream.messages.packs import Pack, decode_pack
from metstream.messages.reference import Station
from metstream.messages.rows import StationRow
from metstream.runtime.batch import run_batch
from metstream.runtime.local.home import claimed
from metstream.runtime.records import Incoming
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome, Stage
from metstream.runtime.state import State, Table

SEEN = Table("seen", list[str])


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
