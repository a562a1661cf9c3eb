"""A partition that has lost some of its keys is rebuilt, as an empty one is."""

import itertools

import pytest
from redis import Redis

from metstream.errors import UnreachableError
from metstream.runtime.records import Outgoing
from metstream.runtime.settings import load_settings
from metstream.runtime.state import State, Table
from metstream.runtime.store import PartitionStore, Progress
from support.runners import rain_by_revision, send_packs, surface_runner
from support.servers import valkey_alone
from support.simulated import day_of_hours

NUMBERS = Table("numbers", int)
PREFIX = "{metstream:stage:0}"
KEYS = ("meta", "state", "staged", "outbox")
LOSSES = [lost for count in (1, 2, 3) for lost in itertools.combinations(KEYS, count)]


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with valkey_alone(tmp_path_factory.mktemp("evicting") / "valkey") as url:
        yield url


@pytest.fixture
def redis(url):
    with Redis.from_url(url) as client:
        client.flushall()
        yield client


def filled(redis):
    """A store with all four keys, at offset 5."""
    store, state = PartitionStore(redis, load_settings(), "stage", 0), State()
    state.put(NUMBERS, "old", 1)
    state.staged["replayed"] = b"1"
    assert store.commit(0, Progress(5, 0, 7, 4), state, [Outgoing("t", 0, b"old", b"{}")], 0)
    return store


@pytest.mark.parametrize("lost", LOSSES, ids="+".join)
def test_any_lost_key_refuses_the_batch_and_empties_the_partition(redis, lost, caplog):
    store = filled(redis)
    state = store.state()
    redis.delete(*(f"{PREFIX}:{name}" for name in lost))
    with pytest.raises(UnreachableError, match="changed in Redis"):
        state.get(NUMBERS, "old")
    assert not store.commit(5, Progress(6, 0, 8, 4), {"new": b"1"}, [], 7)

    progress = store.progress()
    assert (progress.offset, progress.sent, store.state().get(NUMBERS, "old")) == (0, 0, None)
    assert store.commit(0, Progress(1, 0, 9, 4), {"new": b"1"}, [], progress.revision)
    assert (store.progress(), store.waiting()) == (Progress(1, 0, 9, 4), [])
    assert (redis.hkeys(f"{PREFIX}:state"), redis.exists(f"{PREFIX}:staged")) == ([b"new"], 0)
    assert [record.key for record in caplog.records] == [f"{PREFIX}:{lost[0]}"]


@pytest.mark.parametrize("stored_format", [1, 2])
@pytest.mark.parametrize(("lost", "offset"), [("nothing", 5), ("state", 0), ("outbox", 0)])
def test_a_loss_is_seen_in_the_older_formats_too(redis, stored_format, lost, offset):
    store = filled(redis)
    redis.hdel(f"{PREFIX}:meta", "batches", "has_state", "has_staged")
    redis.hset(f"{PREFIX}:meta", "format", stored_format)
    redis.delete(f"{PREFIX}:{lost}")
    assert store.progress().offset == offset


def test_what_redis_itself_evicts_is_seen(redis):
    store = filled(redis)
    redis.expire(f"{PREFIX}:state", 1000)  # so that this policy takes it, and no other key
    redis.config_set("maxmemory-policy", "volatile-lru", "maxmemory", 1)
    redis.ping()
    redis.config_set("maxmemory", 0)
    assert (redis.info()["evicted_keys"], store.progress().offset) == (1, 0)


def test_a_key_lost_in_the_middle_of_a_batch_changes_no_product(stream):
    """Without the first 16 hours the day would have no total."""

    async def lose(kafka, redis, partition, lost):
        hours, steps = day_of_hours("2021-07-20", lost), itertools.count(1)
        packs = await send_packs(kafka, partition, "obs.hourly", hours[:8], hours[8:16], hours[16:])

        def evict_before_the_third_step():
            if next(steps) == 3:
                assert redis.delete(f"{{{stream.namespace}:surface:{partition}}}:{lost}")

        runner = surface_runner(kafka, redis, partition, evict_before_the_third_step)
        await runner.advance(packs[:1])
        await runner.advance(packs[1:])
        return (await rain_by_revision(kafka, lost))[-1], next(steps) - 1

    async def lose_each(kafka):
        with Redis.from_url(stream.settings.redis) as redis:
            return [await lose(kafka, redis, *each) for each in enumerate(("state", "meta"))]

    assert stream.on_kafka(lose_each) == [(24, 6), (24, 6)]  # each pack was stepped twice
