"""Tells an outage of Redis, which is waited out, from an error that no retry can cure."""

import re

from redis import exceptions
from redis.exceptions import RedisClusterException, RedisError, ResponseError

from metstream.errors import MetstreamError, UnreachableError

REDIS_FAULTS = (RedisError, RedisClusterException)

# This server is not the primary, or not yet.
NOT_PRIMARY = frozenset({"READONLY", "MASTERDOWN", "LOADING"})
# It takes no writes until an operator helps it. Nothing is lost by waiting, and a restart of ours
# would not help, so these are outages too. Each has its problem and remedy.
WRITES_STOPPED = {
    "OOM": ("its memory is full", "raise maxmemory, or free memory"),
    "MISCONF": ("it cannot write to its disk", "read its log, and free or mend the disk"),
    "NOREPLICAS": ("too few replicas follow it", "start a replica, or lower min-replicas-to-write"),
}
_PASSING = {*NOT_PRIMARY, *WRITES_STOPPED, "BUSY", "NOSCRIPT", "TRYAGAIN", "CLUSTERDOWN"}
_REFUSED_LOGIN = (exceptions.AuthenticationError, exceptions.AuthorizationError)
_OUTAGES = (
    exceptions.ConnectionError,
    exceptions.TimeoutError,
    exceptions.ClusterError,
    exceptions.AskError,  # and MOVED
    exceptions.SlotNotCoveredError,
)
# Redis 6 wraps the error of a command in a script: "ERR Error running script (...): -OOM ...".
_CODE_IN_SCRIPT = re.compile(r"Error running script .*?: -?([A-Z]{3,}) ")


def error_code(error: BaseException) -> str | None:
    """The first word of the server's reply, such as READONLY."""
    if isinstance(error, ResponseError) and (wrapped := _CODE_IN_SCRIPT.search(str(error))):
        return wrapped[1]
    return getattr(error, "status_code", None)


def is_refused_login(error: BaseException) -> bool:
    """Also as the cause of a cluster's error."""
    return isinstance(error, _REFUSED_LOGIN) or isinstance(error.__cause__, _REFUSED_LOGIN)


def is_redis_outage(error: BaseException) -> bool:
    """Whether this is an error of Redis that may pass, so that the same call should be repeated.

    A refused login or right, a key of the wrong type, an unknown command and a script's own error
    are not. Nor is any error that does not come from redis-py.
    """
    if not isinstance(error, REDIS_FAULTS) or is_refused_login(error):
        return False
    if isinstance(error, _OUTAGES) or error_code(error) in _PASSING:
        return True
    if type(error).__name__ in ("RedisClusterException", "RedisClusterUnreachableError"):
        # No node told of its slots, or some slots have no node. The cause may be a refusal.
        cause = error.__cause__
        return not isinstance(cause, ResponseError) or is_redis_outage(cause)
    return False


def redis_failure(error: Exception, place: str = "Redis") -> MetstreamError:
    """An error of redis-py as one message for the user: UnreachableError only for an outage."""
    cause = str(error).rstrip(".")
    if is_redis_outage(error):
        return UnreachableError(f"{place}: {cause}")
    if is_refused_login(error):
        return MetstreamError(f"{place} refuses the login: {cause}")
    return MetstreamError(
        f"{place} refuses a command, and would again: {cause}. `metstream check` tests its rights"
    )
