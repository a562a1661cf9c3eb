"""What earlier releases stored must open, whole. tools/save_state.py made these files."""

import base64
import gzip
import json
import zlib
from itertools import groupby

import pytest
from redis import Redis

from metstream.messages.topics import INPUT_TOPICS
from metstream.runtime.outbox import decode_outbox
from metstream.runtime.records import Outgoing
from metstream_services.registry import NAMES
from support import former, scenario
from support.memory import Pipeline
from support.places import PROJECT
from support.simulated import day_of_hours

SAVED = sorted((PROJECT / "tests/saved").glob("*.json.gz"))


def raw(text):
    return text and base64.b64decode(text)


def restore(stream, saved, with_redis):
    async def fill(kafka):
        for topic, records in saved["topics"].items():
            for arrival_ms, own in groupby(records, key=lambda record: record[1]):
                outgoing = [
                    Outgoing(
                        topic, partition, raw(key), raw(value), [(n, raw(v)) for n, v in headers]
                    )
                    for partition, _, key, value, headers in own
                ]
                await kafka.send(outgoing, arrival_ms)
        async with kafka.consumer(group_id=stream.settings.prefixed("intake")) as group:
            places = kafka._all_partitions([t.name for t in INPUT_TOPICS])
            group.assign(places)
            await group.commit(await group.end_offsets(places))

    stream.on_kafka(fill)
    with Redis.from_url(stream.settings.redis) as redis:
        for key, fields in saved["redis"].items() if with_redis else ():
            redis.hset(
                f"{{{stream.namespace}:{key}", mapping={f: raw(v) for f, v in fields.items()}
            )


def go_on(stream, path, with_redis, **settings):
    """Restore a saved system and feed it more. Gives its topics, and a clean run of it all."""
    saved = json.loads(gzip.decompress(path.read_bytes()))
    settings |= scenario.SMALL_GRID
    stream.env |= {f"METSTREAM_{name.upper()}": str(value) for name, value in settings.items()}
    clean = Pipeline(**settings)
    scenario.stock(clean.settings)
    restore(stream, saved, with_redis)
    stream.serve(*NAMES)
    later = [
        *scenario.observations()[1],
        *(("obs.hourly", h) for h in day_of_hours("2025-09-20", "G2")),
    ]
    later = [(topic, message) for topic, message in later if topic in saved["topics"]]
    stream.feed(later)
    stream.status("--wait")

    inputs = [
        (r[1], t.name, r[3], r[4]) for t in INPUT_TOPICS for r in saved["topics"].get(t.name, ())
    ]
    for _, topic, value, headers in sorted(inputs, key=lambda record: record[0]):
        clean.send(topic, raw(value), [(name, raw(text)) for name, text in headers])
    for record in scenario.as_records(later):
        clean.send(*record)
    assert "step-failed" not in {letter["reason"] for letter in stream.latest("dead-letters")}
    return [topic for topic in scenario.COMPARED if topic in saved["topics"]], clean


@pytest.mark.parametrize("with_redis", [True, pytest.param(False, marks=pytest.mark.slow)])
@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.name)
def test_a_saved_system_goes_on_as_a_clean_run(stream, path, with_redis):
    """Under the settings that it ran with. What it has not revised lacks the newer fields."""
    is_former = path.name < "format-3"
    topics, clean = go_on(stream, path, with_redis, **former.SETTINGS if is_former else {})
    found, as_saved = stream.finals(), former.released if is_former else dict
    for topic in topics:
        assert as_saved(found[topic]) == as_saved(clean.final(topic)), topic


def test_the_upgrades_replay_brings_a_saved_system_to_todays_results(stream):
    topics, clean = go_on(stream, PROJECT / "tests/saved/format-2.json.gz", with_redis=True)
    stream.run("replay", "--into", f"{stream.namespace}-upgrade", "--promote")
    stream.status("--wait")
    found, alerts = stream.finals(), stream.latest("alerts")
    stream.run("replay", "--into", f"{stream.namespace}-upgrade", "--drop")
    for topic in topics:
        assert found[topic] == clean.final(topic), topic
    by_incident = {alert["incident"]: alert for alert in alerts if alert["hazard"] != "silence"}
    assert scenario.open_hazards(by_incident) == scenario.open_hazards(clean.final("alerts"))


@pytest.mark.slow
def test_after_an_upgrade_the_same_observations_resend_no_product(stream):
    saved = json.loads(gzip.decompress((PROJECT / "tests/saved/format-3.json.gz").read_bytes()))
    stream.env |= {f"METSTREAM_{k.upper()}": str(v) for k, v in scenario.SMALL_GRID.items()}
    scenario.stock(Pipeline(**scenario.SMALL_GRID).settings)
    restore(stream, saved, with_redis=True)
    stream.serve(*NAMES)
    before = stream.on_kafka(lambda kafka: kafka.end_offsets(scenario.COMPARED))
    for topic in ("obs.hourly", "obs.daily", "obs.minutes", "obs.tracks"):
        # The first record of days lies beyond the horizon, where a whole day always passes.
        for partition, _, _, value, _ in saved["topics"][topic][topic == "obs.daily" :]:
            stream.send(topic, json.loads(raw(value)), partition=partition)
    stream.status("--wait")
    assert sum(before.values()) > 500
    assert stream.on_kafka(lambda kafka: kafka.end_offsets(scenario.COMPARED)) == before


def test_records_that_the_first_release_left_waiting_are_read():
    stored = zlib.compress(b'[["station.days",2,"A/2021-01-01","{}",[["ce_id","x"]]]]')
    assert decode_outbox(stored) == [
        Outgoing("station.days", 2, b"A/2021-01-01", b"{}", [("ce_id", b"x")])
    ]
