"""Tells an outage, which is waited out, from a fault that no retry can cure."""

from aiokafka.errors import KafkaError

from metstream.errors import MetstreamError, UnreachableError

from ._kafka.errors import refusal_of
from .redis_client import REDIS_FAULTS, is_redis_outage, redis_failure


def is_outage(error: BaseException | None) -> bool:
    if isinstance(error, KafkaError):
        return refusal_of(error) is None
    if isinstance(error, REDIS_FAULTS):
        return is_redis_outage(error)
    return isinstance(error, UnreachableError | ConnectionError)


def in_words(error: Exception) -> Exception:
    """A server's refusal as one message with its remedy. Any other error stays as it is."""
    if refusal := refusal_of(error):
        return MetstreamError(refusal)
    return redis_failure(error) if isinstance(error, REDIS_FAULTS) else error
