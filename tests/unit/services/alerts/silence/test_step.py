"""Silent stations and networks, SIMULATED."""

from datetime import timedelta

from support.alerting import Watcher, check_cap, story

HOUR = timedelta(hours=1)
STATIONS = [f"S{number}" for number in range(10)]


def network(**settings):
    return Watcher(without=("rainrate", "drought", "typhoon", "humidity"), **settings)


def live(watcher, hours, stations=STATIONS):
    """Each hour these stations report, and an hour passes."""
    known = len(watcher.alerts)
    for _ in range(hours):
        if stations:
            time = watcher.now.replace(minute=0).isoformat()
            watcher.send("obs.hourly", [{"station": s, "time": time} for s in stations])
        watcher.tick(HOUR)
    return watcher.alerts[known:]


def test_a_station_falls_silent_and_long_gaps_do_not_flap():
    watcher = network()
    assert live(watcher, 1) + live(watcher, 4, STATIONS[1:]) == []
    (alert,) = live(watcher, 3, STATIONS[1:])
    assert (alert["station"], alert["onset"], alert["mode"]) == (
        "S0",
        "2026-07-10T11:00:00Z",
        "live",
    )
    assert story(live(watcher, 1)) == [("ended", "Minor")]
    assert live(watcher, 7, STATIONS[1:]) + live(watcher, 1) == []
    assert len(watcher.heartbeats) == 17
    check_cap(watcher.alerts)


def test_a_network_that_fades_over_an_hour_is_one_alert():
    watcher = network()
    for station in STATIONS:
        watcher.send("obs.hourly", {"station": station, "time": "2026-07-10T11:00:00Z"})
        watcher.tick(HOUR / 10)
    for _ in range(80):
        watcher.tick(HOUR / 10)
    (alert,) = watcher.alerts
    assert (alert["station"], alert["values"]) == (None, {"stations": 10, "watched": 10})

    assert live(watcher, 1, STATIONS[:3]) == []
    assert story(live(watcher, 1, STATIONS[:7])) == [("ended", "Severe")]
    assert [alert["station"] for alert in live(watcher, 8, STATIONS[:9])] == ["S9"]
    check_cap(watcher.alerts)


def test_a_lasting_outage_hides_no_other_station_and_is_forgotten():
    watcher = network()
    live(watcher, 1)
    assert [alert["station"] for alert in live(watcher, 6, STATIONS[:4])] == [None]
    assert [alert["station"] for alert in live(watcher, 6, STATIONS[:3])] == ["S3"]
    assert story(live(watcher, 6, [])) == [("update", "Severe")]
    assert sorted(story(watcher.tick(720 * HOUR))) == [
        ("unwatched", "Minor"),
        ("unwatched", "Severe"),
    ]
    check_cap(watcher.alerts)


def test_daily_stations_archives_and_our_own_backlog_are_not_silence():
    watcher = network()
    watcher.send("obs.daily", {"station": "D", "date": "2026-07-09"})
    watcher.send("obs.hourly", {"station": "OLD", "time": "2020-01-01T00:00:00Z"})
    assert watcher.tick(59 * HOUR) + watcher.tick(2 * HOUR, is_catching_up=True) == []
    assert [alert["station"] for alert in watcher.tick(HOUR)] == ["D"]


def test_closed_and_filtered_stations(tmp_path):
    (tmp_path / "rules.toml").write_text('[silence]\nexcept_stations = ["S1"]')
    watcher = network(alerts_rules=tmp_path / "rules.toml")
    watcher.send("reference", {"station": "S2", "closed": "2026-07-10"})
    live(watcher, 1)
    assert [alert["station"] for alert in live(watcher, 7, STATIONS[3:])] == ["S0"]
    closed = watcher.send("reference", {"station": "S0", "closed": "2026-07-10"})
    assert story(closed) == [("unwatched", "Minor")]
