"""`serve` on a Kafka and Valkey that were there before, as on a user's own."""

import asyncio
import itertools
import os
from contextlib import closing

from aiokafka import TopicPartition
from aiokafka.admin import RecordsToDelete

from metstream.runtime.kafka import connect_kafka
from metstream_services.live.reading import newest_of
from metstream_services.live.stream import Stream
from support import scenario
from support.forked import Forked
from support.stack import Client, eventually, json_lines

_numbers = itertools.count()


class Namespace(Client):
    def __init__(self, servers, folder, wait_s=0, name=None, **variables):
        self.namespace = name or f"test{next(_numbers)}"
        self.settings = servers.model_copy(update={"namespace": self.namespace})
        self.kafka, self.folder, self.processes = servers.kafka, folder, []
        self.env = {
            "METSTREAM_KAFKA": servers.kafka,
            "METSTREAM_REDIS": servers.redis,
            "METSTREAM_NAMESPACE": self.namespace,
            **variables,
        }
        # This creates the topics.
        eventually(lambda: self.run("status", check=not wait_s).returncode == 0, wait_s, 0.5)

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

    def feed(self, pairs):
        for topic, value, headers in scenario.as_records(pairs):
            self.send(topic, value, headers=headers, partition=0)

    def catch_up(self, *names):
        async def wait(kafka):
            with closing(Stream(kafka)) as stream:
                await stream.catch_up(names)

        self.on_kafka(wait)

    def finals(self, namespace=None):
        """As Pipeline.final gives them, for every topic that a clean run decides."""

        async def read(kafka, topic):
            async with newest_of(kafka, topic, print) as newest:
                return {each.key: each.content() for each in newest if not each.is_withdrawn}

        async def read_all():
            own = self.settings.model_copy(update={"namespace": namespace or self.namespace})
            async with connect_kafka(own, create=False) as kafka:
                found = await asyncio.gather(*(read(kafka, t) for t in scenario.COMPARED))
            return dict(zip(scenario.COMPARED, found, strict=True))

        return asyncio.run(read_all())

    def replayed_alike(self, *flags):
        """For each topic, how many products a replay gives. None may differ from the live ones."""
        name = f"{self.namespace}-again"
        rows = json_lines(self.run("replay", "--into", name, "--diff", *flags))
        self.run("replay", "--into", name, "--drop")
        assert [r for r in rows if r["changed"] or r["only_live"] or r["only_replay"]] == []
        return {row["topic"]: row["same"] for row in rows if row["same"]}

    def delete_first(self, topic):
        """The first record of partition 0, as retention would."""
        first = {TopicPartition(f"{self.namespace}.{topic}", 0): RecordsToDelete(before_offset=1)}
        self.on_kafka(lambda kafka: kafka._admin.delete_records(first))

    def stop(self):
        for process in self.processes:
            process.kill()
        for process in self.processes:
            process.wait()

    def close(self):
        self.stop()
        self.on_kafka(lambda kafka: kafka.delete_topics())
