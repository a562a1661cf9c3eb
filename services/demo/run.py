"""Starts a stack in a folder of its own, plays the scenario, and reads the products back."""

import os
import tempfile
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np
from pydantic_core import from_json

from metstream.formats.reading import Entry
from metstream.messages import topics
from metstream.messages.observations import DailyObservation, Observation
from metstream.messages.reference import DroughtCalibration
from metstream.messages.rows import DayRow
from metstream.runtime.records import Outgoing
from metstream.runtime.settings import Settings, load_settings

from ..live.publishing import publish_observations, publish_reference
from ..live.reading import newest_revisions
from ..live.serving import local_stack, watch
from ..live.stream import Stream, on_stream
from ..offline.drought_fits import FitRequest, fit_stations
from ..pipeline import rows_of
from ..reporting import Say
from . import ascents, dry_inland, landfall, radar
from .report import Products, print_report

SEED = 20481


def run_demo(exit_when_done: bool, say: Say) -> None:
    started = time.monotonic()
    say("metstream demo: SIMULATED observations, through a real stream.")
    with tempfile.TemporaryDirectory(prefix="metstream-demo-") as home:
        say("1/4 Starting Kafka, Valkey and the services")
        with local_stack(_demo_settings(Path(home)), say) as stack:
            before, after = on_stream(stack.settings, lambda stream: _play(stream, say))
            print_report(before, after)
            say(f"Done in {time.monotonic() - started:.0f} s.")
            address = on_stream(stack.settings, _dashboard)
            ends = " (it ends now; `metstream demo` keeps it running)" * exit_when_done
            print(f"Dashboard: {address}{ends}", flush=True)
            if not exit_when_done:
                say(f"Still running. Try: metstream --home {home} tail drought.daily --latest")
                say("Ctrl-C stops it and removes its data.")
                with suppress(KeyboardInterrupt):
                    watch(stack)


def _demo_settings(home: Path) -> Settings:
    broker = load_settings().broker or ("apache" if os.environ.get("CI") else "fallback")
    # A pinned port is for `up`, which may be running.
    return load_settings(home=home, broker=broker).model_copy(update={"up_kafka_port": None})


async def _play(stream: Stream, say: Say) -> tuple[Products, Products]:
    """The products before the late correction, and after it."""
    random = np.random.default_rng(SEED)
    say("2/4 Fitting 30 simulated years for the inland stations")
    coast = landfall.stations()
    fits = _fit(dry_inland.reference_days(random), stream.settings, say)
    await publish_reference(stream, [*dry_inland.STATIONS, *coast, radar.RADAR, radar.SONDE, *fits])

    days, hours = dry_inland.this_year(random), landfall.hours(coast, random)
    say(f"3/4 Streaming {len(days):,} days, {len(hours):,} hours, a track, TEMP and radar")
    await _publish(stream, [*days, *hours, *landfall.fixes(), *radar.minutes(random)])
    await publish_observations(stream, [radar.volume()])
    headers = [("content-type", topics.TEMP_TYPE.encode()), ("month", ascents.MONTH.encode())]
    await stream.kafka.send(
        Outgoing(topics.OBS_SOUNDINGS, 0, None, text.encode(), headers)
        for text in ascents.bulletins()
    )
    before = await _products(stream, say)

    say("4/4 Sending one late correction")
    await _publish(stream, [dry_inland.correction(days)])
    return before, await _products(stream, say)


async def _dashboard(stream: Stream) -> str | None:
    return stream.gateway_url()


def _fit(history: list[DailyObservation], settings: Settings, say: Say) -> list[DroughtCalibration]:
    days = [row for row in rows_of(history) if isinstance(row, DayRow)]
    stations = {entry.station: entry for entry in dry_inland.STATIONS}
    request = FitRequest(dry_inland.REFERENCE_YEARS)
    return list(fit_stations(days, stations, request, settings, say).values())


async def _publish(stream: Stream, observations: Iterable[Observation]) -> None:
    await publish_observations(stream, [Entry(0, observation) for observation in observations])


async def _products(stream: Stream, say: Say) -> Products:
    await stream.catch_up()
    products = {}
    for topic in topics.PRODUCT_TOPICS:
        newest = map(from_json, await newest_revisions(stream.kafka, topic.name, say))
        products[topic.name] = [product for product in newest if not product.get("withdrawn")]
    return products
