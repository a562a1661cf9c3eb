"""Faults that a test plants in a command's own process, before it starts."""

import asyncio
import os
import signal
from dataclasses import replace
from pathlib import Path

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

    def poisoned(state, pack, settings):
        if any(row.station == "poison" for row in pack.rows):
            os.kill(os.getpid(), signal.SIGKILL)
        return step.step(state, pack, settings)

    step.STAGES = (replace(step.STAGES[0], step=poisoned),)


def hang_while_told():
    send = Kafka.send

    async def hanging(*arguments):
        while Path("hang").exists():
            await asyncio.sleep(0.05)
        await send(*arguments)

    Kafka.send = hanging
