"""The gateway and its map with 700 and with 70,000 SIMULATED stations, in one run.

python benchmarks/dashboard.py [SCREENSHOT.png]
"""

import asyncio
import shutil
import statistics
import sys
import tempfile
import time
from datetime import date, timedelta
from typing import Any

import httpx
import numpy as np
import psutil
from playwright.sync_api import sync_playwright
from pydantic_core import to_json

from metstream.formats.coast import is_far_inland
from metstream.messages.products import StationDay
from metstream.runtime.heartbeats import live_workers
from metstream.runtime.kafka import connect_kafka
from metstream.runtime.local.stack import running_stack
from metstream.runtime.progress import StreamProgress
from metstream.runtime.records import Emission, Outgoing, product_record
from metstream.runtime.redis_client import connect_redis
from metstream.runtime.settings import Settings, load_settings

TODAY = date(2025, 9, 20)
CHROMIUM = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
RANDOM = np.random.default_rng(8)


def product(topic: str, station: str, day: date, **values: Any) -> Emission:
    body = to_json({"station": station, "date": day, **values})
    return Emission(topic, f"{station}/{day}", station, 0, 0, body)


def station_day(station: str, day: date) -> Emission:
    values = dict.fromkeys(list(StationDay.model_fields)[2:])
    values |= {"rain_mm": round(RANDOM.gamma(0.3, 20), 1), "rain_trace": False, "hours": 24}
    values |= {"wind_max_ms": round(RANDOM.uniform(0, 15), 1), "reasons": {}}
    return product(StationDay.topic, station, day, **values | {"reported": [], "rejected": []})


def network(first: int, last: int) -> tuple[list[dict[str, Any]], list[Emission]]:
    stations: list[dict[str, Any]] = []
    products = []
    while (number := first + len(stations)) < last:
        lat, lon = round(RANDOM.normal(32, 5), 3), round(RANDOM.normal(109, 7), 3)
        if is_far_inland(lat, lon):
            name, grade = f"SIM-{number:05}", 3 + 2.4 * np.sin(lat / 2.5) * np.cos(lon / 4)
            stations.append({"station": name, "name": f"模拟{number}", "lat": lat, "lon": lon})
            products += [station_day(name, TODAY)]
            products += [product("drought.daily", name, TODAY, grade=round(grade))]
    return stations, products


async def load(settings: Settings, stations: list[Any], products: list[Emission]) -> str:
    """Returns the gateway's URL once its view has them."""
    async with connect_kafka(settings) as kafka:
        lists = (to_json(stations[at : at + 2000]) for at in range(0, len(stations), 2000))
        await kafka.send(Outgoing("reference", 0, None, each) for each in lists)
        await kafka.send(product_record(each, 1, "/", kafka.partitions) for each in products)
        progress = StreamProgress(kafka)
        while await progress.lag("gateway") or not (url := progress.gateway_url()):
            await asyncio.sleep(0.2)
        return url


def measure_map(url: str) -> dict[str, float]:
    began = time.perf_counter()
    first = httpx.get(f"{url}/dashboard/map", timeout=120)
    figures = {"first answer, s": time.perf_counter() - began}
    again = httpx.get(f"{url}/dashboard/map", params={"known": first.json()["version"]})
    figures["each update, s"] = again.elapsed.total_seconds()
    figures["first download, kB"] = first.num_bytes_downloaded / 1000
    figures["each update, kB"] = again.num_bytes_downloaded / 1000
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=CHROMIUM
        )
        page = browser.new_page(viewport={"width": 1360, "height": 820})
        page.goto(url)
        page.wait_for_selector("[data-ready]")
        figures["page ready, s"] = page.evaluate("performance.now()") / 1000
        draws_ms = []
        for turn in range(9):
            page.get_by_text("Daily rain" if turn % 2 else "Drought and typhoon").first.click()
            draws_ms.append(float(page.get_attribute("canvas.stations", "data-draw-ms") or "nan"))
        page.screenshot(path=sys.argv[1] if sys.argv[1:] else None)
    return figures | {"a redraw, ms": statistics.median(draws_ms)}


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as home,
        running_stack(load_settings(home=home), ["gateway"], print, port=0) as stack,
    ):
        small = measure_map(asyncio.run(load(stack.settings, *network(0, 700))))
        large = measure_map(asyncio.run(load(stack.settings, *network(700, 70_000))))
        for name, figure in small.items():
            print(f"{name:20}{figure:9.2f}{large[name]:9.2f}{large[name] / figure:7.1f} times")

        with connect_redis(stack.settings.redis) as redis:
            gateway = psutil.Process(live_workers(redis, stack.settings, "gateway")[0].pid)
            print(f"the gateway's memory: {gateway.memory_info().rss / 1e6:.0f} MB")
            days = [TODAY - timedelta(days=n) for n in range(149, 0, -1)]
            products = [station_day(f"SIM-{n:05}", day) for day in days for n in range(500)]
            stored, cpu_s = redis.info()["used_memory"], sum(gateway.cpu_times()[:2])
            asyncio.run(load(stack.settings, [], products))
            cpu_s = sum(gateway.cpu_times()[:2]) - cpu_s
            stored = redis.info()["used_memory"] - stored
        print(f"station days into the view: {len(products) / cpu_s:,.0f} a second of its CPU")
        print(f"in Redis: {stored / len(products):.0f} bytes each")


if __name__ == "__main__":
    main()
