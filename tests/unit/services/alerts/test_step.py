"""Each hazard's Alert, Updates and Cancel, on SIMULATED observations."""

from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from metstream.formats.cap import atom_feed, cap_xml
from metstream.messages.alerts import is_open
from metstream.messages.drought import DroughtEvent
from metstream.messages.packs import Pack
from metstream.messages.signals import TrialRow, signal_of
from metstream.messages.topics import PACKS_ALERTS
from metstream.runtime.records import Emission
from support import landfall
from support.alerting import CAP, NOW, Watcher, check_cap, story
from support.ascents import ascent

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
WUHAN = {"station": "57494", "lat": 30.6, "lon": 114.05, "province": "湖北", "name": "Wuhan"}


def hour(back, rain_mm, station="57494"):
    return {"station": station, "time": (NOW - back * HOUR).isoformat(), "rain_mm": rain_mm}


def rained(amounts, watcher):
    """One hour after another, up to now."""
    for number, rain_mm in enumerate(amounts, 1):
        watcher.send("obs.hourly", hour(len(amounts) - number, rain_mm))
    return watcher.alerts


def with_rules(tmp_path, text):
    (tmp_path / "rules.toml").write_text(text, encoding="utf-8")
    return Watcher(alerts_rules=tmp_path / "rules.toml")


def drought(watcher, end, grade, closed_on=None, withdrawn=False):
    event = DroughtEvent(
        station="57494",
        start="2026-05-01",
        end=end,
        closed_on=closed_on,
        length_days=30,
        drought_days=28,
        strength=-30,
        worst_date=end,
        worst_mci=-0.5 * (grade - 1),
        worst_grade=grade,
        withdrawn=withdrawn,
        borrowed_from=None,
    )
    watcher.now += timedelta(seconds=1)
    emission = Emission.of(event, 0, round(watcher.now.timestamp() * 1000))
    return watcher.run([(PACKS_ALERTS, Pack("drought", [signal_of(*emission[:6])]))])


def test_rain_about_the_threshold_is_one_alert_that_the_clock_ends():
    watcher = Watcher()
    assert rained([30, 49.9], Watcher()) == []
    alerts = rained([30, 50, 49, 51, 0, 49, 85, 3], watcher)
    assert story(alerts) == [
        ("alert", "Moderate"),
        *[("update", "Moderate")] * 3,
        ("update", "Severe"),
    ]
    last = alerts[-1]
    assert (last["onset"], last["expires"]) == ("2026-07-10T04:00:00Z", "2026-07-10T14:00:00Z")
    assert last["headline"] == "85 mm of rain in an hour at 57494"
    assert is_open(last, NOW) and not is_open(last, NOW + 3 * HOUR)
    assert watcher.tick(2 * HOUR) == []
    assert watcher.send("obs.hourly", [hour(-1, 0), hour(-2, 0)]) == []
    assert story(watcher.tick(HOUR)) == [("ended", "Severe")]
    assert watcher.tick(HOUR) == []
    assert {alert["mode"] for alert in alerts} == {"live"}
    check_cap(alerts)


@pytest.mark.parametrize("corrected_mm", [0, 0.6, 35, None, 900])
def test_a_correction_that_removes_the_cause_cancels(corrected_mm):
    watcher = Watcher()
    for rain_mm in (60, 60, corrected_mm):
        watcher.send("obs.hourly", hour(0, rain_mm))
    assert story(watcher.alerts) == [("alert", "Moderate"), ("corrected", "Moderate")]
    assert b"AllClear" not in cap_xml(watcher.alerts[-1])
    check_cap(watcher.alerts)


def test_archive_rain_is_marked_and_ends_with_the_stations_later_days():
    watcher = Watcher(NOW + 100 * DAY)
    rained([120], watcher)
    assert watcher.tick(DAY) == []
    assert watcher.send("obs.hourly", [hour(-later, 0) for later in (1, 2, 3)]) == []
    assert watcher.send("obs.daily", {"station": "57494", "date": "2026-07-11"}) == []
    watcher.send("obs.daily", {"station": "57494", "date": "2026-07-12"})
    assert story(watcher.alerts) == [("alert", "Extreme"), ("ended", "Extreme")]
    assert {alert["mode"] for alert in watcher.alerts} == {"archive"}
    check_cap(watcher.alerts)


@given(st.data())
def test_the_open_hazards_do_not_depend_on_order_repeats_or_corrections(data):
    amounts = st.sampled_from([0, 5, 25, 55, 90])
    final = data.draw(st.dictionaries(st.integers(0, 14), amounts, min_size=1, max_size=8))
    drafts = [("obs.hourly", hour(back, data.draw(amounts))) for back in final]
    day = {"station": "57494", "date": data.draw(st.sampled_from(["2026-07-09", "2026-07-11"]))}
    last = [("obs.hourly", hour(*each)) for each in sorted(final.items(), reverse=True)]
    others = [("reference", WUHAN), ("obs.daily", day)]
    clean, messy = (Watcher(NOW + 2 * HOUR, ("rainrate", "drought", "typhoon")) for _ in "ab")
    for record in [*others, *last]:
        clean.send(*record)
    for record in [*drafts, *data.draw(st.permutations([*others, *last, *last[:2]]))]:
        messy.send(*record)
    assert messy.open() == clean.open()
    check_cap(messy.alerts)


def test_a_drought_opens_worsens_and_ends_for_those_who_had_it_however_late():
    watcher = Watcher()
    watcher.send("reference", WUHAN)
    for end, grade in (("2026-07-08", 2), ("2026-07-09", 2), ("2026-07-10", 4)):
        drought(watcher, end, grade)
    watcher.now += 30 * DAY
    drought(watcher, "2026-07-10", 4, closed_on="2026-07-20")
    assert story(watcher.alerts) == [("alert", "Minor"), ("update", "Severe"), ("ended", "Severe")]
    assert {alert["mode"] for alert in watcher.alerts} == {"live"}
    assert watcher.alerts[1]["headline"] == "Severe drought at Wuhan (57494), Hubei"
    assert watcher.alerts[1]["headline_zh"] == "湖北 Wuhan（57494）：气象干旱达重旱"
    check_cap(watcher.alerts)


def test_a_drought_from_the_archive():
    closed, withdrawn, carried_on = Watcher(), Watcher(), Watcher()
    for _ in range(2):
        drought(closed, "2026-06-01", 3, closed_on="2026-06-11")
    assert story(closed.alerts) == [("alert", "Moderate"), ("ended", "Moderate")]

    drought(withdrawn, "2026-06-01", 3)
    assert story(drought(withdrawn, "2026-06-01", 3, withdrawn=True)) == [("corrected", "Moderate")]

    for end in ("2026-06-01", "2026-07-10"):
        drought(carried_on, end, 3)
    told = [(alert["mode"], alert["action"]) for alert in carried_on.alerts]
    assert told == [("archive", "alert"), ("archive", "cancel"), ("live", "alert")]
    check_cap(carried_on.alerts)


def test_typhoon_classes_and_a_better_track():
    watcher = Watcher()
    watcher.send("reference", landfall.STATIONS)
    watcher.send("obs.tracks", landfall.track(name="Sim"))
    days = landfall.reports(rain_mm=(250, 200, 150, 149.9, 60), wind_ms=(5, 5, 5, 17.1, 24.5))
    found = {alert["station"]: alert["severity"] for alert in watcher.send("obs.daily", days)}
    assert found == {"T0": "Extreme", "T1": "Severe", "T2": "Moderate", "T4": "Severe"}
    assert watcher.alerts[-1]["headline"] == "Typhoon wind (Sim) at T4, Zhejiang"
    moved = watcher.send("obs.tracks", landfall.track(name="Sim", lon=150.0))
    assert ([alert["ending"] for alert in moved], watcher.open()) == (["corrected"] * 4, {})
    check_cap(watcher.alerts)


def test_a_typhoon_day_in_progress_is_told_class_by_class():
    start = datetime(2021, 9, 11, 13, tzinfo=UTC)
    watcher = Watcher(start + 20 * HOUR)
    watcher.send("reference", landfall.STATIONS)
    watcher.send("obs.tracks", landfall.track())
    for number in range(14):
        time = (start + number * HOUR).isoformat()
        watcher.send(
            "obs.hourly", [{"station": f"T{n}", "time": time, "rain_mm": 16} for n in range(5)]
        )
    own = [alert for alert in watcher.alerts if alert["station"] == "T0"]
    assert [(a["action"], a["values"]["rain_mm"]) for a in own] == [("alert", 150), ("update", 200)]


def test_wrong_soundings_are_one_alert_until_a_day_is_clean():
    watcher, slip = Watcher(), {500: {"temperature_c": 25.0}}
    for time, slips in (("07T00", slip), ("07T12", None), ("08T00", slip), ("08T12", None)):
        watcher.send("obs.soundings", ascent(f"2020-11-{time}:00:00Z", slips=slips))
    assert story(watcher.alerts) == [("alert", "Minor"), ("update", "Minor")]
    assert "2 wrong values (temperature) in 2 ascents" in watcher.alerts[-1]["description"]
    assert story(watcher.send("obs.soundings", ascent("2020-11-09T00:00:00Z"))) == [
        ("ended", "Minor")
    ]

    watcher.send("obs.soundings", ascent("2020-11-12T00:00:00Z", slips=slip))
    mended = watcher.send("obs.soundings", ascent("2020-11-12T00:00:00Z"))
    assert story(mended) == [("corrected", "Minor")]
    check_cap(watcher.alerts)


def test_a_test_alert_is_never_actual_and_ends():
    watcher, now_ms = Watcher(), round(NOW.timestamp() * 1000)
    (alert,) = watcher.run([(PACKS_ALERTS, Pack("test", [TrialRow("", now_ms, now_ms)]))])
    assert etree.fromstring(cap_xml(alert)).findtext(CAP + "status") == "Test"
    assert story(watcher.tick(HOUR)) == [("ended", "Minor")]
    check_cap(watcher.alerts)


def test_names_stay_text_in_cap_and_atom():
    watcher, name = Watcher(), "<script>&, ]]>\uffff"
    watcher.send("reference", {"station": "a b,<c>", "name": name, "lat": 1, "lon": 350})
    watcher.send("obs.hourly", hour(0, 70, "a b,<c>"))
    watcher.send("obs.hourly", hour(0, 0, "a b,<c>"))
    check_cap(watcher.alerts)
    replayed = [alert | {"mode": "replay"} for alert in watcher.alerts]
    check_cap(replayed)
    feed = etree.fromstring(atom_feed(replayed, "http://127.0.0.1:1/"))
    cancel, _ = feed.findall("{*}entry")
    assert cancel.findtext("{*}title").startswith(
        "[replay] Withdrawn: 70 mm of rain in an hour at <script>&"
    )
    assert (
        cancel.find("{*}link").get("href") == f"http://127.0.0.1:1/alerts/{replayed[1]['id']}.cap"
    )
    assert etree.fromstring(atom_feed([], "http://127.0.0.1:1")).findtext("{*}updated")


def test_filters_and_thresholds_by_place(tmp_path):
    rules = """
        except_stations = [4]
        [[rain]]
        stations = ["3"]
        enabled = false
        [[rain]]
        regions = ["湖北省"]
        rain_mm = [10, 30]
        [[rain]]
        stations = ["2"]
    """
    watcher = with_rules(tmp_path, rules)
    watcher.send("obs.hourly", [hour(0, 60, station) for station in "12345"])
    assert [(a["station"], a["severity"]) for a in watcher.alerts] == [("2", "Moderate")]
    listed = watcher.send("reference", [{"station": s, "province": "Hubei"} for s in "134"])
    assert [(a["station"], a["severity"]) for a in listed] == [("1", "Severe")]
    moved = watcher.send("reference", {"station": "1", "province": "Hunan"})
    assert story(moved) == [("unwatched", "Severe")]
