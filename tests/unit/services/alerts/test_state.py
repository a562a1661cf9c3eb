"""The state of `alerts` and `silence` as release cecac49 stored it: deflated JSON. SIMULATED."""

import json
import zlib
from datetime import timedelta

from msgspec import to_builtins

from metstream_services.alerts.coverage import Coverage
from metstream_services.alerts.silence.state import NETWORK, WATCHES, Watch
from metstream_services.alerts.state import HAZARDS, load_station
from support.alerting import NOW, Watcher, story

NOW_S, NEVER_S = round(NOW.timestamp()), -(2**40)
NOTICE = {
    "hazard": "rain", "incident": "rain/G/2026-07-10T11:00:00Z", "severity": "Severe",
    "station": "G", "lat": None, "lon": None, "province": None, "area": "G", "area_zh": "G站",
    "headline": "90 mm of rain in an hour at G", "headline_zh": "G站：小时降水量达90毫米",
    "description": "2026-07-10 19:00 UTC+8: heavy rain, with 90 mm in the wettest hour. This is an "
    "automatic monitoring notice, not an official warning.",
    "description_zh": "2026-07-10 19:00 UTC+8：出现强降水，最大小时降水量90毫米。"
    "本信息为自动监测提示，并非官方预警。",
    "onset": "2026-07-10T10:00:00Z", "expires": "2026-07-10T15:00:00Z", "values": {"rain_mm": 90.0},
}  # fmt: skip
ALERT = {
    "notice": NOTICE, "sender": "metstream", "is_live": True, "last_s": NOW_S, "is_open": True,
    "revisions": [NOW_S * 1000],
}  # fmt: skip
# After 90 mm in the hour up to NOW.
DOWNPOUR = {
    "case:rain/G": {
        "facts": {NOW_S: [{"rain_mm": 90.0}, []]}, "lives": {NOW_S: ALERT},
        "revision": NOW_S * 1000, "lapsed_s": NEVER_S, "tidied_ms": NOW_S * 1000,
    },
    "site:G": {
        "day_s": NEVER_S, "ascent_s": NEVER_S, "position": [None, None], "cases": ["rain"],
        "ends_s": {"rain": NOW_S + 3 * 3600},
    },
    "lapses:": {"rain": {"G": [NOW_S + 4 * 3600, NOW_S + 3 * 3600]}},
}  # fmt: skip


def as_released(value):
    return b"\x01" + zlib.compress(json.dumps(value).encode())


def upgraded(fields):
    watcher = Watcher()
    watcher.states["alerts"].changes = {name: as_released(v) for name, v in fields.items()}
    return watcher


def test_an_open_alert_is_not_sent_again_and_its_cancel_refers_to_it():
    watcher = upgraded(DOWNPOUR)
    same_hour = {"station": "G", "time": NOW.isoformat(), "rain_mm": 90}
    assert watcher.send("obs.hourly", same_hour) == []
    rain = [alert for alert in watcher.tick(timedelta(hours=10)) if alert["hazard"] == "rain"]
    assert story(rain) == [("unwatched", "Severe")]
    assert rain[0]["references"] == [NOW_S * 1000]


def test_a_station_stored_without_coverage_counts_as_observed_up_to_its_newest_day():
    days = Watcher().settings.day_boundary
    end_s = days.end_s(20_000)
    state = upgraded({"site:G": DOWNPOUR["site:G"] | {"day_s": end_s}}).states["alerts"]
    known = load_station(state, "G", days)
    coverage = Coverage(known.coverage, days)
    assert [coverage.has_hour(end_s + later_s) for later_s in (0, 3600)] == [True, False]
    assert known.hazards == ["rain"]


def test_every_field_keeps_its_stored_name_and_value_through_todays_codec():
    outage = {"life": ALERT, "number": 7, "since_s": 5, "stations": 10, "still_out": 9}
    network = {"due_s": 2**40, "back_s": 3, "revision": 7, "outage": outage}
    hazard = DOWNPOUR["case:rain/G"] | {"facts": {-3600: [{"wrong": 2.0}, ["null"]]}}
    watches = {"57494": [NOW_S, NOW_S, True, 4, 5, 7]}
    for table, value in ((NETWORK, network), (HAZARDS, hazard), (WATCHES, watches)):
        read = table.decode(as_released(value))
        assert table.decode(table.encode(read)) == read
        plain = to_builtins(read, enc_hook=lambda notice: notice.model_dump(mode="json"))
        assert json.dumps(plain) == json.dumps(value)
    assert read == {"57494": Watch(NOW_S, NOW_S, is_silent=True, gap_s=4, back_s=5, outage=7)}
