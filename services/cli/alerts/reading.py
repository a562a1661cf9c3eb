"""`alerts list`, `cap` and `test`: print open alerts, one as CAP, or a test alert."""

import asyncio
import json
import socket
import sys
import time
from contextlib import aclosing
from datetime import UTC, datetime

from metstream.errors import InputError, MetstreamError
from metstream.formats.cap import cap_xml
from metstream.messages.alerts import SEVERITIES, Alert, is_open
from metstream.messages.packs import Pack
from metstream.messages.signals import TrialRow
from metstream.messages.topics import PACKS_ALERTS
from metstream.runtime.local.home import locate
from metstream.runtime.records import pack_records
from metstream.runtime.settings import load_settings

from ...live.reading import newest_revisions
from ...live.stream import Stream, on_stream
from ..console import say
from ..flags import Format
from ..output import Record, print_rows

_COLUMNS = ("incident", "mode", "action", "severity", "headline")
_TEST_TIMEOUT_S = 60


def run_list(everything: bool, output: Format) -> None:
    now = datetime.now(UTC)
    records = [record for record in _newest() if everything or is_open(record, now)]
    records.sort(key=lambda record: (-SEVERITIES.index(record["severity"]), record["incident"]))
    if output == Format.TABLE:
        records = [{name: record[name] for name in _COLUMNS} for record in records]
    print_rows(records, output)
    if not records:
        say("No alerts." if everything else "No open alerts.")


def run_cap(name: str) -> None:
    found = _newest(name)
    if not found:
        raise InputError(f"no alert has the id or incident {name!r}: see `metstream alerts list`")
    sys.stdout.buffer.write(cap_xml(found[0]) + b"\n")


def run_test() -> None:
    async def send_and_await(stream: Stream) -> bytes:
        kafka, time_ms = stream.kafka, time.time_ns() // 1_000_000
        ends = await kafka.end_offsets([Alert.topic])
        pack = Pack(f"test/{socket.gethostname()}", [TrialRow("", time_ms, time_ms)])
        await kafka.send(pack_records(PACKS_ALERTS, pack, kafka.partitions))
        try:
            async with (
                asyncio.timeout(_TEST_TIMEOUT_S),
                aclosing(kafka.read(ends, None)) as batches,
            ):
                while True:
                    for record in await anext(batches):
                        if (record.key or b"").startswith(b"test/") and _is_new(record.value):
                            return bytes(record.value)
        except TimeoutError:
            raise MetstreamError(
                f"the alerts service gave no test alert within {_TEST_TIMEOUT_S} s; it will when "
                "it is running and has caught up"
            ) from None

    sys.stdout.buffer.write(on_stream(locate(load_settings()), send_and_await) + b"\n")


def _is_new(value: bytes) -> bool:
    return is_open(json.loads(value), datetime.now(UTC))


def _newest(name: str | None = None) -> list[Record]:
    def is_wanted(record: Record) -> bool:
        return "incident" in record and name in (None, record.get("id"), record["incident"])

    async def read(stream: Stream) -> list[bytes]:
        return await newest_revisions(stream.kafka, Alert.topic, say, is_wanted)

    return list(map(json.loads, on_stream(locate(load_settings()), read, create=False)))
