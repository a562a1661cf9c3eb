"""A gateway that needs a token for reading: who may ask, with which parameters, for which region.

The stations and products are SIMULATED.
"""

import asyncio
import json
import re
from datetime import UTC, datetime
from xml.etree import ElementTree

import httpx
import pytest

from metstream.client import subscribe
from metstream.errors import MetstreamError
from support.gateway import (
    TOKEN,
    WRITER,
    RunningGateway,
    alert,
    chromium,
    drought_day,
    province,
    station_day,
)
from support.stack import eventually
from support.totals import report

READ_TOKEN = "read+only/&token="
READER = {"authorization": f"Bearer {READ_TOKEN}"}
NOW_MS = round(datetime.now(UTC).timestamp() * 1000)
STATIONS = [
    {"station": "WUHAN", "province": "Hubei", "lat": 30.6, "lon": 114.1},
    {"station": "CHANGSHA", "province": "湖南", "lat": 28.1, "lon": 112.8},
    {"station": "BORDER", "province": "Hunan", "lat": 29.5, "lon": 113.5},
]


@pytest.fixture(scope="module")
def site(servers, tmp_path_factory):
    settings = {"gateway_token": TOKEN, "gateway_read_token": READ_TOKEN, "log_level": "DEBUG"}
    folder = tmp_path_factory.mktemp("guarded")
    with RunningGateway(servers, "guarded", folder, gateway_rate_per_s=10_000, **settings) as site:
        site.http.headers.update(READER)
        site.post("/stations", STATIONS).raise_for_status()
        alerts = [
            alert("WUHAN", "wuhan"),
            alert("CHANGSHA", "changsha", hazard="rain", province="Hunan"),
            alert("BORDER", "border", province="Hubei"),  # before the list was corrected
            alert("BORDER", "border", "cancel", province="Hunan"),
            alert(None, "network", hazard="silence"),
        ]
        others = [station_day(each["station"], "2025-09-20") for each in STATIONS]
        others += [province("2025-09-20", 1, name=name) for name in ("Hubei", "Hunan")]
        site.publish(*((each, NOW_MS + n, "live") for n, each in enumerate([*alerts, *others])))
        site.serve("intake"), site.serve("surface")
        site.post("/observations/hourly", report(1, station="WUHAN", rain_mm=1.5))
        eventually(lambda: site.http.get("/today/WUHAN").is_success)
        site.catch_up()
        yield site
        for text in ("Traceback", TOKEN, "read+only", "read%2Bonly"):
            assert text not in site.log()


@pytest.fixture
def stranger(site):
    with httpx.Client(base_url=site.url, trust_env=False) as http:
        yield http


def reading_paths(site):
    """Every route that reads, with what it needs."""
    cap_id = site.items("/alerts")[0]["id"]
    listed = [
        path for path, methods in site.get("/openapi.json")["paths"].items() if "get" in methods
    ]
    paths = {path.format(station="WUHAN", topic="station.days", id=cap_id): {} for path in listed}
    paths |= {f"/dashboard/{name}": {} for name in ("progress", "map", "soundings", "geography")}
    paths |= {"/dashboard/token": {}, "/dashboard/storms": {"year": 2025}}
    return paths | {"/events": {"topic": "alerts", "follow": False}}


def test_every_route_with_data_needs_a_token_and_takes_either(site, stranger):
    paths = reading_paths(site)
    assert {"/health", "/metrics", "/alerts.atom", "/stations/WUHAN"} < paths.keys()
    for path, query in paths.items():
        answers = [
            stranger.get(path, params=query),
            stranger.get(path, params=query | {"token": "wrong 中"}),
            stranger.get(path, params=query, headers={"authorization": "Bearer wrong"}),
            stranger.get(path, params=query, headers=READER),
            stranger.get(path, params=query, headers=WRITER),
            stranger.get(path, params=query | {"token": READ_TOKEN}),
        ]
        assert [each.status_code for each in answers] == [401] * 3 + [200] * 3, path
        assert not any("metstream-unknown-parameters" in each.headers for each in answers), path
    assert stranger.get("/stations").json()["detail"].startswith("reading needs a token")
    for path in ("/", "/static/main.js", "/openapi.json"):
        assert stranger.get(path).status_code == 200


def test_the_read_token_never_writes_and_nor_does_a_token_in_the_address(site, stranger):
    entry = {"station": "INTRUDER"}
    refused = stranger.post("/stations", json=entry, headers=READER)
    assert (refused.status_code, refused.json()["detail"][-19:]) == (401, "this one only reads")
    assert stranger.post("/stations", json=entry, params={"token": TOKEN}).status_code == 401
    assert entry not in site.sent_stations()


def test_a_feed_reader_can_follow_links_which_never_hold_the_write_token(site, stranger):
    answer = stranger.get("/alerts.atom", params={"token": TOKEN, "region": "Hubei"})
    feed = ElementTree.fromstring(answer.content)
    links = [link.get("href") for link in feed.findall(".//{*}link")]
    assert [stranger.get(link).status_code for link in links] == [200] * 4
    assert stranger.get(links[0]).content == answer.content
    assert feed.findtext("{*}id") == f"{site.url}/alerts.atom?region=Hubei"
    assert TOKEN not in answer.text
    assert "token" not in site.http.get("/alerts.atom").text

    first = stranger.get("/stations", params={"token": READ_TOKEN, "limit": 1})
    assert stranger.get(first.url.join(first.json()["next"])).json()["items"]


def test_the_client_subscribes_with_the_token(site):
    async def first(token):
        async for message in subscribe(site.url, from_start=True, hazards=["rain"], token=token):
            return message.incident
        return None

    assert asyncio.run(first(READ_TOKEN)) == "changsha"
    with pytest.raises(MetstreamError, match="401"):
        asyncio.run(first(None))


@pytest.mark.slow
def test_the_dashboard_asks_for_the_token_once_and_its_links_work(site, stranger, tmp_path):
    with chromium() as browser:
        page, faults = browser.new_page(locale="en"), []
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.goto(f"{site.url}/#/station?id=WUHAN")
        page.get_by_text("This gateway needs a token").wait_for()
        page.screenshot(path=tmp_path / "token.png")
        page.click("#language")
        for wrong in ("wrong", "令牌"):
            page.fill("#token", wrong)
            page.press("#token", "Enter")
            page.get_by_text("令牌不正确").wait_for()
        page.fill("#token", TOKEN)
        page.press("#token", "Enter")
        page.wait_for_selector("[data-view=station][data-ready]")
        assert page.evaluate("localStorage.token") == READ_TOKEN

        page.reload()
        with page.expect_download() as download:
            page.get_by_text("CSV").click()
        assert "WUHAN,2025-09-20" in download.value.path().read_text()
        page.click("nav a[href='#/alerts']")
        page.wait_for_selector("[data-view=alerts][data-ready]")
        links = page.eval_on_selector_all("main a[href^=alerts]", "all => all.map((a) => a.href)")
        assert [stranger.get(link).status_code for link in links] == [200] * 5

        page.click("#forget")
        page.get_by_text("访问本网关需要令牌").wait_for()
        assert page.evaluate("localStorage.token") is None
        assert not faults


def test_an_unknown_parameter_is_named_on_every_route_and_changes_nothing_else(site):
    for path, query in (reading_paths(site) | {"/": {}, "/openapi.json": {}}).items():
        plain = site.http.get(path, params=query)
        answer = site.http.get(path, params=query | {"date": "x", "站\r\n": ""})
        assert answer.status_code == 200
        assert answer.headers["metstream-unknown-parameters"] == "date, %E7%AB%99%0D%0A", path
        known = answer.headers["metstream-known-parameters"].split(", ")
        assert set(query) < set(known)
        if path in ("/metrics", "/health"):  # they change by the second
            continue
        if path == "/events":
            comment, _, rest = answer.text.partition("\n")
            assert re.fullmatch(r": unknown parameters: date, \S+; known .*region.*", comment)
            assert rest == plain.text
        elif plain.text.startswith("{") and path not in ("/openapi.json", "/dashboard/progress"):
            added = {"unknown_parameters": ["date", "站\r\n"], "known_parameters": known}
            assert answer.json() == plain.json() | added
        else:
            assert answer.content == plain.content, path

    assert site.get("/products/drought.daily/series", date="2025")["known_parameters"] == [
        "after", "bbox", "format", "from", "limit", "region", "station", "to", "token",
    ]  # fmt: skip
    others = [
        site.http.get("/health?x"),
        site.http.get("/stations?x&limit=0"),
        site.http.get("/stations/nowhere?x"),
        site.post("/stations", STATIONS, x=1),
    ]
    assert [(each.status_code, each.json()["unknown_parameters"]) for each in others] == [
        (200, ["x"]), (400, ["x"]), (404, ["x"]), (200, ["x"]),
    ]  # fmt: skip
    assert others[-1].json()["known_parameters"] == ["filename", "month", "station", "timezone"]
    for path in ("/stations?x&format=csv", "/static/main.js?x"):
        assert site.http.get(path).headers["metstream-unknown-parameters"] == "x"


def test_a_region_hears_of_its_stations_of_the_network_and_of_the_end_of_what_it_was_told(site):
    def in_feed(**query):
        feed = ElementTree.fromstring(site.http.get("/alerts.atom", params=query).content)
        links = [link.get("href") for link in feed.findall("{*}entry/{*}link")]
        messages = (ElementTree.fromstring(site.http.get(link).content) for link in links)
        return sorted(message.findtext("{*}incidents") for message in messages)

    def streamed(topic, region, *fields):
        found = site.history(topic=topic, region=region, **{"from": "start"})
        return sorted("/".join(json.loads(each["data"])[f] for f in fields) for each in found)

    listed = site.items("/alerts", region="湖北省", state="all")
    assert sorted(each["incident"] for each in listed) == ["border", "network", "wuhan"]
    assert in_feed(region="湖北省") == ["border", "network", "wuhan"]
    assert in_feed(region="Hunan") == ["border", "changsha", "network"]
    assert in_feed(station="WUHAN") == in_feed(bbox="114,30,115,31") == ["wuhan"]
    assert in_feed(hazard="rain") == ["changsha"]
    assert streamed("alerts", "湖北省", "incident", "action") == [
        "border/alert", "border/cancel", "network/alert", "wuhan/alert",
    ]  # fmt: skip
    assert streamed("station.days", "hunan", "station") == ["BORDER", "CHANGSHA"]
    assert streamed("drought.provinces", "湖南", "province") == ["Hunan"]


def test_a_regions_stream_waits_for_a_view_that_is_being_rebuilt(site):
    site.redis.delete(*site.redis.scan_iter("{guarded:view:*"))
    found = site.history(topic="station.days", region="Hubei", **{"from": "start"})
    assert [json.loads(each["data"])["station"] for each in found] == ["WUHAN"]
    site.catch_up()


def test_an_entry_that_only_closes_or_moves_a_station_changes_only_that(site):
    def after(entry):
        site.post("/stations", {"station": "LIFE"} | entry).raise_for_status()
        site.catch_up()
        (row,) = site.items("/stations", station="LIFE")
        return [row[name] for name in ("lat", "lon", "name", "province", "no_grade")]

    site.publish((drought_day("WUHAN", "2025-09-20", grade=1), 1, "live"))
    whole = {"lat": 36.1, "lon": 120.3, "name": "Qingdao", "province": "Shandong"}
    assert after(whole) == [36.1, 120.3, "Qingdao", "Shandong", "no-days"]
    moved = {"moved": "2020-01-01", "lat": 36.2, "lon": 120.4}
    assert after(moved) == [36.2, 120.4, "Qingdao", "Shandong", "no-days"]
    assert after({"closed": "2025-06-30"}) == [36.2, 120.4, "Qingdao", "Shandong", "not-open"]
    # The topic has only what was said, so that the services apply it alike.
    sent = site.sent_stations()
    assert sent[-2:] == [{"station": "LIFE"} | moved, {"station": "LIFE", "closed": "2025-06-30"}]
    assert after({"lat": 36.3, "lon": 120.5}) == [36.3, 120.5, None, None, "no-days"]
