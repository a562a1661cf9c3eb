"""A record of obs.hourly is read through the registry's surface formats, here SIMULATED ones."""

import gzip
import json
from datetime import UTC, date, datetime, timedelta

import pytest

from metstream.formats import _registry
from metstream.formats._registry import FORMATS, Format
from metstream.formats.reading import Entry, Reading, Refused
from metstream.formats.records import Decoded, Rejected, decode, holds_code
from metstream.messages.observations import HourlyObservation
from metstream.runtime.settings import Settings

ARRIVAL = datetime(2021, 7, 20, 9, 5, tzinfo=UTC)
ARRIVAL_MS = int(ARRIVAL.timestamp() * 1000)
HOUR = HourlyObservation(station="A", time=ARRIVAL.replace(minute=0), rain_mm=1.5)
ROWS = [Decoded(0, HOUR), Rejected(1, "undecodable", "no time", b"B"), Decoded(2, HOUR)]
FEED = '{"Feed": "郑州"}'


@pytest.fixture
def files(monkeypatch):
    """What the readers were given."""
    given = []

    def read(file):
        given.append(file)
        entries = [Entry(1, HOUR), Entry(3, HOUR)]
        return Reading("made up", entries=entries, refused=[Refused(2, "no time", "B")])

    code = Format("code", "surface", "bytes", lambda file: "CODE" in file.ascii_head, read)
    feed = Format("feed", "surface", "text", lambda file: "Feed" in file.text, read)
    monkeypatch.setattr(_registry, "FORMATS", (code, feed, *FORMATS))
    return given


@pytest.mark.parametrize("topic", ["obs.hourly", "obs.hourly@theirs"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("text", ["CODE", FEED, "<Feed/>"])
def test_a_bad_report_is_refused_alone(files, topic, pack, text):
    assert decode(topic, pack(text.encode()), (), ARRIVAL_MS) == ROWS


def test_a_feed_is_decoded_and_needs_no_true_media_type(files):
    assert decode("obs.hourly", FEED.encode(), [("content-type", b"text/xml")], ARRIVAL_MS) == ROWS
    assert files[0].text == FEED


def test_headers_and_settings_reach_the_reader(files):
    headers = [
        ("Month", b"2021-06"), ("filename", b"in/A_x.txt"),
        ("station", b"B"), ("timezone", b"+08:00"),
    ]  # fmt: skip
    decode("obs.hourly", b"CODE", headers, ARRIVAL_MS, Settings(zfile_day_start_hour=8))
    (file,) = files
    options = file.options
    assert (file.name, options.month, options.station) == ("A_x.txt", date(2021, 6, 1), "B")
    assert options.timezone.utcoffset(ARRIVAL) == timedelta(hours=8)
    assert (options.now, options.zfile_day_start_hour) == (ARRIVAL, 8)


@pytest.mark.parametrize("name", ["month", "station", "timezone"])
def test_a_bad_header_is_named_unless_the_record_is_our_own_json(files, name):
    headers = [(name, b"\0?")]
    (refusal,) = decode("obs.hourly", b"CODE", headers, ARRIVAL_MS)
    assert (refusal.reason, refusal.cause.split(":")[0]) == ("invalid", f"the {name} header")
    assert decode("obs.hourly", b"{}", headers, ARRIVAL_MS) == decode("obs.hourly", b"{}", (), 0)


def test_our_own_json_is_never_taken_for_a_feed(files):
    own = {"station": "Feed", "time": "2021-07-20T09:00:00Z"}
    (row,) = decode("obs.hourly", json.dumps(own).encode(), (), ARRIVAL_MS)
    (refusal,) = decode("obs.hourly", json.dumps(own | {"Feed": 1}).encode(), (), ARRIVAL_MS)
    assert (row.message.station, refusal.reason, files) == ("Feed", "invalid", [])


def test_other_topics_take_no_surface_reports(files):
    assert decode("obs.daily", b"CODE", (), ARRIVAL_MS)[0].cause.startswith("not JSON")


def test_a_code_after_a_zero_byte_is_no_schema_registry_frame(files):
    assert holds_code("obs.hourly", b"\0\0\0\0\x04CODE", (), ARRIVAL_MS)
    assert not holds_code("obs.hourly", b"\0\0\0\0\x04Feed", (), ARRIVAL_MS)


@pytest.mark.parametrize(
    ("start", "filling", "count", "cause"),
    [
        (b"CODE", b" ", 5 * 2**20, "4 MB"),
        (b"<Feed>", b" ", 17 * 2**20, "16 MB"),
        (b'{"Feed":[', b"{},", 160_000, "rows and levels"),
    ],
    ids=["code", "unpacked", "objects"],
)
def test_what_is_too_large_never_reaches_its_reader(files, start, filling, count, cause):
    value = gzip.compress(start + filling * count, 1)
    (refusal,) = decode("obs.hourly", value, (), ARRIVAL_MS)
    assert (refusal.reason, cause in refusal.cause, files) == ("too-large", True, [])


def test_an_envelope_may_be_wider_than_a_row_of_our_own(files):
    assert decode("obs.hourly", b'{"Feed":[%b0]}' % (b"0," * 300_000), (), ARRIVAL_MS) == ROWS
