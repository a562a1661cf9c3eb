"""The services on real Kafka and Valkey, and the faults that can befall them."""

import asyncio
import os
import signal
import time
from contextlib import contextmanager, suppress
from functools import partial

from aiokafka.admin import NewPartitions
from aiokafka.errors import InvalidPartitionsError, KafkaError

from metstream.errors import MetstreamError
from metstream.messages.topics import INPUT_TOPICS, PRODUCT_TOPICS
from metstream.runtime.lifecycle import HAS_RUN
from metstream_services.registry import NAMES, stages
from support.stack import eventually

from . import hooks

SESSION_S = 3
_SNAPSHOT = """
local all = {}
for _, key in ipairs(redis.call('KEYS', '*')) do
    table.insert(all, {key, redis.call('DUMP', key)})
end
return all
"""
_OFFSETS = """
local sum = 0
for _, key in ipairs(redis.call('KEYS', '*:meta')) do
    sum = sum + (redis.call('HGET', key, 'offset') or 0)
end
return sum
"""


class Troubled:
    """Each fault is a context in which input is sent."""

    def __init__(self, stack, valkey, stream, random, sabotage, outage_s):
        self.stack, self.stream, self.random, self.sabotage = stack, stream, random, sabotage
        self.valkey, self.failovers_that_lost = valkey, 0
        self.outages_s = {"kafka": outage_s, "valkey": outage_s}  # the first of each is long
        self.grown = {}  # each such topic's count of partitions
        self.workers = {name: [self._start(name)] for name in NAMES}
        # A first start fails at once without its servers, to show a wrong address. These are not.
        stream.env[HAS_RUN] = "1"
        self.gave_up = []
        self._snapshot = []

    def _start(self, name):
        prepare = partial(hooks.prepare, str(self.stream.folder / name), self.sabotage)
        return self.stream.serve(name, prepare=prepare)

    def supervise(self):
        """Only what was killed is restarted for free. A worker that ends by itself is noted."""
        for name, own in self.workers.items():
            for at, worker in enumerate(own):
                if (status := worker.poll()) is not None:
                    self.gave_up += [f"{name} ended with {status}"] * (status != -signal.SIGKILL)
                    own[at] = self._start(name)

    def wait(self, seconds):
        deadline = time.monotonic() + seconds
        eventually(lambda: self.supervise() or time.monotonic() >= deadline, seconds + 60, 0.02)

    def _victim(self):
        name = self.random.choice(NAMES)
        return name, self.random.choice(self.workers[name])

    @contextmanager
    def kill_worker(self):
        with self._soon_after_input():
            yield
        self._victim()[1].kill()

    @contextmanager
    def kill_at_send(self, names=None, moment=None):
        name = self.random.choice([name for name in NAMES if name != "gateway"])
        moment = moment or self.random.choice(["before", "after"])
        for each in names or [name]:
            (self.stream.folder / f"{each}.{moment}").touch()
        yield

    @contextmanager
    def freeze_worker(self):
        """Until its partitions have moved to another."""
        name, frozen = self._victim()
        self.workers[name].append(self._start(name))
        yield
        self.wait(self.random.uniform(0, 0.2))
        frozen.send_signal(signal.SIGSTOP)
        self.wait(SESSION_S + 2)
        frozen.send_signal(signal.SIGCONT)
        self._trim(name, spare=frozen)

    @contextmanager
    def rebalance(self):
        name = self.random.choice([name for name in NAMES if name == "intake" or stages(name)])
        self.workers[name].append(self._start(name))
        yield
        self.wait(1)
        self._trim(name)

    def _trim(self, name, spare=None):
        while len(self.workers[name]) > 2:
            leaver = next(worker for worker in self.workers[name] if worker is not spare)
            self.workers[name].remove(leaver)
            leaver.terminate()

    @contextmanager
    def _soon_after_input(self):
        yield
        self.wait(self.random.uniform(0, 0.3))

    @contextmanager
    def kill_kafka(self):
        server = next(child for child in self.stack.children if child.name == "kafka")
        with self._soon_after_input():
            yield
        killed = server.pid
        os.kill(killed, signal.SIGKILL)
        self.wait(self.outages_s.pop("kafka", 0))
        eventually(lambda: self.stack.revive() or server.pid != killed)
        port = int(self.stream.kafka.rpartition(":")[2])
        eventually(lambda: self.supervise() or self.stack.revive() or server.listens_on(port), 120)

    @contextmanager
    def grow_topics(self):
        """The alerts, and some other inputs and products. Packs cannot grow."""
        names = ["alerts"]
        for topics in (INPUT_TOPICS, PRODUCT_TOPICS):
            names += self.random.sample([t.name for t in topics if not t.single_partition], 4)
        at_first = self.stream.settings.partitions
        counts = {n: self.grown.get(n, at_first) + self.random.randint(1, 3) for n in names}

        async def grow(kafka):
            with suppress(InvalidPartitionsError):  # an earlier try has done it
                new = {kafka.full_name(name): NewPartitions(n) for name, n in counts.items()}
                await kafka._admin.create_partitions(new)
            found = await kafka.partition_counts(counts)
            return all(found[name] >= counts[name] for name in counts)

        self.on_kafka(grow)
        self.grown |= counts
        yield

    def on_kafka(self, work):
        """Again and again until it gives a true result, as Kafka may be starting."""

        def attempt():
            with suppress(KafkaError, MetstreamError, TimeoutError):
                return self.stream.on_kafka(lambda kafka: asyncio.wait_for(work(kafka), 30))

        return eventually(attempt, 180, 0.3)

    @contextmanager
    def kill_valkey(self):
        """It comes back as the primary, from its append-only file."""
        with self._soon_after_input():
            yield
        self.valkey.primary.kill()
        self.wait(self.outages_s.pop("valkey", 0))
        self.valkey.primary.start()

    @contextmanager
    def lose_primary(self):
        """The sentinels promote a replica that lacks the last writes."""
        with self._losing_writes():
            yield
        self.valkey.kill_primary()
        self.valkey.bring_back()

    @contextmanager
    def demote_primary(self):
        """Likewise, but the old primary lives. For a moment both take writes."""
        with self._losing_writes():
            yield
        self.valkey.fail_over(split=True)
        self.wait(self.random.uniform(0, 0.5))
        self.valkey.bring_back()

    @contextmanager
    def _losing_writes(self):
        self.valkey.cut_replication()
        with self._soon_after_input():
            yield

        def is_ahead():
            ours, copied = (s.client.eval(_OFFSETS, 0) for s in (valkey.primary, valkey.replica))
            return self.supervise() or ours > copied

        valkey, deadline = self.valkey, time.monotonic() + 1  # the workers may be restarting
        eventually(lambda: is_ahead() or time.monotonic() > deadline)
        self.failovers_that_lost += bool(is_ahead())

    @contextmanager
    def empty_redis(self):
        with self._soon_after_input():
            yield
        self.valkey.primary.client.flushall()

    @contextmanager
    def evict_keys(self):
        """Some of the stages' keys, as a full Redis would."""
        with self._soon_after_input():
            yield
        redis = self.valkey.primary.client
        keys = sorted(key for key in redis.keys("{*}:*") if b":view:" not in key)
        for key in self.random.sample(keys, min(len(keys), 6)):
            redis.delete(key)

    def take_snapshot(self):
        self._snapshot = self.valkey.primary.client.eval(_SNAPSHOT, 0)

    @contextmanager
    def restore_redis(self):
        with self._soon_after_input():
            yield
        with self.valkey.primary.client.pipeline() as at_once:
            at_once.flushall()
            for key, value in self._snapshot:
                at_once.restore(key, 0, value)
            at_once.execute()
