"""Connects to Redis or Valkey: alone, under Sentinel or as a cluster, with a password and TLS."""

import logging
import re
import time
import weakref
from typing import Any, cast
from urllib.parse import urlsplit

from redis import ConnectionPool, Redis, RedisCluster, exceptions
from redis.backoff import NoBackoff
from redis.retry import Retry

from metstream.errors import InputError, UnreachableError

from ._redis.errors import (
    NOT_PRIMARY,
    REDIS_FAULTS,
    WRITES_STOPPED,
    error_code,
    is_redis_outage,
    is_refused_login,
    redis_failure,
)
from ._redis.sentinel import SENTINEL_SCHEMES, SentinelLoginError, sentinel_client
from ._redis.settings import RedisSettings

__all__ = ["REDIS_FAULTS", "connect_redis", "is_redis_outage", "public_url", "redis_failure"]

log = logging.getLogger(__name__)

_REPEAT_AFTER_S = 30
_said_at: dict[str, float] = {}


def connect_redis(url: str | None, settings: RedisSettings | None = None) -> Redis:
    """A client that has answered once, follows a failover, and never repeats a command by itself.

    Raises UnreachableError for an outage, and InputError for what a retry cannot cure.
    """
    if url is None:
        raise InputError("set METSTREAM_REDIS to your server, as redis://HOST:PORT")
    settings = settings or RedisSettings(redis=None)
    options = _options(url, settings)
    is_under_sentinel = url.partition("://")[0].lower() in SENTINEL_SCHEMES
    try:
        client = sentinel_client(url, options, settings) if is_under_sentinel else _of(url, options)
    except ValueError:  # its text may quote a part of the password
        raise InputError(
            "METSTREAM_REDIS is not a redis://, rediss://, redis+sentinel://, rediss+sentinel:// "
            "or unix:// URL; a password with / # ? or @ goes in METSTREAM_REDIS_PASSWORD"
        ) from None
    _leave_former_primaries(client.connection_pool)
    try:
        mode = _mode(client)
        if mode == "standalone":
            return client
        client.close()
        if mode == "sentinel":
            raise InputError(
                f"{public_url(url)} is a sentinel: set METSTREAM_REDIS to "
                "redis+sentinel://HOST:PORT,HOST:PORT/NAME"
            )
        return cast(Redis, RedisCluster.from_url(url, **options))
    except REDIS_FAULTS as error:
        raise _failure_to_connect(public_url(url), error) from None


def _options(url: str, settings: RedisSettings) -> dict[str, Any]:
    options: dict[str, Any] = {"protocol": 2, "socket_timeout": 20, "socket_connect_timeout": 5}
    options["retry"] = Retry(NoBackoff(), 0)
    if settings.redis_password:
        options["password"] = settings.redis_password.get_secret_value()
    if settings.redis_ca_file:
        if not url.startswith("rediss"):
            raise InputError(
                "redis_ca_file is for TLS, so METSTREAM_REDIS must start with rediss:// or "
                "rediss+sentinel://"
            )
        options["ssl_ca_certs"] = str(settings.redis_ca_file)
    return options


def _of(url: str, options: dict[str, Any]) -> Redis:
    parts = urlsplit(url)
    if parts.scheme != "unix" and "@" in parts.path + parts.fragment:
        raise ValueError
    return Redis.from_url(url, **options)


def _mode(client: Redis) -> str:
    client.ping()
    try:
        if cluster := client.info("cluster"):
            return "cluster" if cluster.get("cluster_enabled") else "standalone"
        return "sentinel" if "sentinel_masters" in client.info("sentinel") else "standalone"
    except exceptions.ResponseError:  # a user may be denied INFO
        return "standalone"


def _failure_to_connect(address: str, error: Exception) -> Exception:
    cause = str(error).rstrip(".")
    if isinstance(error, SentinelLoginError):
        return InputError(f"Redis at {address}: {cause}")
    if is_refused_login(error):
        return InputError(f"Redis at {address} refuses the login: check METSTREAM_REDIS_PASSWORD")
    if is_redis_outage(error):
        return UnreachableError(
            f"cannot reach Redis at {address}: {cause}; check METSTREAM_REDIS, or run "
            "`metstream up`"
        )
    return InputError(f"cannot use Redis at {address}: {cause}; check METSTREAM_REDIS")


def _leave_former_primaries(pool: ConnectionPool) -> None:
    """Close the pool's sockets when their server says that it is not the primary.

    redis-py would keep them, though the name or proxy may lead to the new primary by now.
    A cluster's client needs none of this, as its nodes redirect it.
    """
    owner = weakref.ref(pool)

    class Following(pool.connection_class):  # type: ignore[name-defined,misc]
        def read_response(self, *arguments: Any, **options: Any) -> Any:
            try:
                return super().read_response(*arguments, **options)
            except exceptions.RedisError as error:
                if (code := error_code(error)) in WRITES_STOPPED:
                    _say_that_writes_have_stopped(code)
                if code not in NOT_PRIMARY:
                    raise
                self.disconnect()
                if (own := owner()) is not None:
                    own.disconnect(inuse_connections=False)
                # As a lost connection, it also ends a pipeline.
                raise exceptions.ConnectionError(f"{code} {error}", status_code=code) from None

    pool.connection_class = Following


def _say_that_writes_have_stopped(code: str) -> None:
    now = time.monotonic()
    if code not in _said_at or now - _said_at[code] > _REPEAT_AFTER_S:
        _said_at[code] = now
        log.error("Redis takes no writes, as %s. All work waits. Remedy: %s", *WRITES_STOPPED[code])


def public_url(url: str) -> str:
    """A Redis address without its password or options."""
    return re.sub(r"(?<=://)[^/].*@", "", url.partition("?")[0] if "://" in url else "")
