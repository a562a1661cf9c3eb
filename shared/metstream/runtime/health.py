"""Watches a service's lag, and serves /metrics and /health."""

import asyncio
import logging
import threading
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import get_args

from aiokafka.errors import KafkaError
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from redis import Redis

from metstream.errors import MetstreamError, UnreachableError
from metstream.messages.products import Refusal
from metstream.messages.topics import SERVICE_INPUTS, stage_name

from . import metrics
from ._kafka.checks import require_right_to_read
from .kafka import Kafka, Offsets, Place
from .partitions import check_partitions
from .progress import StreamProgress
from .redis_client import REDIS_FAULTS
from .settings import Settings

log = logging.getLogger(__name__)


class Health:
    """Judges whether a service is making progress, for /health.

    Silence is normal, so only a partition that has lag and does not move is a fault.
    """

    def __init__(self, service: str, stall_s: float) -> None:
        self._service, self._stall_s = service, stall_s
        self._stuck: dict[Place, tuple[object, float]] = {}  # its position, and since when
        self._leaderless: list[Place] = []
        self._looked_at = time.monotonic()
        metrics.HEALTHY.labels(service).set_function(lambda: self.trouble() is None)
        inputs = SERVICE_INPUTS.get(service, ())
        for stage in [stage_name(t) for t in inputs if stage_name(t) != t] or [service]:
            metrics.RECORDS.labels(stage)
            metrics.LATENCY.labels(stage)
            for reason in get_args(Refusal):
                metrics.LETTERS.labels(stage, reason)

    def note(self, ends: Offsets, done: Offsets, positions: Mapping[Place, object]) -> None:
        now, lags, stuck = time.monotonic(), Counter[str](), {}
        for place, end in ends.items():
            lags[place[0]] += (lag := max(end - done.get(place, 0), 0))
            if lag or place in self._leaderless:
                before, position = self._stuck.get(place), positions.get(place)
                stuck[place] = before if before and before[0] == position else (position, now)
        self._stuck, self._looked_at = stuck, now
        for topic, lag in lags.items():
            metrics.LAG.labels(self._service, topic).set(lag)

    def trouble(self) -> str | None:
        now = time.monotonic()
        if now - self._looked_at > self._stall_s:
            return f"Kafka or Redis has not answered for {now - self._looked_at:.0f} s"
        for (topic, partition), (_, since) in self._stuck.items():
            if now - since > self._stall_s:
                fault = "no leader" if (topic, partition) in self._leaderless else "lag"
                return f"{topic}/{partition} has {fault}, and has not moved for {now - since:.0f} s"
        return None

    async def watch(self, kafka: Kafka, redis: Redis) -> None:
        """Look once. A lost right or grown packs are raised; an outage only ages the last look."""
        view, service = StreamProgress(kafka, redis), self._service
        try:
            counts = await kafka.partition_counts()
            await asyncio.to_thread(check_partitions, redis, kafka.settings, counts)
            inputs = view.inputs(service)
            self._leaderless = list(filter(kafka.is_leaderless, kafka.places(inputs)))
            ends = await kafka.end_offsets(inputs, leaderless_as=0)
            if stores := view.stores(service):
                await require_right_to_read(kafka, service, inputs)
                found = await asyncio.to_thread(
                    lambda: {p: s.progress() for p, s in stores.items()}
                )
                self.note(ends, {place: each.sent for place, each in found.items()}, found)
            else:
                done = await view.done(service)
                self.note(ends, done, done)
        except (KafkaError, UnreachableError, *REDIS_FAULTS) as error:
            log.warning("cannot measure the lag", extra={"cause": str(error)})


@contextmanager
def serving_health(health: Health, settings: Settings) -> Iterator[str]:
    """Gives the URL of /metrics. It has a thread of its own, so it answers while work hangs."""

    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            status, kind, body = 404, "text/plain", b"try /metrics or /health\n"
            if self.path.startswith("/metrics"):
                status, kind, body = 200, CONTENT_TYPE_LATEST, generate_latest()
            elif self.path.startswith("/health"):
                trouble = health.trouble()
                status, body = 503 if trouble else 200, f"{trouble or 'ok'}\n".encode()
            self.send_response(status)
            self.send_header("Content-Type", kind)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: object) -> None:
            pass

    host, port = settings.metrics_host, settings.metrics_port
    try:
        server = ThreadingHTTPServer((host, port), Handler)
    except OSError as error:
        raise MetstreamError(
            f"cannot serve metrics on {host}:{port}: {error.strerror}; set METSTREAM_METRICS_PORT "
            "to another port, or to 0 for any free one"
        ) from None
    threading.Thread(target=server.serve_forever, args=(60,), daemon=True).start()
    with server:
        try:
            yield f"http://{host}:{server.server_port}/metrics"
        finally:  # or its thread would spin on the closed socket; this waits for its next poll
            threading.Thread(target=server.shutdown, daemon=True).start()
