"""An outbox with no relay, whose records a test can look at."""

import json
import os
import signal
from collections import defaultdict

import msgspec

from metstream.runtime.kafka import Kafka
from metstream.runtime.records import Outgoing
from metstream_services.live.feeding.bridge.taking import Taker
from metstream_services.live.feeding.outbox import Limits, Outbox
from support.forked import Forked


def unsent_outbox(journal, settings):
    outbox = Outbox(journal, settings, "test")
    outbox.limits = Limits(defaultdict(lambda: 1), lambda topic: 1_000_000)
    return outbox


def drain(journal):
    """The records in the outbox, which is then empty."""
    with journal:
        stored = journal.execute("SELECT record FROM outbox ORDER BY number").fetchall()
        journal.execute("DELETE FROM outbox")
    return [msgspec.msgpack.decode(record, type=Outgoing) for (record,) in stored]


def rows_of(records, topic="obs.hourly"):
    """Of our own records, or of a consumer's."""
    values = [json.loads(each.value) for each in records if each.topic.endswith(topic)]
    return [row for value in values for row in (value if isinstance(value, list) else [value])]


def die_after_sending():
    """For `Forked`: SIGKILL comes once Kafka has a batch, before the journal hears of it."""
    send = Kafka.send

    async def send_and_die(*arguments):
        await send(*arguments)
        os.kill(os.getpid(), signal.SIGKILL)

    Kafka.send = send_and_die


def die_before_taking():
    """For `Forked`: SIGKILL comes once the bridge has received messages, before it stores them."""

    async def take(_, messages):
        if messages:
            os.kill(os.getpid(), signal.SIGKILL)

    Taker.take = take


def start(stream, *arguments, prepare=None, **settings):
    """A command that runs on, with its log in the file named after it."""
    log = stream.folder / f"{arguments[0]}.log"
    log.touch()
    own = {f"METSTREAM_{name.upper()}": str(value) for name, value in settings.items()}
    env = os.environ | stream.env | own
    stream.processes.append(Forked(arguments, env, stderr=log, prepare=prepare))
    return stream.processes[-1]
