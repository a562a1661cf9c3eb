"""What the bridge makes of messages. Links lead only to servers on loopback."""

import asyncio
import gzip
import itertools
import json
import random
import threading

import httpx
import pytest

from metstream.errors import InputError
from metstream.messages.observations import HourlyObservation
from metstream.runtime.settings import load_settings
from metstream_services import pipeline
from metstream_services.live.feeding.bridge import state
from metstream_services.live.feeding.bridge.connection import Message
from metstream_services.live.feeding.bridge.links import is_allowed
from metstream_services.live.feeding.bridge.taking import Taker
from metstream_services.live.feeding.journal import open_journal
from support.feeding import drain, rows_of, unsent_outbox
from support.http_server import serving
from support.mqtt import TOPIC, hours, notification
from support.stack import metstream

ROUTES = {
    "days/#": "obs.daily",
    "tracks/#": "obs.tracks",
    "$share/us/own/+": {"mapping": "theirs"},
    "cache/#": "obs.hourly",
}


@pytest.fixture
def journal(tmp_path):
    with open_journal(tmp_path / "home/journals/test.sqlite") as opened:
        opened.execute("PRAGMA synchronous = OFF")
        yield opened


def take(journal, *messages, **settings):
    """The records that a freshly started bridge makes of these messages or payloads."""
    settings = load_settings(mqtt_topics=ROUTES, **settings)
    taker = Taker(journal, state.State(journal), unsent_outbox(journal, settings), settings)
    asyncio.run(taker.take(m if isinstance(m, Message) else Message(TOPIC, m) for m in messages))
    return drain(journal)


def rain(records):
    return [row.get("rain_mm") for row in rows_of(records)]


def letters(records):
    return rows_of(records, "dead-letters")


def allowing(*urls):
    return {"mqtt_link_hosts": [url.removeprefix("http://") for url in urls]}


def test_a_plain_payload_goes_as_it_is_and_only_a_redelivery_is_dropped(journal):
    message = Message("own/7", b'{"mm": 1}', packet_id=5)
    (record,) = take(journal, message, Message("own/7", b""))
    assert (record.topic, record.key, record.value) == ("obs.hourly", b"own/7", b'{"mm": 1}')
    assert dict(record.headers)["mapping"] == b"theirs"
    assert take(journal, message._replace(is_redelivered=True)) == []
    assert take(journal, message._replace(packet_id=6, is_retained=True)) == []
    assert len(take(journal, message._replace(packet_id=7, is_redelivered=True), message)) == 2
    (letter,) = letters(take(journal, Message("former/7", b"1")))
    assert "no filter" in letter["cause"]


@pytest.mark.parametrize(
    ("encoding", "method"), [("utf-8", "sha256"), ("base64", "sha3-384"), ("gzip", None)]
)
def test_inline_content_is_taken_once_with_its_pubtime(journal, encoding, method):
    copies = [notification(hours(1.5), encoding=encoding, method=method) for _ in range(3)]
    (row,) = rows_of(take(journal, *copies[:2]))
    assert (row["rain_mm"], row["issued"]) == (1.5, "2024-07-01T12:00:00Z")
    assert take(journal, copies[2]) == []


def day_rain(rows):
    """Each station's rain, as the surface stage makes it of these rows."""
    messages = map(HourlyObservation.model_validate, rows)
    outcome = pipeline.run_steps("surface", pipeline.rows_of(messages), load_settings())
    days = map(json.loads, pipeline.final_products(outcome, "station.days"))
    return {day["station"]: day["rain_mm"] for day in days if day["rain_mm"] is not None}


def days(*rain_mm, **fields):
    """For each station, a report with the total of a whole day."""
    rows = json.loads(hours(*[None] * len(rain_mm), hour=12, report_kind="bufr", **fields))
    totals = [{"rain_totals_mm": {"24": each}} for each in rain_mm]
    return json.dumps([row | total for row, total in zip(rows, totals, strict=True)]).encode()


def test_the_products_follow_the_latest_version_in_any_order(journal):
    for number, order in enumerate(itertools.permutations(range(4))):
        versions = [
            (notification(days(1, 1, correction=2), str(number), 0), {"54510": 1, "54511": 1}),
            (notification(days(2), str(number), 1, rel="update"), {"54510": 2}),
            (notification(None, str(number), 2, rel="deletion"), {}),
            (notification(days(3, 4), str(number), 3), {"54510": 3, "54511": 4}),
        ]
        came = order[: 2 + number % 3]
        rows = rows_of(take(journal, *(versions[each][0] for each in came)))
        assert day_rain(rows) == day_rain(rows[::-1]) == versions[max(came)][1], came


def test_a_deletion_spares_a_later_report_of_another_data_id(journal):
    deletion = notification(None, "a", 2, rel="deletion")
    found = take(journal, notification(days(1, 1), "a", 0), notification(days(2), "b", 1), deletion)
    assert day_rain(rows_of(found)) == {"54510": 2}


def test_a_deletion_is_an_empty_report_that_is_just_newer(journal):
    take(journal, notification(hours(1, report_kind="synop", correction=1)))
    deletions = [notification(None, minute=minute, rel="deletion") for minute in (0, 0, 9)]
    assert rows_of(take(journal, *deletions)) == [
        {
            "station": "54510",
            "time": "2024-07-01T01:00:00Z",
            "report_kind": "synop",
            "correction": 1,
            "issued": "2024-07-01T12:00:00.001000Z",
        }
    ]


def test_days_are_withdrawn_and_fixes_cannot_be(journal):
    day = b'{"station": "54511", "date": "2024-06-30", "rain_mm": 4}'
    fix = b'{"storm": "2403", "time": "2024-07-01T00:00:00Z", "lat": 20, "lon": 130}'
    found = []
    for topic, data in (("days/x", day), ("tracks/x", fix)):
        both = notification(data, topic), notification(None, topic, 1, rel="deletion")
        found += take(journal, *(Message(topic, each) for each in both))
    assert [row.get("rain_mm") for row in rows_of(found, "obs.daily")] == [4, None]
    assert len(rows_of(found, "obs.tracks")) == 1
    assert [letter["cause"][:20] for letter in letters(found)] == ["its data are deleted"]


def content(value, encoding="base64", **more):
    return {"content": {"encoding": encoding, "value": value, **more}}


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b"{", "not a WIS2 notification"),
        (notification(hours(1), pubtime="noon"), "properties.pubtime"),
        (notification(hours(1), pubtime="2999-01-01T00:00:00Z"), "more than a day after"),
        (notification(b"TAF ZBAA 011100Z 0112/0212 26010KT 7000="), "nothing that obs.hourly"),
        (notification(hours(1), **content("W10=")), "fails its sha512 integrity check"),
        (notification(hours(1), method="md5"), "'md5' is not one of WIS2's"),
        (notification(None, **content("W10=", size=9)), "has 2 bytes, not 9"),
        (notification(None, **content("@")), "not base64"),
        (notification(None, **content("W10=", "gzip")), "not gzip"),
        (notification(bytes(5 * 2**20), encoding="gzip"), "over 4 MB"),
        (notification(None, rel="via"), "neither content nor a link"),
        (notification(None, href="ftp://127.0.0.1/a"), "not an http://"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_used_has_one_letter_with_its_cause(journal, payload, cause):
    (record,) = take(journal, payload, Message(TOPIC, payload, is_redelivered=True))
    (letter,) = letters([record])
    assert cause in letter["cause"]
    assert (letter["service"], letter["payload"]) == ("test", payload.decode())


def test_a_bad_report_leaves_the_rest_of_its_data(journal):
    found = take(journal, notification(hours(1, "wet", 3)))
    assert rain(found) == [1, 3]
    assert [each["origin"] for each in letters(found)] == ["wis2/a/2024-07-01T12:00:00Z/1"]


def test_links_and_redirects_lead_only_to_allowed_hosts(journal):
    asked = []

    def give(request):
        asked.append(request.path)
        return 200, {}, hours(1)

    with serving(give) as cache, serving(lambda _: (302, {"Location": cache}, b"")) as front:
        for url, allowed in ((cache, []), (front, [front])):
            link = notification(hours(1), url, encoding=None, href=f"{url}/?token=hush")
            (letter,) = letters(take(journal, link, **allowing(*allowed)))
            assert letter["cause"] == f"its link leads to {cache[7:]}, not in mqtt_link_hosts"
        assert asked == []
        assert rain(take(journal, link, link, **allowing(front, cache))) == [1]
        assert asked == ["/"]


@pytest.mark.parametrize(
    ("url", "is_let"),
    [
        ("https://A.example/x", True),
        ("http://a.example:80/x", True),
        ("https://a.example:8443/x", False),
        ("https://a.example.c.example/x", False),
        ("https://a.example@c.example/x", False),
        ("https://cache.b.example/x", True),
        ("https://cacheb.example/x", False),
        ("https://d.example/x", True),
        ("http://d.example/x", False),
    ],
)
def test_which_hosts_a_list_allows(url, is_let):
    assert is_allowed(httpx.URL(url), ("a.example", "*.b.example", "d.example:443")) is is_let


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ((200, {}, hours(9)), "fails its sha512"),
        ((200, {}, bytes(1001)), "over 1,000 bytes"),
        ((200, {"Content-Length": "1001"}, b""), "over 1,000 bytes"),
        ((200, {"Content-Encoding": "gzip"}, gzip.compress(bytes(1001))), "over 1,000 bytes"),
        ((302, {"Location": "/bad"}, b""), "redirects more than 5"),
        ((403, {}, b""), "HTTP 403"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_copy_mends_a_failed_one_and_withdraws_its_letter(journal, answer, cause):
    with serving(lambda asked: answer if asked.path == "/bad" else (200, {}, hours(1))) as url:
        copies = [notification(hours(1), encoding=None, href=f"{url}/{p}") for p in ("bad", "good")]
        found = take(journal, *copies, mqtt_link_bytes=1000, **allowing(url))
    letter, withdrawal = letters(found)
    assert cause in letter["cause"]
    assert (withdrawal["origin"], withdrawal["withdrawn"]) == (letter["origin"], True)
    assert withdrawal["revision"] > letter["revision"]
    assert rain(found) == [1]


def test_a_link_that_times_out_is_tried_again_but_not_for_ever(journal, monkeypatch):
    monkeypatch.setattr(state, "_RETRY_PAUSES_S", (0, 0))
    is_up = threading.Event()

    def answer(request):
        is_up.wait(10)
        return (503, {}, b"") if request.path == "/b" else (200, {}, hours(1))

    with serving(answer) as url:
        links = [notification(hours(1), name, encoding=None, href=f"{url}/{name}") for name in "ab"]
        found = take(journal, *links, mqtt_link_timeout_s=0.05, **allowing(url))
        assert ["took over 0.05 s" in each["cause"] for each in letters(found)] == [True, True]
        is_up.set()
        due = state.State(journal).due_retries
        assert rain(take(journal, *due(), **allowing(url))) == [1]
        assert len(due()) == 1
        assert take(journal, *due(), **allowing(url)) == due() == []


def test_damaged_notifications_give_only_rows_or_letters(journal):
    chance, payloads = random.Random(17), []
    odd = [
        None,
        "",
        -1,
        1e99,
        [],
        {},
        "\ud800",
        "http://[",
        "0001-01-01T00:00:00+14:00",
        "x" * 3000,
    ]
    for number in range(200):
        encoding = chance.choice(["utf-8", "base64", "gzip", None])
        method = chance.choice(["sha256", None])
        feature = json.loads(notification(hours(1), str(number), 0, encoding, method=method))
        feature["id"] = number
        own = feature["properties"]
        part = chance.choice([feature, own, own.get("content", own), feature["links"][0]])
        part[chance.choice(sorted(part))] = chance.choice(odd)
        payload = bytearray(json.dumps(feature).encode())
        for _ in range(chance.randrange(2)):
            payload[chance.randrange(len(payload))] = chance.randrange(256)
        payloads.append(bytes(payload[: chance.choice([None, None, None, 100])]))
    found = take(journal, *payloads)
    assert len(rain(found)) > 10
    assert len(rain(found)) + len(letters(found)) > 190  # a few data_ids collide
    assert not [each for each in letters(found) if "Error(" in each["cause"]]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"mqtt": "http://me:hush@127.0.0.1"}, "mqtt takes a URL"),
        ({"mqtt": "mqtt://me:hush/hush@127.0.0.1"}, "mqtt takes a URL"),
        ({"mqtt": "mqtt://127.0.0.1", "mqtt_password": "hush"}, "needs mqtt_username"),
        ({"mqtt": "mqtt://me:hush@127.0.0.1", "mqtt_ca_file": "a"}, "need an mqtts://"),
        ({"mqtt_topics": {"a/#/b": "obs.hourly"}}, "not an MQTT topic filter"),
        ({"mqtt_topics": {"a": "reference"}}, "choose an input from obs.hourly"),
        ({"mqtt_link_hosts": ["*"]}, "HOST:PORT"),
    ],
)
def test_faulty_settings_are_named_without_the_password(settings, cause):
    with pytest.raises(InputError, match=cause) as caught:
        load_settings(**settings)
    assert "hush" not in str(caught.value)


def test_the_commands_say_what_they_lack():
    assert "--topic" in metstream("bridge", "mqtt://127.0.0.1", check=False).stderr
    assert "not a folder" in metstream("ingest", "--watch", "absent", check=False).stderr
    assert "no FILE" in metstream("ingest", "--watch", ".", "a.csv", check=False).stderr
