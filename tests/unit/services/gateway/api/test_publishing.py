"""Surface reports in a POST's body, here SIMULATED ones."""

import gzip
import json
from types import SimpleNamespace

import pytest

from metstream.errors import InputError
from metstream.formats import _registry
from metstream.formats._registry import FORMATS, Format
from metstream.formats.reading import ReadOptions
from metstream.messages.topics import TOPICS
from metstream.runtime.settings import Settings
from metstream_services.gateway.api.publishing import PostedBody
from support.coded_reports import SYNOP, bulletin, gauge

KAFKA = SimpleNamespace(
    settings=Settings(zfile_day_start_hour=8),
    partitions=dict.fromkeys(TOPICS, 1),
    largest_value_bytes=lambda topic: 2**20,
)


def hours(posted):
    return [row for record in posted.records() for row in json.loads(record.value)]


@pytest.mark.parametrize("topic", [None, "obs.hourly"])
def test_a_bulletin_is_dated_by_its_name_and_its_bad_report_is_named(topic):
    good = PostedBody(bulletin(SYNOP).encode(), topic, ReadOptions(), KAFKA, "20210720120500.txt")
    assert [row["time"] for row in hours(good)] == ["2021-07-20T12:00:00Z"]
    body = gzip.compress(bulletin(SYNOP, "54527 01560").encode())
    receipt = PostedBody(body, topic, ReadOptions(), KAFKA).receipt
    assert (receipt.accepted, [error.line for error in receipt.refused]) == (1, [4])


def test_the_settings_reach_the_reader():
    (row,) = hours(PostedBody(gauge().encode(), "obs.hourly", ReadOptions(), KAFKA))
    assert row["rain_totals_mm"] == {"9": 34.5}  # 08:00 to 17:00 in Beijing


@pytest.mark.parametrize("topic", [None, "obs.hourly"])
def test_a_feeds_json_goes_to_its_reader_and_keeps_its_error(topic, monkeypatch):
    def refuse(_):
        raise InputError("the feed says no")

    feed = Format("feed", "surface", "text", lambda file: "Feed" in file.text, refuse)
    monkeypatch.setattr(_registry, "FORMATS", (feed, *FORMATS))
    with pytest.raises(InputError, match="the feed says no"):
        PostedBody(b'{"Feed": []}', topic, ReadOptions(), KAFKA)
