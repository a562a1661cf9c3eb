"""The services' logic with state in memory, for tests of what they compute."""

import json
from collections import defaultdict

from metstream.runtime.batch import COUNTS_FIELD, decode_counts, run_batch
from metstream.runtime.records import Incoming
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream_services.intake.step import pack_input
from metstream_services.registry import INTAKE, NAMES, stages

NOW_MS = 1_790_000_000_000  # September 2026
_SERVICES = {stage.topic: stage for name in NAMES if name != INTAKE for stage in stages(name)}


class Pipeline:
    def __init__(self, **settings):
        self.settings = Settings(**settings)
        self.states = defaultdict(State)
        self.newest = defaultdict(dict)
        self.now_ms = NOW_MS
        self._offsets = defaultdict(int)

    def send(self, topic, value, headers=()):
        """Run one record through, and return the products that it gave, by topic."""
        body = json.dumps(value, default=str).encode() if isinstance(value, dict | list) else value
        packed = pack_input([self._record(topic, body, headers)], self.settings)
        emissions, waiting = list(packed.letters), list(packed.packs)
        for pack_topic, pack in waiting:
            service = _SERVICES[pack_topic]
            record = self._record(pack_topic, pack.encode())
            result = run_batch(service, self.states[service.name], [record], self.settings)
            emissions += result.emissions
            waiting += result.forwards
        products = defaultdict(list)
        for emission in emissions:
            product = json.loads(emission.body)
            assert product.get("reason") != "step-failed", product
            products[emission.topic].append(product)
            self.newest[emission.topic][emission.key] = product
        return products

    def final(self, topic):
        return {key: p for key, p in self.newest[topic].items() if not p.get("withdrawn")}

    def counts(self, service):
        return decode_counts(self.states[service].changes.get(COUNTS_FIELD))

    def state_bytes(self, service):
        return sum(len(value or b"") for value in self.states[service].changes.values())

    def _record(self, topic, body, headers=()):
        self._offsets[topic] += 1
        return Incoming(
            topic, 0, self._offsets[topic], self.now_ms + sum(self._offsets.values()), body, headers
        )
