"""Which workers are alive, by their heartbeats in Redis."""

import json
import os
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple, cast

import psutil
from redis import Redis

from .redis_client import REDIS_FAULTS
from .settings import Settings

Report = tuple[str | None, str | None]  # the URL of its metrics, and what ails it

_BEAT_S = 2
_SILENT_AFTER_S = 10


class Worker(NamedTuple):
    """A running process of a service, as its last heartbeat describes it."""

    host: str
    pid: int

    @property
    def is_local(self) -> bool:
        return self.host == socket.gethostname()


def _key(settings: Settings, service: str) -> str:
    return f"{settings.namespace}:workers:{service}"


@contextmanager
def announced(
    redis: Redis, settings: Settings, service: str, report: Callable[[], Report] | None = None
) -> Iterator[None]:
    """Send heartbeats while the block runs. They carry Redis's time, as hosts' clocks differ."""
    key, member = _key(settings, service), f"{socket.gethostname()}:{os.getpid()}"
    done = threading.Event()

    def beat() -> None:
        while not done.is_set():
            with suppress(*REDIS_FAULTS):
                now_s = _now_s(redis)
                if report:
                    redis.set(f"{key}:{member}", json.dumps(report()), ex=_SILENT_AFTER_S)
                redis.zadd(key, {member: now_s})
                redis.zremrangebyscore(key, 0, now_s - _SILENT_AFTER_S)
            done.wait(_BEAT_S)
        with suppress(*REDIS_FAULTS):
            redis.zrem(key, member)

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join(_BEAT_S)


def live_workers(redis: Redis, settings: Settings, service: str) -> list[Worker]:
    recent = redis.zrangebyscore(_key(settings, service), _now_s(redis) - _SILENT_AFTER_S, "inf")
    names = (member.decode().rpartition(":") for member in cast(list[bytes], recent))
    workers = [Worker(host, int(pid)) for host, _, pid in names]
    return [worker for worker in workers if not worker.is_local or _is_running(worker.pid)]


def report_of(redis: Redis, settings: Settings, service: str, worker: Worker) -> Report:
    stored = redis.get(f"{_key(settings, service)}:{worker.host}:{worker.pid}")
    url, trouble = json.loads(stored) if stored else (None, None)
    return url, trouble


def _now_s(redis: Redis) -> int:
    return redis.time()[0]


def _is_running(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
