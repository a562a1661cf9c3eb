"""A gateway and its feeders as real processes, a browser, and SIMULATED products to show."""

import asyncio
import json
import os
import shutil
from contextlib import contextmanager
from datetime import UTC, datetime

import httpx
import pytest
from redis import Redis

from metstream.messages.alerts import Alert
from metstream.messages.drought import DroughtDay, ProvinceDay
from metstream.messages.products import StationDay
from metstream.runtime.kafka import connect_kafka
from metstream.runtime.progress import StreamProgress, gateway_key
from metstream.runtime.records import Emission, product_record
from support.administrator import Administrator
from support.forked import Forked
from support.stack import Client, eventually

TOKEN = "a-token-for-tests"
WRITER = {"authorization": f"Bearer {TOKEN}"}
_QUIET_CHROMIUM = [
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
]  # fmt: skip


class RunningGateway(Client):
    """One namespace with a gateway, whose `http` is a client of it."""

    def __init__(self, servers, namespace, folder, **settings):
        self.namespace, self.kafka, self.folder = namespace, servers.kafka, folder
        self.settings = servers.model_copy(update={"namespace": namespace})
        self.redis, self.processes = Redis.from_url(servers.redis, protocol=2), []
        self.admin = Administrator(servers.kafka)
        settings |= {"kafka": self.kafka, "redis": servers.redis, "namespace": namespace}
        settings |= {"home": folder, "gateway_port": 0}
        self.env = {f"METSTREAM_{name.upper()}": str(value) for name, value in settings.items()}

    def __enter__(self):
        try:
            self._start_gateway()
        except BaseException:
            self.__exit__()
            raise
        self.http = httpx.Client(base_url=self.url, timeout=90, trust_env=False)
        return self

    def _start_gateway(self):
        self.gateway = self.serve("gateway")
        self.url = eventually(self.advertised)

    @contextmanager
    def gateway_stopped(self):
        self.gateway.terminate()
        assert self.gateway.wait(30) == 0
        yield
        self._start_gateway()
        self.http.base_url = self.url

    def __exit__(self, *_):
        for process in self.processes:
            process.kill()
            process.wait()

    def serve(self, name):
        log = self.folder / f"{name}.log"
        log.touch()
        self.processes.append(Forked(["serve", name], os.environ | self.env, stderr=log))
        return self.processes[-1]

    def advertised(self):
        return (self.redis.get(gateway_key(self.namespace)) or b"").decode()

    def log(self):
        return (self.folder / "gateway.log").read_text()

    def get(self, path, **query):
        return self.http.get(path, params=query).raise_for_status().json()

    def items(self, path, **query):
        return self.get(path, **query)["items"]

    def history(self, last_id="", **query):
        """The events up to the present."""
        query["follow"] = False
        answer = self.http.get("/events", params=query, headers={"last-event-id": last_id})
        return [
            each for each in events(answer.raise_for_status().text.split("\n")) if "data" in each
        ]

    def post(self, path, body, **query):
        content = body if isinstance(body, bytes | str) else json.dumps(body)
        return self.http.post(path, content=content, params=query, headers=WRITER)

    def catch_up(self, *services):
        """Each in turn, as each feeds the next."""

        async def poll():
            async with connect_kafka(self.settings) as kafka, asyncio.timeout(180):
                for name in (*services, "gateway"):
                    while await StreamProgress(kafka, self.redis).lag(name):
                        await asyncio.sleep(0.1)

        asyncio.run(poll())

    def sent_stations(self):
        """The entries on the reference topic."""

        async def read():
            async with connect_kafka(self.settings) as kafka:
                ends = await kafka.end_offsets(["reference"])
                batches = kafka.read(dict.fromkeys(ends, 0), ends)
                return [json.loads(record.value) async for each in batches for record in each]

        return [entry for entries in asyncio.run(read()) for entry in entries]

    def grow(self, topic, partitions):
        self.admin.grow(f"{self.namespace}.{topic}", partitions)

    def publish(self, *products):
        """Put (product, revision, mode) on their topics, as a service would."""

        async def send():
            async with connect_kafka(self.settings) as kafka:
                await kafka.send(
                    product_record(Emission.of(each, 0, 0), revision, "/", kafka.partitions, mode)
                    for each, revision, mode in products
                )

        asyncio.run(send())


def alert(station, incident, action="alert", hazard="drought", expires=None, province=None):
    then, words = datetime(2025, 9, 1, tzinfo=UTC), f"Simulated {hazard} at {station}"
    return Alert(
        **dict.fromkeys(("area", "headline", "description"), words),
        **dict.fromkeys(("area_zh", "headline_zh", "description_zh"), f"模拟 {station}"),
        **dict.fromkeys(("lat", "lon", "ending")), province=province,
        hazard=hazard, incident=incident, severity="Severe", station=station, onset=then,
        expires=expires, values={}, action=action, sender="test", sent=then, references=[],
    )  # fmt: skip


def province(date, stations, withdrawn=False, name="A/B"):
    counts = {"stations": stations, "counts": {}, "not_assessed": 0, "unknown": 0, "reasons": {}}
    nothing = {"shares": None, "drought_share": None}
    return ProvinceDay(province=name, date=date, withdrawn=withdrawn, **counts, **nothing)


def station_day(station, day, rain_mm=1.0):
    return _mostly_null(StationDay, station, day, rain_mm=rain_mm, rejected=[])


def drought_day(station, day, grade):
    return _mostly_null(DroughtDay, station, day, grade=grade, filled={}, reasons={})


def _mostly_null(model, station, day, **values):
    values |= {"station": station, "date": datetime.fromisoformat(day).date()}
    nulls = {name: None for name, field in model.model_fields.items() if field.is_required()}
    return model.model_construct(**nulls | values)


def events(lines):
    """The fields of each block of a stream of server-sent events."""
    block = {}
    for line in lines:
        if line:
            name, _, value = line.partition(": ")
            block[name] = value
        elif block:
            yield block
            block = {}


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=_QUIET_CHROMIUM)
