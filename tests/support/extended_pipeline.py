"""Runs the gateway on a pipeline with one more row, after publishing that row's SIMULATED products.

It is a script, since the topic table is built from the pipeline as metstream is imported.
"""

import asyncio
import datetime as dt
import sys

from metstream.messages import _topology
from metstream.messages.products import Product, StationDateProduct
from metstream.messages.rows import DayRow


class SoilDay(StationDateProduct):
    topic = "soil_10cm.days"

    moisture_pct: float


class _Keyed(Product):
    """A product with whatever key a test gives it."""

    named: str

    @property
    def key(self):
        return self.named


class StationFigure(_Keyed):
    topic = "soil.figures"

    station: str

    @property
    def subject(self):
        return self.station


class BasinDigest(_Keyed):
    topic = "alerts.digests"

    basin: str

    @property
    def subject(self):
        return self.basin


def soil_day(day, moisture_pct):
    return SoilDay(station="57494", date=dt.date(2025, 9, day), moisture_pct=moisture_pct)


KEYS = ["57494", "57494/mean", "57494/peak", "1999/57494", "57494/2025-09/wet", "57494/dry/2025-09"]
PRODUCTS = [
    soil_day(2, 30),
    soil_day(1, 20),
    soil_day(2, 35),  # a later revision
    *(StationFigure(station="57494", named=key) for key in KEYS),
    BasinDigest(basin="Han/upper", named="Han/upper"),
]


async def publish():
    from metstream.runtime.kafka import connect_kafka
    from metstream.runtime.records import Emission, product_record
    from metstream.runtime.settings import load_settings

    async with connect_kafka(load_settings()) as kafka:
        await kafka.send(
            product_record(Emission.of(product, 0, 0), revision, "/", kafka.partitions)
            for revision, product in enumerate(PRODUCTS, 1)
        )


if __name__ == "__main__":
    emits = dict.fromkeys((SoilDay, StationFigure, BasinDigest), "Simulated")
    _topology.STAGES["soil"] = row = _topology.StageSpec("soil", {"surface": (DayRow,)}, emits)
    _topology.PIPELINE += (row,)
    asyncio.run(publish())

    from metstream_services.cli.main import main

    sys.argv = ["metstream", "serve", "gateway"]
    main()
