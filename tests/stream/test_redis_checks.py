"""What `check` finds of a Redis, on real servers that are set up wrongly."""

import pytest
from redis import Redis

from metstream.runtime._redis.checks import COMMANDS, key_patterns, redis_findings
from metstream.runtime.local.children import LOOPBACK, free_port
from metstream.runtime.redis_client import connect_redis
from metstream.runtime.settings import load_settings
from support.servers import valkey_alone, valkey_cluster
from support.stack import eventually

SOUND = {"appendonly": "yes", "save": "", "maxmemory": 0, "maxmemory-policy": "noeviction"}
SOUND |= {"min-replicas-to-write": 0}


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with valkey_alone(tmp_path_factory.mktemp("checked") / "valkey") as url:
        yield url


def findings(url, **config):
    with Redis.from_url(url.replace("ops:pw@", "")) as admin:
        for name, value in (SOUND | {n.replace("_", "-"): v for n, v in config.items()}).items():
            admin.config_set(name, value)
    with connect_redis(url) as redis:
        return redis_findings(redis, load_settings())


def brief(found):
    return [(finding.level, finding.setting) for finding in found]


def as_user(url, *rules):
    with Redis.from_url(url) as admin:
        admin.execute_command("ACL", "SETUSER", "ops", "reset", "on", ">pw", *rules)
    return url.replace("://", "://ops:pw@")


@pytest.mark.parametrize(
    ("config", "expected"),
    [
        ({}, []),
        ({"appendonly": "no"}, [("loss", "appendonly")]),
        ({"appendonly": "no", "save": "60 1"}, [("warning", "appendonly")]),
        ({"maxmemory": "1gb", "maxmemory_policy": "allkeys-lru"}, [("loss", "maxmemory-policy")]),
        ({"maxmemory_policy": "allkeys-random"}, [("warning", "maxmemory-policy")]),
        ({"maxmemory_policy": "volatile-lru"}, [("warning", "maxmemory-policy")]),
        ({"maxmemory": 1}, [("loss", "maxmemory")]),
        ({"min_replicas_to_write": 1}, [("loss", "writes")]),
    ],
)
def test_each_setting_that_could_lose_data_is_found_and_no_key_is_left(url, config, expected):
    assert brief(findings(url, **config)) == expected
    with Redis.from_url(url) as admin:
        assert admin.keys() == []


def test_memory_that_is_nearly_full_is_a_warning(url):
    assert findings(url) == []
    with Redis.from_url(url) as admin:
        admin.setrange("ballast", 20 * 2**20, "x")
        found = findings(url, maxmemory=round(admin.info()["used_memory"] / 0.95))
        admin.delete("ballast")
    assert brief(found) == [("warning", "maxmemory")]
    assert "% of its" in found[0].problem


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ("~* +@all -@scripting", "cannot run scripts"),
        ("~* +@all -script", "cannot run scripts"),
        ("~metstream:* +@all", "~{metstream:*"),
        ("~{metstream:* +@all", "~metstream:*"),
        ("~* +@all -rpush -rename", "cannot use RENAME, RPUSH on"),
        ("~* +@all -@write", "HSET"),
    ],
)
def test_a_missing_right_is_named(url, rules, words):
    (finding,) = findings(as_user(url, *rules.split()))
    assert (finding.level, finding.setting) == ("loss", "rights")
    assert words in str(finding)


def test_a_server_that_hides_its_settings_is_judged_by_what_it_tells(url):
    bad = {"appendonly": "no", "maxmemory": "1gb", "maxmemory_policy": "allkeys-lfu"}
    least = [f"~{p}" for p in key_patterns(load_settings())] + [f"+{c}" for c in COMMANDS]
    blind = findings(as_user(url, *least), **bad)
    assert brief(blind) == [("warning", "appendonly"), ("warning", "maxmemory-policy")]
    assert all("could not be checked" in finding.problem for finding in blind)
    by_info = findings(as_user(url, *least, "+info"), **bad)
    assert brief(by_info) == [("loss", "maxmemory-policy"), ("warning", "appendonly")]
    by_config = findings(as_user(url, *least, "+config|get"), **bad)
    assert brief(by_config) == [("loss", "appendonly"), ("loss", "maxmemory-policy")]


def test_a_failing_disk_a_replica_and_an_outage(tmp_path):
    settings = load_settings()
    with valkey_alone(tmp_path / "valkey", "--save", "60 1") as url, connect_redis(url) as redis:
        (tmp_path / "valkey" / "dump.rdb").mkdir()  # a snapshot cannot take its place
        redis.bgsave()
        eventually(lambda: redis.info()["rdb_last_bgsave_status"] == "err")
        assert ("loss", "rdb_last_bgsave_status") in brief(redis_findings(redis, settings))
        redis.config_set("save", "")
        redis.replicaof(LOOPBACK, free_port())
        assert brief(redis_findings(redis, settings)).count(("loss", "role")) == 1
    assert brief(redis_findings(redis, settings)) == [("warning", "connection")]


def test_each_primary_of_a_cluster_is_checked(tmp_path):
    with valkey_cluster(tmp_path, "--appendonly", "yes") as ports:
        for port in ports:
            with Redis(LOOPBACK, port) as node:
                node.config_set("appendonly", "no" if port == ports[1] else "yes")
                node.execute_command("ACL", "SETUSER", "default", *["-hdel"] * (port == ports[2]))
        with connect_redis(f"redis://{LOOPBACK}:{ports[0]}") as redis:
            found = redis_findings(redis, load_settings())
    assert {(finding.subject, finding.setting) for finding in found} == {
        (f"Redis {LOOPBACK}:{ports[1]}", "appendonly"),
        (f"Redis {LOOPBACK}:{ports[2]}", "rights"),
    }
