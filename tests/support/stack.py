"""Runs the real command, and real stacks, as a user would."""

import asyncio
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition

from support.forked import Forked

COMMAND = [sys.executable, "-m", "metstream_services.cli"]
_STAMP = ("id", "revision", "mode")


def metstream(*arguments, env=None, check=True, stdin=None):
    """Variables that are not ours may bear on Python's start, and so get a fresh interpreter."""
    is_ours = all(name.startswith("METSTREAM_") for name in env or ())
    done = (_run_forked if is_ours else _run_afresh)(arguments, os.environ | (env or {}), stdin)
    assert not check or done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def _run_afresh(arguments, env, stdin):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(
        command, env=env, input=stdin, capture_output=True, text=True, timeout=300
    )


def _run_forked(arguments, env, stdin):
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, name) for name in ("in", "out", "err")]
        paths[0].write_text(stdin or "", encoding="utf-8")
        process = Forked(arguments, env, *paths)
        try:
            status = process.wait(300)
        finally:
            process.kill()
        texts = (path.read_text(encoding="utf-8") for path in paths[1:])
        return subprocess.CompletedProcess(process.args, status, *texts)


def json_lines(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def eventually(probe, timeout_s=60, every_s=0.05):
    """The probe's first true result."""
    deadline = time.monotonic() + timeout_s
    while not (result := probe()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(every_s)
    return result


def contents(products):
    """Products as a file command prints them."""
    return [
        {name: value for name, value in product.items() if name not in _STAMP}
        for product in products
        if not product.get("withdrawn")
    ]


def note_stand_in(line):
    if "stand-in" in line:
        warnings.warn(line, stacklevel=1)


class Client:
    """Commands on one stream, and plain Kafka clients that know nothing of metstream."""

    env: dict
    kafka: str
    namespace = "metstream"

    def run(self, *arguments, **options):
        return metstream(*arguments, env=self.env, **options)

    def status(self, *flags):
        return json.loads(self.run("status", "--json", *flags).stdout)

    def latest(self, topic):
        return json_lines(self.run("tail", topic, "--latest"))

    def send(self, topic, *values, **options):
        self.send_in_turn([(topic, value) for value in values], **options)

    def send_in_turn(self, records, **options):
        async def send():
            async with AIOKafkaProducer(bootstrap_servers=self.kafka) as producer:
                for topic, value in records:
                    body = json.dumps(value).encode() if isinstance(value, dict | list) else value
                    await producer.send_and_wait(f"{self.namespace}.{topic}", body, **options)

        asyncio.run(send())

    def records(self, topic):
        async def read():
            name, found = f"{self.namespace}.{topic}", []
            async with AIOKafkaConsumer(bootstrap_servers=self.kafka) as consumer:
                await consumer.topics()
                places = [TopicPartition(name, partition) for partition in range(4)]
                consumer.assign(places)
                await consumer.seek_to_beginning()
                for place, end in (await consumer.end_offsets(places)).items():
                    while await consumer.position(place) < end:
                        found += (await consumer.getmany(place, timeout_ms=200)).get(place, [])
            return found

        return asyncio.run(read())


class Up(Client):
    def __init__(self, home):
        self.home = home
        self.env = {"METSTREAM_HOME": str(home)}
        self.log = home.parent / "up.log"

    def __enter__(self):
        with self.log.open("w") as log:
            self.process = subprocess.Popen([*COMMAND, "up"], env=os.environ | self.env, stderr=log)
        try:
            found = self.status("--wait")
        except BaseException:
            self.stop()
            print(self.log.read_text())
            raise
        self.kafka, self.redis = found["kafka"], found["redis"]
        for line in self.log.read_text().splitlines():
            note_stand_in(line)
        return self

    def __exit__(self, *_):
        self.stop()

    def stop(self, number=signal.SIGTERM):
        self.process.send_signal(number)
        return self.process.wait(60)
