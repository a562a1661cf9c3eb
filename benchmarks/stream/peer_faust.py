"""Plain Faust: one event at a time, with each day in Redis."""

import asyncio
import json
import sys
from typing import Any

import faust
from peer_days import HORIZON_DAYS, Clock, Hour, day_of, upsert
from redis.asyncio import Redis

broker, source, sink, hours, folder, redis_url = sys.argv[1:7]


async def main() -> None:
    clock, done, redis = Clock(int(hours)), asyncio.Event(), Redis.from_url(redis_url)
    app = faust.App(
        sink,
        broker=f"kafka://{broker}",
        datadir=folder,
        loop=asyncio.get_running_loop(),
        value_serializer="raw",
        web_enabled=False,
        topic_disable_leader=True,
    )
    days = app.topic(sink)

    @app.agent(app.topic(source))
    async def surface(stream: Any) -> None:
        async for value in stream:
            hour = Hour.model_validate_json(value)
            day = day_of(hour)
            name = f"{sink}:{hour.station}/{day}"
            stored = json.loads(await redis.get(name) or "{}")
            product = upsert(stored, hour, day)
            await redis.set(name, json.dumps(stored), ex=HORIZON_DAYS * 86_400)
            if product:
                await days.send(key=hour.station.encode(), value=json.dumps(product).encode())
            clock.tick()
            if not clock.left:
                done.set()

    await app.start()
    await done.wait()
    await app.producer.flush()
    await app.stop()


asyncio.run(main())
