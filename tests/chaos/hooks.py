"""What is done to a worker from within: a kill at the worst moment, or a broken guarantee."""

import os
import signal
from pathlib import Path

from metstream.runtime import runner
from metstream.runtime.kafka import Kafka
from metstream.runtime.store import PartitionStore

SABOTAGES = ("outbox", "revisions")


def prepare(fuse, sabotage):
    """Once FUSE.before or FUSE.after exists, the worker dies on that side of its next send."""
    send = Kafka.send

    def die_if_armed(moment):
        try:
            Path(f"{fuse}.{moment}").unlink()
        except FileNotFoundError:
            return
        os.kill(os.getpid(), signal.SIGKILL)

    async def send_or_die(self, records, *arguments):
        if records := list(records):
            die_if_armed("before")
        await send(self, records, *arguments)
        if records:
            die_if_armed("after")

    Kafka.send = send_or_die
    if sabotage == "outbox":  # the state is saved without the products that are still to send
        commit = PartitionStore.commit
        PartitionStore.commit = lambda store, at, after, state, _, revision: commit(
            store, at, after, state, [], revision
        )
    if sabotage == "revisions":  # they start again from 1 when Redis is lost
        runner.time = type("NoClock", (), {"time_ns": staticmethod(lambda: 0)})
