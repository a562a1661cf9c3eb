"""The gateway's process: the HTTP server, and the builder of the view that it serves."""

import asyncio
import logging
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import uvicorn
from redis import Redis

from metstream.runtime.kafka import Kafka
from metstream.runtime.lifecycle import together

from .api.app import create_app
from .api.context import Gateway
from .listening import Tokens, advertise, listen, tokens_of, url_of
from .view.builder import build_view

log = logging.getLogger(__name__)

_GRACE_S = 3


class _Server(uvicorn.Server):
    """Uvicorn without its signal handlers, since the service has its own."""

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield


async def work(kafka: Kafka, redis: Redis, stop: asyncio.Event) -> None:
    settings = kafka.settings
    with listen(settings) as listener:
        # Connections inherit this. Else a small answer waits 40 ms until its headers are acked.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        url, tokens = url_of(listener), tokens_of(settings)
        log.info("listening", extra={"url": url})
        jobs = together(
            [
                lambda _, redis, stop: advertise(redis, settings.namespace, url, stop),
                build_view,
                partial(_serve, listener, tokens),
            ]
        )
        await jobs(kafka, redis, stop)


async def _serve(
    listener: socket.socket, tokens: Tokens, kafka: Kafka, redis: Redis, stop: asyncio.Event
) -> None:
    config = uvicorn.Config(
        create_app(Gateway(kafka, redis, stop, tokens)),
        log_config=None,
        access_log=False,
        lifespan="off",
        ws="none",
        server_header=False,
        timeout_graceful_shutdown=_GRACE_S,
    )
    server = _Server(config)
    stopping = asyncio.ensure_future(stop.wait())
    stopping.add_done_callback(lambda _: setattr(server, "should_exit", True))
    try:
        await server.serve([listener])
    finally:
        stopping.cancel()
