"""The API and the dashboard on one stack, which is fed the demo's SIMULATED data over HTTP."""

import csv
import gzip
import io
import json
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from datetime import UTC, datetime
from urllib.parse import quote, urlencode
from xml.etree import ElementTree

import numpy as np
import psutil
import pytest

from metstream_services.demo import ascents, landfall
from support.gateway import TOKEN, WRITER, RunningGateway, alert, chromium, events, province
from support.simulated import HUBEI, as_json, dates, hubei_reference, hubei_year
from support.stack import eventually

FEEDERS = ("intake", "surface", "drought", "soundings", "typhoon")
SCRIPT, FORMULA = "<script>window.hacked=1</script>", "=1+1"
IMAGE = "<img src=x onerror=window.hacked=1>"
ODD = [
    {"station": SCRIPT, "name": IMAGE, "province": IMAGE, "lat": 27.0, "lon": 107.0},
    {"station": FORMULA, "name": "@SUM(A1)", "lat": -17.5, "lon": 210.0},
]
NOW_MS = round(datetime.now(UTC).timestamp() * 1000)


@pytest.fixture(scope="module")
def site(servers, tmp_path_factory):
    limits = {"gateway_token": TOKEN, "gateway_body_mb": 2, "gateway_rate_per_s": 10_000}
    with RunningGateway(servers, "site", tmp_path_factory.mktemp("site"), **limits) as site:
        for name in FEEDERS:
            site.serve(name)
        coast = landfall.stations()
        site.hours = landfall.hours(coast, np.random.default_rng(1))
        site.post("/stations", [*map(as_json, coast), *hubei_reference(), *ODD]).raise_for_status()
        site.catch_up("intake")
        year = [row | {"rain_mm": 0} if row["date"] > "2025-08-15" else row for row in hubei_year()]
        year.reverse()  # unless the gateway sorts them, most come beyond the horizon
        assert site.post("/observations/daily", year).status_code == 200
        for kind, rows in {"hourly": site.hours, "tracks": landfall.fixes()}.items():
            assert site.post(f"/observations/{kind}", list(map(as_json, rows))).status_code == 200
        site.receipts = [
            site.post("/observations/soundings", text, month=ascents.MONTH).json()
            for text in ascents.bulletins()
        ]
        site.publish(
            (alert(SCRIPT, "odd"), NOW_MS, "live"),
            (alert(HUBEI.station, "old"), NOW_MS + 1, "archive"),
            (alert("A", "over"), NOW_MS + 2, "live"),
            (alert("A", "over", "cancel"), NOW_MS + 3, "live"),
            (alert("A", "past", hazard="rain", expires=datetime.now(UTC)), NOW_MS + 4, "live"),
            (alert("QUIET", "quiet", hazard="silence"), NOW_MS + 5, "live"),
        )
        site.catch_up(*FEEDERS, "drought")
        yield site
        assert "Traceback" not in site.log()
        assert TOKEN not in site.log()


def day(station, date="2025-09-20", rain_mm=1.0):
    return {"station": station, "date": date, "rain_mm": rain_mm}


def test_each_bad_row_is_named_and_the_good_ones_are_in_kafka(site):
    rows = [day("P1"), day("P1", "soon"), day("P1", "2999-01-01"), day("P2") | {"rian": 1}]
    answer = site.post("/observations/daily", rows)
    assert b'"P1"' in b"".join(record.value for record in site.records("obs.daily"))
    assert (answer.status_code, answer.json()["accepted"]) == (207, 1)
    refused = [(e["row"], e["reason"], e["cause"][:5]) for e in answer.json()["refused"]]
    assert refused == [(1, "invalid", "date:"), (2, "future", "2999-"), (3, "invalid", "rian:")]
    assert site.post("/observations/daily", rows[1]).status_code == 422
    eventually(lambda: "rian" in str(site.get("/health")["newest_letters"]))

    table = "time,rain_mm\n2025-09-20 08:00,2.5\n2025-09-20 09:00,wet\n"
    zipped = gzip.compress(table.encode("utf-16"))
    receipt = site.post("/observations", zipped, station="P3", timezone="+08:00").json()
    assert (receipt["accepted"], [error["line"] for error in receipt["refused"]]) == (1, [3])
    hours = [row for record in site.records("obs.hourly") for row in json.loads(record.value)]
    assert {"station": "P3", "time": "2025-09-20T00:00:00Z", "rain_mm": 2.5} in hours

    (garbled,) = [error for receipt in site.receipts for error in receipt["refused"]]
    assert "28O50" in garbled["cause"]
    assert all(b"TT" in record.value for record in site.records("obs.soundings"))


def test_a_post_is_not_answered_until_kafka_has_it(site):
    port = int(site.kafka.rpartition(":")[2])
    (broker,) = [
        child
        for child in psutil.Process().children(recursive=True)
        if any(c.status == "LISTEN" and c.laddr.port == port for c in child.net_connections())
    ]
    with ThreadPoolExecutor() as pool:
        broker.send_signal(signal.SIGSTOP)
        try:
            answer = pool.submit(site.post, "/observations/daily", day("HELD"))
            assert not wait([answer], timeout=1).done
            assert site.items("/stations", limit=1)
        finally:
            broker.send_signal(signal.SIGCONT)
        assert answer.result().json()["accepted"] == 1


def test_what_cannot_be_taken_is_refused_with_its_cause(site):
    def refusal(path="/observations/daily", headers=WRITER, content=b"[]"):
        answer = site.http.post(path, headers=headers, content=content)
        return f"{answer.status_code} {answer.json()['detail']}"

    assert refusal(headers={}).startswith("401 writing needs")
    assert refusal(headers={"authorization": "Bearer wrong"}).startswith("401")
    assert refusal(content=b" " * (2**21 + 1)).startswith("413 the body is over 2 MB")
    assert refusal(content=iter([b" " * 2**20] * 3)).startswith("413")
    assert refusal(content=gzip.compress(b" " * 2**24)).startswith("413 unpacked")
    assert refusal(content=b"[{").startswith("400 not JSON")
    assert "not obs.daily" in refusal(content=b"station,lat,lon\nA,30,110\n")
    assert "?timezone=" in refusal(
        "/observations", content=b"station,time,rain_mm\nA,2025-01-01 08:00,1"
    )
    assert "go to /observations/hourly" in refusal("/observations", content=b'{"station": "A"}')
    assert "is not a zone" in refusal("/observations?timezone=Mars")
    for query in ("bbox=1,2", "after=x", "limit=0", "format=xml"):
        answer = site.http.get(f"/stations?{query}")
        assert (answer.status_code, answer.json()["detail"].split(":")[0]) == (
            400,
            query.split("=")[0],
        )


def test_series_equal_the_topics_newest_revisions_in_every_format(site):
    path, query = "/products/drought.daily/series", {"region": "湖北省", "limit": 40}
    expected = [r for r in site.latest("drought.daily") if r["station"] == HUBEI.station]
    expected = sorted(expected, key=lambda record: record["date"])[-150:]
    pages = [site.http.get(path, params=query)]
    while link := pages[-1].links.get("next"):
        assert link["url"] == pages[-1].json()["next"]
        pages.append(site.http.get(pages[-1].url.join(link["url"])))
    assert [len(page.json()["items"]) for page in pages] == [40, 40, 40, 30]
    assert [record for page in pages for record in page.json()["items"]] == expected

    august = {"station": HUBEI.station, "from": "2025-08", "to": "2025-08", "format": "csv"}
    rows = list(csv.DictReader(io.StringIO(site.http.get(path, params=august).text)))
    assert [float(row["mci"]) for row in rows] == [
        record["mci"] for record in expected if record["date"].startswith("2025-08")
    ]
    (feature,) = site.get("/products/drought.daily", bbox="111,30,112,31", format="geojson")[
        "features"
    ]
    assert feature["geometry"]["coordinates"] == [HUBEI.lon, HUBEI.lat]
    assert feature["properties"] == expected[-1]
    assert site.get(f"/stations/{HUBEI.station}")["products"]["drought.daily"] == expected[-1]
    assert site.http.get("/stations/nowhere").status_code == 404


def test_the_map_sums_the_storms_rain(site):
    shown = site.get("/dashboard/map")
    (track,) = shown["tracks"]
    assert track["geometry"]["coordinates"] == [[fix.lon, fix.lat] for fix in landfall.fixes()]
    # The wettest gauge lies in the storm's belt on all three days.
    station, total_mm = max(
        ((shown["sites"]["station"][row], mm) for row, mm in shown["storm_mm"]), key=lambda p: p[1]
    )
    fallen_mm = sum(hour.rain_mm for hour in site.hours if hour.station == station)
    assert total_mm == pytest.approx(fallen_mm, abs=0.11)
    assert site.get("/dashboard/map", known=shown["version"])["sites"] is None
    periods = site.items("/products/typhoon.indices/series", station="Fujian", to="2025")
    assert [index["period"] for index in periods] == ["2025-09", "2025"]


def test_alerts_leave_out_the_ended_and_the_archive_unless_asked(site):
    def incidents(**query):
        return [each["incident"] for each in site.items("/alerts", **query)]

    assert incidents() == ["quiet", "odd"]
    assert incidents(archive=True, hazard="drought") == ["old", "odd"]
    assert incidents(state="ended") == ["past", "over"]
    assert incidents(archive=True, region="Hubei") == ["old"]
    assert site.get("/health")["silent_stations"] == ["QUIET"]

    feed = ElementTree.fromstring(site.http.get("/alerts.atom").content)
    links = [link.get("href") for link in feed.findall("{*}entry/{*}link")]
    messages = [ElementTree.fromstring(site.http.get(link).content) for link in links]
    assert [each.findtext("{*}msgType") for each in messages] == [
        "Alert",
        "Alert",
        "Cancel",
        "Alert",
    ]
    assert messages[-1].findtext("{*}info/{*}headline") == f"Simulated drought at {SCRIPT}"


def test_names_stay_text_in_csv_and_addresses(site):
    answer = site.http.get("/stations", params={"station": FORMULA, "format": "csv"})
    assert answer.text.splitlines()[1].startswith("'=1+1,-17.5,210.0,'@SUM(A1),")
    assert answer.headers["x-content-type-options"] == "nosniff"
    assert site.get(f"/stations/{quote(SCRIPT, safe='')}")["name"] == IMAGE
    link = site.http.get("/stations", params={"limit": 1, "x": "\r\n<a>"}).headers["link"]
    assert re.fullmatch(r'<\?[\w=&%-]+>; rel="next"', link)
    (feature,) = site.get("/stations", bbox="170,-20,-140,0", format="geojson")["features"]
    assert feature["geometry"]["coordinates"] == [-150, -17.5]


def test_events_resume_after_their_last_id_with_none_missed_or_repeated(site):
    def history(last_id="", **query):
        return site.history(last_id, topic=["alerts", "station.days"], **query)

    site.catch_up("intake", "surface")
    whole = history(**{"from": "start"})
    on_topics = [(t, r.value.decode()) for t in ("alerts", "station.days") for r in site.records(t)]
    assert sorted((each["event"], each["data"]) for each in whole) == sorted(on_topics)
    rest = history(whole[200]["id"])
    assert sorted(each["data"] for each in rest) == sorted(each["data"] for each in whole[201:])

    with site.http.stream("GET", "/events?topic=station.days&station=LIVE") as stream:
        blocks = events(stream.iter_lines())
        opening = next(blocks)
        site.post("/observations/daily", [day("OTHER"), day("LIVE", rain_mm=7.5)])
        news = next(each for each in blocks if "data" in each)
    assert json.loads(news["data"])["rain_mm"] == 7.5
    assert [each["data"] for each in history(opening["id"], station="LIVE")] == [news["data"]]
    for bad_id in ("nonsense", "alerts:999999"):
        assert (
            site.http.get("/events?topic=alerts", headers={"last-event-id": bad_id}).status_code
            == 400
        )
    assert 'metstream_gateway_requests_total{route="/events"' in site.http.get("/metrics").text


@contextmanager
def dashboard(site):
    """A page that may neither fail nor ask another host for anything."""
    with chromium() as browser:
        page, faults = browser.new_page(locale="en", viewport={"width": 1280, "height": 800}), []
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda r: r.url.startswith(site.url) or faults.append(r.url))
        yield page
        assert not faults
        assert page.evaluate("window.hacked") is None


def visit(page, site, view, **query):
    page.evaluate("document.querySelector('[data-ready]')?.removeAttribute('data-ready')")
    page.goto(f"{site.url}/#/{view}?{urlencode(query)}")
    return page.wait_for_selector(f"[data-view={view}][data-ready]").inner_text()


def test_every_view_opens_wide_and_narrow_in_both_languages(site):
    mci = site.items("/products/drought.daily", station=HUBEI.station)[0]["mci"]
    index = site.items("/products/typhoon.indices", station="all")[0]["index"]
    views = [
        ("map", {}, landfall.STORM, "台风累计降水"),
        ("stations", {}, SCRIPT, "福建"),
        ("station", {"id": HUBEI.station}, f"{mci:.2f}".replace("-", "−"), "明日解除干旱所需降水"),
        ("soundings", {}, "its sign is wrong", "超出气候学界限值"),
        ("typhoons", {}, f"{index:.2f}", "降水的贡献"),
        ("alerts", {}, f"Simulated drought at {SCRIPT}", "历史资料"),
        ("health", {}, "28O50", "死信"),
    ]
    with dashboard(site) as page:
        for view, query, english, _ in views:
            assert english in visit(page, site, view, **query)
        page.click("#language")
        page.set_viewport_size({"width": 375, "height": 700})
        for view, query, _, chinese in views:
            assert chinese in visit(page, site, view, **query)
            assert page.evaluate("document.documentElement.scrollWidth") <= 375
        visit(page, site, "soundings")
        page.locator(".skew-t .flag").last.click()
        assert "400 hPa" in page.inner_text(".chosen")


def test_posted_observations_appear_without_a_reload_and_names_stay_text(site):
    with dashboard(site) as page:
        visit(page, site, "map")
        page.evaluate("window.unbroken = true")
        fix = {"storm": "NEW", "name": IMAGE, "time": "2025-09-20T00:00:00Z", "lat": 25, "lon": 124}
        site.post("/observations/tracks", fix)
        page.locator(".storm-label", has_text=IMAGE).wait_for()

        page.fill("#search", "<script")
        page.locator("#found a", has_text=SCRIPT).click()
        page.get_by_text("No day yet").wait_for()
        site.post("/observations/daily", day(SCRIPT, rain_mm=43.2))
        page.get_by_text("43.2 mm").wait_for()
        assert page.inner_text("h1").startswith(f"{SCRIPT} · {IMAGE}")
        assert visit(page, site, "station", id=FORMULA).startswith("=1+1 · @SUM(A1)")
        assert page.locator("main script, main img").count() == 0
        assert page.evaluate("window.unbroken")


@pytest.mark.parametrize("examples", [6, pytest.param(200, marks=pytest.mark.slow)])
def test_schemathesis_finds_no_server_error(site, examples, tmp_path):
    # Without it a stream of events would never end.
    (tmp_path / "schemathesis.toml").write_text('[parameters]\n"query.follow" = "false"\n')
    checks = "not_a_server_error,status_code_conformance,content_type_conformance"
    options = {
        "--checks": f"{checks},response_schema_conformance",
        "--phases": "fuzzing" if examples < 100 else "coverage,fuzzing",
        "--header": f"Authorization: Bearer {TOKEN}",
        "--max-examples": examples,
        "--seed": 8,
        "--generation-database": "none",
        "--suppress-health-check": "all",
        "--request-timeout": 120,
    }
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{site.url}/openapi.json"]
    command += [f"{name}={value}" for name, value in options.items()]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    print(done.stdout, done.stderr)
    assert done.returncode == 0
    operations = sum(map(len, site.get("/openapi.json")["paths"].values()))
    assert f"Tested: {operations}" in done.stdout


def test_the_view_is_bounded_and_outlives_redis_and_any_one_gateway(servers, tmp_path):
    settings = {"gateway_keep_days": 3, "gateway_streams": 1, "session_timeout_s": 6}
    with RunningGateway(servers, "view", tmp_path, **settings) as site:

        def shown(path="/products/drought.provinces/series"):
            return [(each["date"][-2:], each["stations"]) for each in site.items(path)]

        def view_keys():
            return list(site.redis.scan_iter("{view:view:*"))

        days = dates("2025-09-01", 5)
        site.publish(*((province(date, 1), 10, "live") for date in days))
        site.catch_up()
        assert shown() == [("03", 1), ("04", 1), ("05", 1)]
        old_copy = {key: site.redis.dump(key) for key in view_keys()}

        site.publish((province(days[3], 2), 11, "live"), (province(days[4], 0, True), 11, "live"))
        site.catch_up()
        site.publish(*((province(date, 9), 9, "live") for date in days))
        site.send("drought.provinces", b"no product", None, key=b"A/1")
        site.catch_up()
        final = [("03", 1), ("04", 2)]
        assert (shown(), shown("/products/drought.provinces")) == (final, final[1:])

        site.redis.delete(*view_keys(), "view:gateway-url")
        eventually(lambda: shown() == final and site.advertised())
        with site.redis.pipeline() as restore:
            restore.delete(*view_keys())
            for key, stored in old_copy.items():
                restore.restore(key, 0, stored)
            restore.execute()
        eventually(lambda: shown() == final)

        token = tmp_path / "gateway-token"
        assert token.stat().st_mode & 0o777 == 0o600
        bearer = {"authorization": f"Bearer {token.read_text().strip()}"}
        assert site.http.post("/stations", json=ODD, headers=bearer).status_code == 200
        assert token.read_text().strip() not in site.log()

        second = site.serve("gateway")
        site.http.base_url = eventually(lambda: (url := site.advertised()) != site.url and url)
        with site.http.stream("GET", f"{site.url}/events?topic=alerts") as stream:
            assert site.http.get(f"{site.url}/events?topic=alerts").status_code == 429
            site.gateway.terminate()
            stream.read()
        assert site.gateway.wait(30) == 0
        site.publish((province(days[2], 3), 12, "live"))
        eventually(lambda: shown() == [("03", 3), ("04", 2)])

        site.redis.hset("{view:view:alerts:0}:meta", "format", 2)
        assert second.wait(30) == 1
        assert "has format 2, but this release reads up to 1: upgrade" in site.log()
