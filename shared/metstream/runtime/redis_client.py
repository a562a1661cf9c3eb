"""Connects to Redis or Valkey, alone or as a cluster, with a password and TLS."""

import re
from typing import Any, cast
from urllib.parse import urlsplit

from redis import Redis, RedisCluster
from redis.backoff import NoBackoff
from redis.exceptions import AuthenticationError, RedisClusterException, RedisError
from redis.retry import Retry

from metstream.errors import InputError, UnreachableError

from .settings import Settings

REDIS_FAULTS = (RedisError, RedisClusterException)


def connect_redis(url: str | None, settings: Settings | None = None) -> Redis:
    """A client that has answered once, and never repeats a command by itself."""
    if url is None:
        raise InputError("set METSTREAM_REDIS to your server, as redis://HOST:PORT")
    options: dict[str, Any] = {"protocol": 2, "socket_timeout": 20, "socket_connect_timeout": 5}
    if settings and settings.redis_password:
        options["password"] = settings.redis_password.get_secret_value()
    if settings and settings.redis_ca_file:
        if not url.startswith("rediss://"):
            raise InputError(
                "redis_ca_file is for TLS, so METSTREAM_REDIS must start with rediss://"
            )
        options["ssl_ca_certs"] = str(settings.redis_ca_file)
    try:
        parts = urlsplit(url)
        if parts.scheme != "unix" and "@" in parts.path + parts.fragment:
            raise ValueError
        client = Redis.from_url(url, retry=Retry(NoBackoff(), 0), **options)
    except ValueError:  # its text may quote a part of the password
        raise InputError(
            "METSTREAM_REDIS is not a redis://, rediss:// or unix:// URL; a password with / # ? "
            "or @ goes in METSTREAM_REDIS_PASSWORD"
        ) from None
    try:
        if not _is_cluster(client):
            return client
        client.close()
        return cast(Redis, RedisCluster.from_url(url, retry=Retry(NoBackoff(), 0), **options))
    except AuthenticationError:
        raise InputError(
            f"Redis at {public_url(url)} refuses the login: check METSTREAM_REDIS_PASSWORD"
        ) from None
    except REDIS_FAULTS as error:
        raise UnreachableError(
            f"cannot reach Redis at {public_url(url)}: {str(error).rstrip('.')}; check "
            "METSTREAM_REDIS, or run `metstream up`"
        ) from None


def _is_cluster(client: Redis) -> bool:
    client.ping()
    try:
        return bool(client.info("cluster").get("cluster_enabled"))
    except RedisError:  # a user may be denied INFO
        return False


def public_url(url: str) -> str:
    """A Redis address without its password or options."""
    return re.sub(r"(?<=://)[^/].*@", "", url.partition("?")[0] if "://" in url else "")
