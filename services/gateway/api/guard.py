"""Middleware for every request: the rate limit, security headers, and the request metric."""

import math
import time

from prometheus_client import Counter
from starlette.datastructures import MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_BURST_S = 5
_MOST_CLIENTS = 10_000
_HEADERS = {
    "content-security-policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'self'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "no-referrer",
    "cache-control": "no-cache",
}
_REQUESTS = Counter("metstream_gateway_requests", "HTTP requests", ["route", "status"])


class RateLimit:
    """A token bucket for each client, kept as the time at which it is full again."""

    def __init__(self, per_s: float) -> None:
        self._cost_s = 1 / per_s
        self._full_at: dict[str, float] = {}

    def wait_s(self, client: str, now_s: float) -> float:
        """0 if the request may go ahead, which then counts."""
        full_at = max(self._full_at.pop(client, now_s), now_s)
        wait_s = max(full_at - now_s - max(_BURST_S - self._cost_s, 0), 0)
        self._full_at[client] = full_at if wait_s else full_at + self._cost_s
        if len(self._full_at) > _MOST_CLIENTS:
            del self._full_at[next(iter(self._full_at))]
        return wait_s


class Guard:
    """ASGI middleware that limits each client's rate, and adds the headers to each response."""

    def __init__(self, app: ASGIApp, per_s: float) -> None:
        self._app, self._per_s, self._limit = app, per_s, RateLimit(per_s)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
                route = getattr(scope.get("route"), "path", "other")
                _REQUESTS.labels(route, message["status"]).inc()
            await send(message)

        app = self._app
        if wait_s := self._limit.wait_s((scope.get("client") or [""])[0], time.monotonic()):
            cause = f"over {self._per_s:g} requests a second: send more rows in each, or wait"
            app = JSONResponse({"detail": cause}, 429, {"retry-after": str(math.ceil(wait_s))})
        await app(scope, receive, marked)
