"""Finds the primary through Redis Sentinel, and tells when another has taken its place."""

import re
import time
from collections.abc import Mapping
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from redis import Redis
from redis.connection import parse_url
from redis.exceptions import AuthenticationError, RedisError
from redis.sentinel import (
    MasterNotFoundError,
    SentinelConnectionPool,
    SentinelManagedConnection,
    SentinelManagedSSLConnection,
)

from metstream.errors import InputError

from .errors import is_redis_outage, is_refused_login
from .settings import RedisSettings

SENTINEL_SCHEMES = ("redis+sentinel", "rediss+sentinel")
_USUAL_PORT = 26379
_TIMEOUT_S = 2
_SHUN_S = 30  # a sentinel that has timed out would otherwise slow every batch

Address = tuple[str, int]


class SentinelLoginError(AuthenticationError):
    """The sentinels refuse the login, which is not that of the primary."""


class _Opinion(NamedTuple):
    epoch: int  # it rises with each failover
    primary: Address
    sentinel: Address


class Sentinels:
    """Asks all the sentinels, and believes the one that knows of the latest failover.

    redis-py's own class believes the first that answers, which may not have heard yet.
    """

    def __init__(self, addresses: list[Address], name: str, options: Mapping[str, Any]) -> None:
        self.name = name
        self._clients = {address: Redis(*address, **options) for address in addresses}
        self._shunned_until: dict[Address, float] = {}

    def discover_master(self, _: str) -> Address:
        """The name is the one that redis-py's pool calls."""
        return self._best_opinion().primary

    def usable_replicas(self) -> int:
        """How many could take the primary's place."""
        sentinel: Any = self._clients[self._best_opinion().sentinel]
        return sum(
            not (each["is_sdown"] or each["is_disconnected"]) and each.get("slave-priority") != 0
            for each in sentinel.sentinel_slaves(self.name)
        )

    def _best_opinion(self) -> _Opinion:
        now, errors = time.monotonic(), dict[Address, RedisError]()
        shunned = [each for each in self._clients if self._shunned_until.get(each, 0) > now]
        for group in ([each for each in self._clients if each not in shunned], shunned):
            opinions = []
            for address in group:
                asked_at = time.monotonic()
                try:
                    opinions.append(self._ask(address))
                except RedisError as error:
                    errors[address] = error
                    if time.monotonic() - asked_at > _TIMEOUT_S / 2:
                        self._shunned_until[address] = time.monotonic() + _SHUN_S
            if opinions:
                return max(opinions)
        raise self._failure(errors)

    def _ask(self, address: Address) -> _Opinion:
        # While a failover runs, only the second command gives the new primary.
        both: Any = self._clients[address].pipeline(transaction=False)
        both.execute_command("SENTINEL", "MASTER", self.name)
        both.execute_command("SENTINEL", "GET-MASTER-ADDR-BY-NAME", self.name)
        state, primary = both.execute(raise_on_error=False)
        for answer in (state, primary):
            if isinstance(answer, RedisError):
                raise answer
        epoch = dict(zip(state[::2], state[1::2], strict=True))[b"config-epoch"]
        return _Opinion(int(epoch), (primary[0].decode(), int(primary[1])), address)

    def _failure(self, errors: Mapping[Address, RedisError]) -> RedisError:
        causes = "; ".join(
            f"{host}:{port}: {str(error).rstrip('.')}" for (host, port), error in errors.items()
        )
        if all(map(is_refused_login, errors.values())):
            return SentinelLoginError(
                "its sentinels refuse the login: check METSTREAM_REDIS_SENTINEL_PASSWORD"
            )
        kind = MasterNotFoundError if any(map(is_redis_outage, errors.values())) else RedisError
        return kind(f"no sentinel names a primary for {self.name!r} ({causes})")


class _Current(SentinelManagedConnection):
    def connect(self) -> None:
        """The pool calls this before each command. No socket to a former primary is used again."""
        if (self.host, self.port) != self.connection_pool.master_address:
            self.disconnect()  # type: ignore[no-untyped-call]
        super().connect()  # type: ignore[no-untyped-call]


class _CurrentOverTls(_Current, SentinelManagedSSLConnection):
    pass


def sentinel_client(url: str, options: Mapping[str, Any], settings: RedisSettings) -> Redis:
    """A client of the primary, from SCHEME://[USER:PASSWORD@]HOST[:PORT],.../NAME[/DB].

    The login in the URL is the primary's. Raises ValueError for a part that cannot be read.
    """
    # urlsplit takes one host, so the list is cut out first.
    found = re.fullmatch(r"([^:]+)://([^/?#]*@)?([^/?#]*)([^?#@]*)(\?[^#]*)?", url)
    if found is None:
        raise ValueError
    scheme, login, hosts, path, query = found.groups("")
    sentinels = [urlsplit(f"//{each.strip()}") for each in hosts.split(",")]
    addresses = [(each.hostname or "", each.port or _USUAL_PORT) for each in sentinels]
    name, _, database = path.strip("/").partition("/")
    if not name or not (database or "0").isdecimal() or not all(host for host, _ in addresses):
        raise InputError(
            f"METSTREAM_REDIS must be {scheme}://HOST:PORT,HOST:PORT/NAME or .../NAME/DB, where "
            "NAME is what the sentinels call the primary"
        )
    given = parse_url(f"redis://{login}host/{database}{query}")  # type: ignore[no-untyped-call]
    own = {**options, **given}
    del own["host"]
    is_tls = scheme.lower().startswith("rediss")
    password = settings.redis_sentinel_password
    for_sentinels = {
        **{key: value for key, value in own.items() if key.startswith(("ssl_", "retry"))},
        "ssl": is_tls,
        "protocol": 2,
        "socket_timeout": _TIMEOUT_S,
        "socket_connect_timeout": _TIMEOUT_S,
        "username": settings.redis_sentinel_username,
        "password": password.get_secret_value() if password else None,
    }
    manager = Sentinels(addresses, unquote(name), for_sentinels)
    own["connection_class"] = _CurrentOverTls if is_tls else _Current
    return Redis.from_pool(SentinelConnectionPool(manager.name, manager, **own))  # type: ignore[no-untyped-call]


def sentinels_of(redis: Redis) -> Sentinels | None:
    return getattr(getattr(redis, "connection_pool", None), "sentinel_manager", None)


def known_primary(redis: Redis) -> Address | None:
    """Where commands go now. None without Sentinel."""
    return _pool(redis).master_address if sentinels_of(redis) else None


def current_primary(redis: Redis) -> Address | None:
    """Asks the sentinels, and sends later commands where they say. None without Sentinel."""
    return _pool(redis).get_master_address() if sentinels_of(redis) else None


def _pool(redis: Redis) -> Any:
    return redis.connection_pool
