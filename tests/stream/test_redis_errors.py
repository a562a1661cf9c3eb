"""Which errors of a real Redis are outages, and what a client does about each."""

import random

import pytest

from metstream.errors import InputError, MetstreamError, UnreachableError
from metstream.runtime import redis_client
from metstream.runtime.local.children import LOOPBACK, free_port
from metstream.runtime.records import Outgoing
from metstream.runtime.redis_client import REDIS_FAULTS, connect_redis, is_redis_outage
from metstream.runtime.settings import load_settings
from metstream.runtime.state import Table
from metstream.runtime.store import PartitionStore, Progress
from support.servers import relay, valkey_alone

NUMBERS = Table("numbers", int)
WRITE_IN_A_SCRIPT = ("EVAL", "return redis.call('SET', KEYS[1], 1)", 1, "key")


@pytest.fixture
def url(tmp_path):
    limits = ("--proto-max-bulk-len", "1mb", "--client-query-buffer-limit", "1mb")
    with valkey_alone(tmp_path / "valkey", *limits) as url:
        yield url


def error_of(redis, *command):
    with pytest.raises(REDIS_FAULTS) as raised:
        redis.execute_command(*command)
    return raised.value


def store_on(redis):
    return PartitionStore(redis, load_settings(), "stage", 0)


def test_what_no_retry_can_cure_is_no_outage(url):
    with connect_redis(url) as redis:
        redis.set("text", 1)
        redis.execute_command("ACL", "SETUSER", "default", "-set")
        commands = [("SET", "key", 1), WRITE_IN_A_SCRIPT, ("HGET", "text", "field"), ("NOSUCH",)]
        commands += [("EVAL", "return nothing.x", 0), ("AUTH", "nobody", "wrong")]
        assert [c for c in commands if is_redis_outage(error_of(redis, *c))] == []
        redis.execute_command("ACL", "SETUSER", "default", "-ping")
    with pytest.raises(InputError, match=r"cannot use Redis .* 'ping'"):
        connect_redis(url)
    assert not is_redis_outage(ConnectionError())


@pytest.mark.parametrize(
    ("config", "words"),
    [(("maxmemory", 1), "raise maxmemory"), (("min-replicas-to-write", 1), "start a replica")],
)
def test_a_redis_that_takes_no_writes_is_an_outage_and_said_once(
    url, config, words, caplog, monkeypatch
):
    monkeypatch.setattr(redis_client, "_said_at", {})
    with connect_redis(url) as redis:
        store = store_on(redis)
        redis.config_set(*config)
        assert is_redis_outage(error_of(redis, "SET", "key", 1))
        with pytest.raises(REDIS_FAULTS) as raised:
            store.commit(0, Progress(1, partitions=1), {"field": b"1"}, [])
        assert is_redis_outage(raised.value)
        assert redis.keys() == []
        redis.config_set(config[0], 0)
        assert store.commit(0, Progress(1, partitions=1), {"field": b"1"}, [])
    assert [(r.levelname, words in r.getMessage()) for r in caplog.records] == [("ERROR", True)]


@pytest.mark.parametrize(
    ("serves_stale_data", "command"),
    [("yes", ("SET", "key", 1)), ("yes", WRITE_IN_A_SCRIPT), ("no", ("GET", "key"))],
    ids=["READONLY", "READONLY in a script", "MASTERDOWN"],
)
def test_a_proxy_is_followed_to_the_new_primary(url, tmp_path, serves_stale_data, command):
    with valkey_alone(tmp_path / "new") as new_url:
        primary = [url]
        with (
            relay(lambda: int(primary[0].rpartition(":")[2])) as port,
            connect_redis(f"redis://{LOOPBACK}:{port}") as redis,
        ):
            pool = redis.connection_pool
            for connection in [pool.get_connection() for _ in range(3)]:
                pool.release(connection)
            redis.config_set("replica-serve-stale-data", serves_stale_data)
            redis.replicaof(LOOPBACK, free_port())
            primary[0] = new_url
            assert is_redis_outage(error_of(redis, *command))
            redis.execute_command(*command)
            for connection in [pool.get_connection() for _ in range(3)]:
                connection.send_command("ROLE")
                assert connection.read_response()[0] == b"master"


def test_a_refusal_ends_a_batch_with_its_cause_and_leaves_no_half_of_it(url):
    with connect_redis(url) as redis:
        store = store_on(redis)
        assert store.commit(0, Progress(1, partitions=1), {"a": b"1", "b": b"1"}, [])
        redis.execute_command("ACL", "SETUSER", "default", "-hdel")
        with pytest.raises(MetstreamError, match=r"stage:0.*refuses.*hdel") as raised:
            store.commit(1, Progress(2, partitions=1), {"a": b"2", "b": None}, [])
        assert not isinstance(raised.value, UnreachableError)
        assert store.progress().offset == 0  # `a` was written, so all is rebuilt


def test_a_login_that_may_only_read_sees_progress_and_state(url):
    with connect_redis(url) as redis:
        fields = {NUMBERS.field("a"): NUMBERS.encode(7)}
        assert store_on(redis).commit(0, Progress(3, partitions=1), fields, [])
        redis.execute_command("ACL", "SETUSER", "reader", "on", ">pw", "~*", "+@read", "+ping")
    with connect_redis(url.replace("://", "://reader:pw@")) as redis:
        store = store_on(redis)
        assert (store.progress().offset, store.peek().get(NUMBERS, "a")) == (3, 7)


def test_values_beyond_the_servers_limits_and_many_at_once_are_stored(url):
    large = random.Random(1).randbytes(3 * 2**20 + 1)
    many = {NUMBERS.field(number): NUMBERS.encode(number) for number in range(0, 10_000, 2)}
    with connect_redis(url) as redis:
        error_of(redis, "SET", "key", large)
        store, record = store_on(redis), Outgoing("topic", 0, b"key", large[::-1], [])
        assert store.commit(0, Progress(1, partitions=1), {"large": large, **many}, [record])
        assert redis.hget("{metstream:stage:0}:state", "large") == large
        assert store.waiting() == [record]
        state = store.state()
        state.prefetch(NUMBERS, range(10_000))
        found = [state.get(NUMBERS, number) for number in range(10_000)]
    assert found == [None if number % 2 else number for number in range(10_000)]


def test_a_server_that_is_loading_is_an_outage(url, tmp_path):
    with connect_redis(url) as redis:
        redis.mset({f"key{n}": random.Random(n).randbytes(2000) for n in range(100)})
        redis.save()
    slowly = ("--key-load-delay", "10000", "--loading-process-events-interval-bytes", "1024")
    with (
        valkey_alone(tmp_path / "again", "--dir", str(tmp_path / "valkey"), *slowly) as again,
        pytest.raises(UnreachableError, match="LOADING"),
    ):
        connect_redis(again)
