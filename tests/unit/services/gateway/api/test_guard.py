"""The rate limit."""

import asyncio

import httpx
from starlette.responses import Response

from metstream_services.gateway.api.guard import Guard, RateLimit


def test_each_client_has_a_burst_of_five_seconds_and_then_the_rate():
    limit = RateLimit(per_s=2)
    assert [limit.wait_s("a", 0) for _ in range(12)] == [0] * 10 + [0.5, 0.5]
    assert limit.wait_s("b", 0) == 0
    assert [limit.wait_s("a", 1) for _ in range(3)] == [0, 0, 0.5]

    async def ask_twice():
        transport = httpx.ASGITransport(Guard(Response(), per_s=0.001))
        async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as client:
            return await client.get("/"), await client.get("/")

    first, second = asyncio.run(ask_twice())
    assert (first.status_code, second.status_code) == (200, 429)
    assert 900 < int(second.headers["retry-after"]) <= 1000
