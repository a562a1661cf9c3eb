import gzip
import json
import subprocess
import sys

import pytest

from metstream.errors import TooLargeError
from metstream.formats.limits import check_json
from metstream.runtime.records import Incoming
from metstream_services.intake.fetching import portions

# Intake's own code in a process that the system ends if it takes 200 MB more, or 20 s of CPU.
CAPPED = """
import bz2, gzip, json, resource, psutil
from metstream.runtime.records import Incoming
from metstream.runtime.settings import Settings
from metstream_services.intake.step import pack_input

MB = 2**20
HOUR = b'{"station":"A","time":"2021-07-20T00:00:00Z"}'
def many(item, count):
    return b"[" + (item + b",") * (count - 1) + item + b"]"
def ascent(levels):
    return b'{"station":"A","time":"2021-07-20T00:00:00Z","levels":%b}' % many(b"{}", levels)
CASES = {
    "record": lambda: ("obs.hourly", HOUR + b" " * 17 * MB),
    "rows": lambda: ("obs.hourly", many(HOUR, 100_001)),
    "tiny rows": lambda: ("obs.daily", many(b"{}", 5_000_000)),
    "levels": lambda: ("obs.soundings", ascent(10_001)),
    "levels in all": lambda: ("obs.soundings", many(ascent(10_000), 400)),
    "values": lambda: ("obs.minutes", many(many(b"0", 1000), 7000)),
    "wide row": lambda: ("obs.minutes", b'{"rain_mm":%b}' % many(b"[]", 500_000)),
    "nesting": lambda: ("obs.hourly", b'{"station":' * 50_000),
    "endless nesting": lambda: ("obs.hourly", b"[" * 15 * MB),
    "gzip bomb": lambda: ("obs.soundings", gzip.compress(bytes(4 * MB)) * 500),
    "bzip2 bomb": lambda: ("obs.soundings", bz2.compress(bytes(MB)) * 10_000),
    "code": lambda: ("obs.soundings", b"TTAA 70001 " * MB),
}
most = psutil.Process().memory_info().vms + 200 * MB
resource.setrlimit(resource.RLIMIT_AS, (most, most))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
found = {}
for name, make in CASES.items():
    topic, value = make()
    packed = pack_input([Incoming(topic, 0, 0, 1_790_000_000_000, value)], Settings())
    assert not packed.packs
    (letter,) = (json.loads(each.body) for each in packed.letters)
    found[name] = f"{letter['reason']}: {letter['cause']}"
print(json.dumps(found))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
def test_what_is_past_a_limit_is_refused_under_a_cap_on_memory_and_time():
    done = subprocess.run([sys.executable, "-c", CAPPED], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    expected = {
        "record": "too-large: 17,825,837 bytes; the limit for a record is 16 MB",
        "rows": "too-large: 100,001 rows; the limit is 100,000",
        "tiny rows": "too-large: 5,000,000 rows; the limit is 100,000",
        "levels": "invalid: levels: List should have at most 10000 items",
        "levels in all": "too-large: 4,000,400 rows and levels; the limit is 150,000",
        "values": "too-large: 7,007,000 values; the limit is 2,000,000",
        "wide row": "too-large: 1,000,001 values in one row; the limit is 250,000",
        "nesting": "undecodable: not JSON: recursion limit exceeded",
        "endless nesting": "too-large: 15,728,640 values; the limit is 2,000,000",
        "gzip bomb": "too-large: unpacked it is over 4 MB",
        "bzip2 bomb": "too-large: unpacked it is over 4 MB",
        "code": "too-large: 11,534,336 bytes; the limit for reports in their own code is 4 MB",
    }
    found = json.loads(done.stdout)
    assert {name: text[: len(expected[name])] for name, text in found.items()} == expected


def test_commas_and_brackets_in_strings_are_not_counted():
    rows = [{"name": '\\",[{,,\\'}] * 100_000
    check_json(json.dumps(rows).encode())
    with pytest.raises(TooLargeError, match="100,001 rows"):
        check_json(json.dumps([*rows, 1]).encode())


def test_compressed_reports_weigh_what_they_unpack_to():
    records = [Incoming("obs.soundings", 0, 0, 0, gzip.compress(bytes(2**19)))] * 5
    assert [len(portion) for portion in portions(records)] == [2, 2, 1]


def test_a_fetch_is_decoded_in_bounded_portions_in_its_order():
    megabyte = bytes(2**20)
    topics = ["obs.hourly"] * 20 + ["obs.soundings"] * 2 + ["obs.hourly"]
    records = [Incoming(topic, 0, offset, 0, megabyte) for offset, topic in enumerate(topics)]
    found = [[record.offset for record in portion] for portion in portions(records)]
    assert found == [list(range(16)), list(range(16, 21)), [21], [22]]
