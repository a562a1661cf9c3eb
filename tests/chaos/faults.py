"""The services on real Kafka and Valkey, and the faults that can befall them."""

import os
import signal
import time
from contextlib import contextmanager, suppress
from functools import partial

from redis import Redis
from redis.exceptions import RedisError

from metstream.runtime.lifecycle import HAS_RUN
from metstream.runtime.local.valkey import answers
from metstream_services.cli.registry import NAMES, stages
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


class Troubled:
    """Each fault is a context in which input is sent."""

    def __init__(self, stack, stream, random, sabotage):
        self.stack, self.stream, self.random, self.sabotage = stack, stream, random, sabotage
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
        yield
        self.wait(self.random.uniform(0, 0.3))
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
    def kill_server(self, name, away_s=0):
        server = next(child for child in self.stack.children if child.name == name)
        yield
        self.wait(self.random.uniform(0, 0.3))
        killed = server.pid
        os.kill(killed, signal.SIGKILL)
        self.wait(away_s)
        eventually(lambda: self.stack.revive() or server.pid != killed)
        port = int(self.stream.kafka.rpartition(":")[2])
        redis_url = self.stream.settings.redis
        is_back = (
            partial(server.listens_on, port) if name == "kafka" else partial(answers, redis_url)
        )
        eventually(lambda: self.supervise() or self.stack.revive() or is_back(), 120)

    @contextmanager
    def empty_redis(self):
        yield
        self.wait(self.random.uniform(0, 0.3))
        with Redis.from_url(self.stream.settings.redis) as redis:
            redis.flushall()

    def take_snapshot(self):
        with suppress(RedisError), Redis.from_url(self.stream.settings.redis) as redis:
            self._snapshot = redis.eval(_SNAPSHOT, 0)

    @contextmanager
    def restore_redis(self):
        yield
        self.wait(self.random.uniform(0, 0.3))
        with Redis.from_url(self.stream.settings.redis) as redis, redis.pipeline() as at_once:
            at_once.flushall()
            for key, value in self._snapshot:
                at_once.restore(key, 0, value)
            at_once.execute()
