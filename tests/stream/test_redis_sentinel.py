"""Redis under Sentinel: finding the primary, and following it through a failover."""

import asyncio
import shutil
import ssl
from contextlib import ExitStack

import pytest

from metstream.errors import InputError, UnreachableError
from metstream.runtime._redis.checks import redis_findings
from metstream.runtime.local.children import LOOPBACK, free_port
from metstream.runtime.redis_client import REDIS_FAULTS, connect_redis, is_redis_outage, public_url
from metstream.runtime.settings import load_settings
from metstream.runtime.store import PartitionStore
from support.runners import rain_by_revision, send_packs, surface_runner
from support.servers import make_certificate, relay, valkey_under_sentinel
from support.stack import eventually

LOGIN = {"redis_password": "data-s3cret", "redis_sentinel_password": "watch-s3cret"}


def started(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sentinel")
    with valkey_under_sentinel(
        folder, password="data-s3cret", sentinel_password="watch-s3cret"
    ) as running:
        yield running


@pytest.fixture(scope="module")
def steady(tmp_path_factory):
    """For the tests that cause no failover."""
    yield from started(tmp_path_factory)


@pytest.fixture
def valkey(tmp_path_factory):
    """A test's own, so that no sentinel is still acting on an earlier test's failover."""
    yield from started(tmp_path_factory)


def write(redis, key):
    try:
        return redis.set(key, 1)
    except REDIS_FAULTS as error:
        if not is_redis_outage(error):
            raise


def test_the_url_takes_a_login_a_database_and_a_sentinel_that_is_down(valkey):
    url = valkey.url.replace("://", f"://default:data-s3cret@{LOOPBACK}:{free_port()},") + "/3"
    settings = load_settings(redis=url, redis_sentinel_password="watch-s3cret")
    with connect_redis(url, settings) as redis:
        redis.set("key", 1)
        assert redis_findings(redis, settings) == []
    assert "db3" in valkey.primary.client.info("keyspace")
    assert "s3cret" not in public_url(url) + repr(settings)
    assert set(LOGIN.values()) <= set(settings.secrets)


@pytest.mark.parametrize(
    ("url", "login", "kind", "words"),
    [
        ("{url}", {"redis_password": "no-s3cret"}, InputError, "check METSTREAM_REDIS_PASSWORD"),
        ("{url}", {"redis_sentinel_password": "no-s3cret"}, InputError, "SENTINEL_PASSWORD"),
        ("{url}", {"redis_sentinel_password": None}, InputError, "SENTINEL_PASSWORD"),
        ("{url}x", {}, InputError, "no sentinel names a primary for 'weatherx'"),
        ("{url}/first", {}, InputError, "/NAME/DB"),
        ("redis+sentinel://{one}", {}, InputError, "what the sentinels call the primary"),
        ("redis+sentinel://:s3cret/x@{one}/weather", {}, InputError, "a password with /"),
        ("redis+sentinel://:s3cret?x@{one}/weather", {}, InputError, "a password with /"),
        ("redis+sentinel://:s3cret@{nobody}/weather", {}, UnreachableError, "Connection refused"),
        ("redis://{one}", {"redis_password": "watch-s3cret"}, InputError, "is a sentinel"),
    ],
)
def test_a_wrong_address_or_login_is_explained_and_shows_no_secret(steady, url, login, kind, words):
    one, nobody = (f"{LOOPBACK}:{port}" for port in (steady.sentinels[0].port, free_port()))
    with pytest.raises(kind) as raised:
        connect_redis(
            url.format(url=steady.url, one=one, nobody=nobody), load_settings(**LOGIN | login)
        )
    assert words in str(raised.value)
    assert "s3cret" not in str(raised.value)


def test_one_client_follows_both_kinds_of_failover_which_lose_acknowledged_writes(valkey):
    settings = load_settings(**LOGIN)
    with connect_redis(valkey.url, settings) as redis:
        redis.set("kept", 1)
        valkey.cut_replication()
        redis.set("lost", 1)
        valkey.kill_primary()
        eventually(lambda: write(redis, "second"))
        eventually(lambda: "replicas" in [f.setting for f in redis_findings(redis, settings)])
        valkey.bring_back()
        valkey.cut_replication()
        redis.set("lost", 1)
        valkey.fail_over()
        eventually(lambda: write(redis, "third"))
    assert sorted(valkey.primary.client.keys()) == [b"kept", b"second", b"third"]


def test_a_worker_on_the_old_primary_cannot_outrank_the_one_on_the_new(valkey, stream, monkeypatch):
    """A day is corrected from 1 mm to 2 and then 3. A late worker has only the first correction.

    Each partition is one case. In the second the late worker does not ask the sentinels, which
    shows the danger to be real. In the third it is the only worker, and has a lost tail to redo.
    """
    settings, cases = load_settings(**LOGIN), ("guarded", "unguarded", "alone")

    async def play(kafka, connect):
        packs, late = [], []
        for partition, station in enumerate(cases):
            days = ({"station": station, "date": "2021-01-01", "rain_mm": mm} for mm in (1, 2, 3))
            packs.append(await send_packs(kafka, partition, "obs.daily", *days))
            late.append(surface_runner(kafka, connect(), partition))
            await late[-1].advance(packs[-1][:1])
        await asyncio.to_thread(valkey.cut_replication)
        await late[2].advance(packs[2][1:2])
        await asyncio.to_thread(valkey.fail_over, split=True)
        for partition in (0, 1):
            await surface_runner(kafka, connect(), partition).advance(packs[partition][1:])
        await late[0].advance(packs[0][1:2])
        await late[2].advance(packs[2][2:])
        monkeypatch.setattr(PartitionStore, "_confirm_primary", lambda _: None)
        await late[1].advance(packs[1][1:2])
        return [await rain_by_revision(kafka, station) for station in cases]

    with ExitStack() as cleanup:
        cleanup.callback(valkey.bring_back)
        guarded, unguarded, alone = stream.on_kafka(
            lambda kafka: play(
                kafka, lambda: cleanup.enter_context(connect_redis(valkey.url, settings))
            )
        )
    assert (guarded, unguarded, alone) == ([1, 3], [1, 3, 2], [1, 2, 2, 3])


@pytest.mark.skipif(not shutil.which("openssl"), reason="a certificate needs openssl")
def test_both_the_sentinels_and_the_primary_are_reached_over_tls(valkey, tmp_path):
    """The Valkey at hand has no TLS, so each has a relay in front, and the sentinel names that."""
    certificate, key_file = make_certificate(tmp_path)
    tls, sentinel = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH), valkey.sentinels[0]
    tls.load_cert_chain(key_file)
    with relay(lambda: valkey.primary.port, tls) as data, relay(lambda: sentinel.port, tls) as port:
        sentinel.client.sentinel_monitor("secure", LOOPBACK, data, 2)
        url = f"rediss+sentinel://{LOOPBACK}:{port}/secure"
        with connect_redis(url, load_settings(redis_ca_file=certificate, **LOGIN)) as redis:
            assert redis.info("server")["tcp_port"] == valkey.primary.port
        with pytest.raises(UnreachableError, match="CERTIFICATE_VERIFY_FAILED"):
            connect_redis(url, load_settings(**LOGIN))
        sentinel.client.sentinel_remove("secure")


def test_a_sentinel_that_has_not_heard_of_the_failover_is_not_believed(valkey, tmp_path):
    valkey.fail_over()
    with valkey_under_sentinel(tmp_path, sentinel_password="watch-s3cret", sentinels=1) as stale:
        url = valkey.url.replace("://", f"://{LOOPBACK}:{stale.sentinels[0].port},")
        with connect_redis(url, load_settings(**LOGIN)) as redis:
            assert redis.info("server")["tcp_port"] == valkey.primary.port
