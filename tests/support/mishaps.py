"""Faults that a test plants in a command's own process, before it starts."""

import asyncio
import os
import signal
import threading
from pathlib import Path

from aiokafka.cluster import ClusterMetadata

from metstream.runtime.kafka import Kafka
from metstream_services.replay import computing
from metstream_services.surface import step


def die_after_two_slices():
    next_slice, count = computing._next_slice, iter(range(10**6))

    def slice_or_die(*arguments):
        if next(count) == 2:
            os.kill(os.getpid(), signal.SIGKILL)
        return next_slice(*arguments)

    computing._next_slice = slice_or_die


def crash_on_poison():
    """As a fault in a library would, it takes the whole interpreter down."""

    sound_step = step.step

    def poisoned(state, pack, settings):
        if any(row.station == "poison" for row in pack.rows):
            os.kill(os.getpid(), signal.SIGKILL)
        return sound_step(state, pack, settings)

    step.step = poisoned


def know_no_partitions_while_told():
    """As a broker answers for a moment after it starts. Faust's consumer has its own thread."""
    partitions_for_topic = ClusterMetadata.partitions_for_topic

    def hiding(cluster, topic):
        is_fausts = threading.current_thread() is not threading.main_thread()
        return None if is_fausts and Path("hide").exists() else partitions_for_topic(cluster, topic)

    ClusterMetadata.partitions_for_topic = hiding


def hang_while_told():
    send = Kafka.send

    async def hanging(*arguments):
        while Path("hang").exists():
            await asyncio.sleep(0.05)
        await send(*arguments)

    Kafka.send = hanging
