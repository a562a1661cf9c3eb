"""`alerts list`, `cap` and `test`: print open alerts, one as CAP, or a test alert."""

import json
import sys
from datetime import UTC, datetime

from metstream.errors import InputError
from metstream.formats.cap import cap_xml
from metstream.messages.alerts import SEVERITIES, Alert, is_open
from metstream.runtime.local.home import locate
from metstream.runtime.settings import load_settings

from ...live.alerts import request_test_alert
from ...live.reading import newest_revisions
from ...live.stream import Stream, on_stream
from ..console import say
from ..flags import Format
from ..output import Record, print_rows

_COLUMNS = ("incident", "mode", "action", "severity", "headline")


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
    sys.stdout.buffer.write(on_stream(locate(load_settings()), request_test_alert) + b"\n")


def _newest(name: str | None = None) -> list[Record]:
    def is_wanted(record: Record) -> bool:
        return "incident" in record and name in (None, record.get("id"), record["incident"])

    async def read(stream: Stream) -> list[bytes]:
        return await newest_revisions(stream.kafka, Alert.topic, say, is_wanted)

    return list(map(json.loads, on_stream(locate(load_settings()), read, create=False)))
