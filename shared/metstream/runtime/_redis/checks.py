"""Holds a Redis against what metstream needs: persistence, no eviction, room, and rights."""

from collections.abc import Callable, Iterator
from typing import Any

from redis import Redis, RedisCluster
from redis.exceptions import ResponseError

from .._findings import Finding, Level
from ..settings import Settings
from .errors import REDIS_FAULTS, WRITES_STOPPED, is_redis_outage
from .sentinel import sentinels_of

_NEARLY_FULL = 0.9
_KEYS_TO_TRY = 2000  # to find one in a cluster node's slots
_CONFIG = ("appendonly", "save", "maxmemory", "maxmemory-policy")

# Every command that the services use on keys, in an order that leaves nothing behind.
_TRIALS = (
    "SET $ 1 EX 10", "GET $", "EXISTS $", "RENAME $ $", "UNLINK $", "DEL $",
    "HSET $ f 1", "EXPIRE $ 10", "HSETNX $ f 1", "HINCRBY $ f 1", "HGET $ f", "HMGET $ f",
    "HGETALL $", "HKEYS $", "HDEL $ f",
    "ZADD $ 1 m", "ZRANGEBYSCORE $ 0 1", "ZREM $ m", "ZREMRANGEBYSCORE $ 0 1",
    "RPUSH $ 1", "EXPIRE $ 10", "LLEN $", "LINDEX $ 0", "UNLINK $", "DEL $", "TIME",
)  # fmt: skip
COMMANDS = (*sorted({t.split()[0] for t in _TRIALS}), "PING", "EVAL", "EVALSHA", "SCRIPT|LOAD")

# KEYS: a key of no use. ARGV: commands, with $ for it. Gives each refused one, and why.
_TRY = """
local refused = {}
for _, trial in ipairs(ARGV) do
    local words = {}
    for word in string.gmatch(trial, '%S+') do
        table.insert(words, word == '$' and KEYS[1] or word)
    end
    local answer = redis.pcall(unpack(words))
    if type(answer) == 'table' and answer.err then table.insert(refused, {words[1], answer.err}) end
end
return refused
"""
_NO_REFUSAL = ("WRONGTYPE", "no such key")  # an earlier trial was refused, and these follow from it
_REPLICA = (
    "this is a replica, which takes no writes",
    "set METSTREAM_REDIS to the primary, or to its sentinels",
)

_Remark = tuple[Level, str, str, str]  # a finding without its subject


def key_patterns(settings: Settings) -> tuple[str, str]:
    """All keys of the namespace, as patterns for an ACL."""
    return f"{settings.namespace}:*", f"{{{settings.namespace}:*"


def redis_findings(redis: Redis, settings: Settings) -> list[Finding]:
    """What is wrong with this Redis, or could not be checked. Losses come first.

    It takes a few round trips to each primary, writes only keys of its own that it then deletes,
    and raises for no refusal or outage.
    """
    findings = []
    for subject, server, owns in _primaries(redis):
        remarks: list[_Remark] = []
        try:
            remarks += _of_server(server)
            remarks += _of_rights(server, settings, owns)
            remarks += _of_sentinels(server)
        except REDIS_FAULTS as error:
            problem = f"it could not be checked to the end ({str(error).rstrip('.')})"
            remarks.append(("warning", "connection", problem, "check again when it answers"))
        # INFO and a refused write may tell of the same thing.
        once = {setting: (level, setting, *words) for level, setting, *words in remarks}
        findings += [Finding(level, subject, *rest) for level, *rest in once.values()]  # type: ignore[arg-type]
    return sorted(findings, key=lambda finding: finding.level != "loss")


def _primaries(redis: Any) -> Iterator[tuple[str, Redis, Callable[[str], bool]]]:
    """Each with its name in a finding, and a test of whether it holds a key."""
    if not isinstance(redis, RedisCluster):
        yield "Redis", redis, lambda _: True
        return
    cluster: Any = redis
    for node in sorted(cluster.get_primaries(), key=lambda node: node.name):
        slots = {slot for slot, own in cluster.nodes_manager.slots_cache.items() if own[0] == node}
        yield (
            f"Redis {node.name}",
            cluster.get_redis_connection(node),
            lambda key, slots=slots: cluster.keyslot(key) in slots,  # type: ignore[misc]
        )


def _told(ask: Callable[[], Any]) -> dict[str, Any]:
    """Nothing if the command is denied, as on many managed servers."""
    try:
        return dict(ask())
    except ResponseError:
        return {}


def _of_server(server: Redis) -> Iterator[_Remark]:
    info = _told(server.info)
    config = _told(lambda: server.config_get(*_CONFIG))
    if not config:  # before Redis 7 it takes one name
        for name in _CONFIG:
            config |= _told(lambda: server.config_get(name))  # noqa: B023
    yield from _of_persistence(info, config)
    limit = info.get("maxmemory", config.get("maxmemory"))
    limit_bytes = None if limit is None else int(limit)
    yield from _of_eviction(
        info.get("maxmemory_policy", config.get("maxmemory-policy")), limit_bytes
    )
    used_bytes = info.get("used_memory", 0) - info.get("mem_not_counted_for_evict", 0)
    if limit_bytes and used_bytes >= _NEARLY_FULL * limit_bytes:
        problem = f"it uses {used_bytes / limit_bytes:.0%} of its {limit_bytes / 2**20:,.0f} MiB"
        yield "warning", "maxmemory", problem, WRITES_STOPPED["OOM"][1]
    if info.get("role") in ("slave", "replica"):
        yield "loss", "role", *_REPLICA


def _of_persistence(info: dict[str, Any], config: dict[str, Any]) -> Iterator[_Remark]:
    has_log = info.get("aof_enabled", {"yes": 1, "no": 0}.get(config.get("appendonly", "")))
    snapshots, remedy = config.get("save"), "set appendonly yes"
    if has_log is None:
        problem = "its persistence could not be checked, as neither INFO nor CONFIG tells of it"
        yield "warning", "appendonly", problem, "ask its administrator for appendonly yes"
    elif not has_log and snapshots == "":
        problem = "it keeps nothing on disk, so a restart loses all state"
        yield "loss", "appendonly", problem, remedy
    elif not has_log and snapshots is None:
        problem = (
            "it has no append-only file, and its snapshots could not be checked without CONFIG"
        )
        yield "warning", "appendonly", problem, remedy
    elif not has_log:
        problem = "it keeps only snapshots, so after a crash all since the last one is rebuilt"
        yield "warning", "appendonly", problem, remedy
    for field, what in (
        ("aof_last_bgrewrite_status", "rewrite of its append-only file"),
        ("rdb_last_bgsave_status", "snapshot"),
        ("aof_last_write_status", "write to its append-only file"),
    ):
        if info.get(field, "ok") != "ok":
            is_only_copy = field == (
                "aof_last_write_status" if has_log else "rdb_last_bgsave_status"
            )
            level: Level = "loss" if is_only_copy else "warning"
            yield level, field, f"the last {what} failed", WRITES_STOPPED["MISCONF"][1]


def _of_eviction(policy: str | None, limit_bytes: int | None) -> Iterator[_Remark]:
    setting, remedy = "maxmemory-policy", "set maxmemory-policy noeviction"
    if policy is None:
        problem = "its eviction could not be checked, as neither INFO nor CONFIG tells of it"
        yield "warning", setting, problem, "ask its administrator for maxmemory-policy noeviction"
    elif policy.startswith("volatile"):
        # Only heartbeats, leases and counts of starts have an expiry.
        problem = f"{policy} spares the state, but may evict heartbeats, so that workers seem down"
        yield "warning", setting, problem, remedy
    elif policy != "noeviction" and limit_bytes == 0:
        yield "warning", setting, f"{policy} will evict state once maxmemory is set", remedy
    elif policy != "noeviction":
        problem = (
            f"{policy} evicts state, the gateway's view and the newest indices when it is full"
        )
        yield "loss", setting, problem, remedy


def _of_rights(server: Redis, settings: Settings, owns: Callable[[str], bool]) -> Iterator[_Remark]:
    plain, tagged = (
        next(filter(owns, (form.format(n) for n in range(_KEYS_TO_TRY))), None)
        for form in (f"{settings.namespace}:check:{{}}", f"{{{{{settings.namespace}:check:{{}}}}}}")
    )
    patterns = " ".join(f"~{pattern}" for pattern in key_patterns(settings))
    refused: list[tuple[bytes, bytes]] = []
    try:
        if plain and tagged:  # the services run scripts in both ways
            refused += server.eval(_TRY, 1, plain, *_TRIALS)
            refused += server.evalsha(server.script_load(_TRY), 1, tagged, *_TRIALS)
    except ResponseError as error:
        if is_redis_outage(error):
            raise
        problem = f"this login cannot run scripts on our keys ({str(error).rstrip('.')})"
        yield "loss", "rights", problem, f"grant it {patterns} +eval +evalsha +script|load"
        return
    denied = set()
    for command, answer in ((name.decode(), text.decode()) for name, text in refused):
        code = answer.lstrip("-").partition(" ")[0]
        if code == "READONLY":
            yield "loss", "role", *_REPLICA
        elif code in WRITES_STOPPED:
            cause, remedy = WRITES_STOPPED[code]
            setting = "maxmemory" if code == "OOM" else "writes"
            yield "loss", setting, f"it takes no writes, as {cause}", remedy
        elif not any(words in answer for words in _NO_REFUSAL):
            denied.add(command)
    if denied:
        problem = f"this login cannot use {', '.join(sorted(denied))} on our keys"
        grants = " ".join(f"+{command.lower()}" for command in sorted(denied))
        yield "loss", "rights", problem, f"grant it {patterns} {grants}, and rename no command"


def _of_sentinels(server: Redis) -> Iterator[_Remark]:
    sentinels = sentinels_of(server)
    if sentinels and not sentinels.usable_replicas():
        problem = f"the sentinels know no replica that could take over from {sentinels.name!r}"
        yield "warning", "replicas", problem, "start a replica of the primary"
