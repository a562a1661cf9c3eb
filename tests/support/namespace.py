"""`serve` on a Kafka and Valkey that were there before, as on a user's own."""

import asyncio
import itertools
import os

from metstream.runtime.kafka import connect_kafka
from support.forked import Forked
from support.stack import Client

_numbers = itertools.count()


class Namespace(Client):
    def __init__(self, servers, folder, **variables):
        self.namespace = f"test{next(_numbers)}"
        self.settings = servers.model_copy(update={"namespace": self.namespace})
        self.kafka, self.folder, self.processes = servers.kafka, folder, []
        self.env = {
            "METSTREAM_KAFKA": servers.kafka,
            "METSTREAM_REDIS": servers.redis,
            "METSTREAM_NAMESPACE": self.namespace,
            **variables,
        }
        self.status()  # creates the topics

    def serve(self, *names, prepare=None):
        for name in names:
            log, env = self.folder / f"{name}.log", os.environ | self.env
            log.touch()
            self.processes.append(Forked(["serve", name], env, stderr=log, prepare=prepare))
        return self.processes[-1]

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def on_kafka(self, work):
        async def run():
            async with connect_kafka(self.settings) as kafka:
                return await work(kafka)

        return asyncio.run(run())

    def stop(self):
        for process in self.processes:
            process.kill()
        for process in self.processes:
            process.wait()

    def close(self):
        self.stop()
        self.on_kafka(lambda kafka: kafka.delete_topics())
