"""`health`: tells a supervisor whether a service's worker is alive and not stalled.

It may run every few seconds, so it imports as little as it can.
"""

from metstream.errors import MetstreamError
from metstream.runtime.heartbeats import live_workers, report_of
from metstream.runtime.local.home import locate
from metstream.runtime.redis_client import REDIS_FAULTS, connect_redis, redis_failure
from metstream.runtime.settings import load_settings


def run_health(service: str) -> None:
    """Raises MetstreamError unless a worker of the service lives on this host, and none stalls."""
    try:
        _check(service)
    except MetstreamError:
        from .. import registry

        registry.check_name(service)
        raise


def _check(service: str) -> None:
    settings = locate(load_settings())
    with connect_redis(settings.redis, settings) as redis:
        try:
            local = [each for each in live_workers(redis, settings, service) if each.is_local]
            troubles = [report_of(redis, settings, service, worker)[1] for worker in local]
        except REDIS_FAULTS as error:
            raise redis_failure(error) from None
    if not local:
        raise MetstreamError(f"no worker of {service} is alive on this host")
    if trouble := next(filter(None, troubles), None):
        raise MetstreamError(f"{service} is stalled: {trouble}")
