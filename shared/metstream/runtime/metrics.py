"""Prometheus metrics. Each process has its own, in prometheus-client's default registry."""

import collections
import time
from collections.abc import Sequence

from prometheus_client import Counter, Gauge, Histogram
from pydantic_core import from_json

from metstream.messages.products import DeadLetter

from .records import Emission

_LATENCIES_S = (0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60, 300, 1800)

RECORDS = Counter("metstream_records", "Input records taken", ["stage"])
PRODUCTS = Counter("metstream_products", "Products emitted", ["stage", "topic"])
LETTERS = Counter("metstream_dead_letters", "Refused records and rows", ["stage", "reason"])
LATENCY = Histogram(
    "metstream_latency_seconds",
    "From the arrival of a batch's oldest observation to its results",
    ["stage"],
    buckets=_LATENCIES_S,
)
LAG = Gauge(
    "metstream_lag_records", "Of the whole service, as `status` gives it", ["service", "topic"]
)
HEALTHY = Gauge(
    "metstream_healthy", "0 while there is lag and the offsets have stopped", ["service"]
)


def observe_batch(
    service: str, records: int, emissions: Sequence[Emission], arrival_ms: int | None
) -> None:
    RECORDS.labels(service).inc(records)
    for topic, count in collections.Counter(each.topic for each in emissions).items():
        if topic != DeadLetter.topic:
            PRODUCTS.labels(service, topic).inc(count)
    for letter in (each for each in emissions if each.topic == DeadLetter.topic):
        LETTERS.labels(service, from_json(letter.body)["reason"]).inc()
    if arrival_ms is not None:
        LATENCY.labels(service).observe(max(time.time() - arrival_ms / 1000, 0))
