"""SIMULATED input for every service, with corrections, as pairs of topic and message."""

from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np

from metstream.messages.topics import PRODUCT_TOPICS
from metstream.runtime.file_store import FileStore
from metstream_services.demo import ascents, radar
from support.simulated import TEMP_HEADERS, as_json, day_of_hours, hubei_reference, hubei_year

CORRECTED = {"issued": "2025-09-21T00:00:00Z"}
# Dead letters name offsets, alerts have a history, and heartbeats follow the clock.
COMPARED = [t.name for t in PRODUCT_TOPICS if not t.name.startswith(("dead-letters", "alerts"))]
SMALL_GRID = {"humidity_grid_km": 20, "humidity_level_m": 1000}
SMALL_GRID_VARIABLES = {f"METSTREAM_{name.upper()}": str(n) for name, n in SMALL_GRID.items()}


def settled():
    """What lies beyond the horizon of the rest, and so must come first."""
    return [
        *(("reference", entry) for entry in hubei_reference()),
        *(("obs.daily", day) for day in hubei_year()[:-61]),
    ]


@cache
def _volume():
    return radar.volume()


def stock(settings):
    _, message, data = _volume()
    FileStore(settings).write(message.reference, data)


def _reports():
    """A station that sends overlapping totals every six hours, and a logger with a running one."""
    start, place = datetime(2025, 9, 17, 12, tzinfo=UTC), {"lat": 26.1, "lon": 118.9}
    synop = [
        {
            "station": "T1",
            "time": (start + timedelta(hours=6 * n)).isoformat(),
            "rain_totals_mm": {"6": 20.0} if n % 4 else {"12": 40.0, "18": 60.0},
            "wind_ms": 15.0 + n,
            "temperature_c": 22.0,
            "report_kind": "synop",
        }
        for n in range(1, 11)
    ]
    logger = [
        {
            "station": "T2",
            "time": (start + timedelta(hours=n, minutes=-5)).isoformat(),
            "rain_totals_mm": {str((n - 1) % 20 + 1): 3.5 * ((n - 1) % 20 + 1)},
        }
        for n in range(1, 27)
    ]
    return [report | place for report in synop + logger]


def observations(gauge_count=5):
    """Those that may come in any order, and the corrections that replace some of them."""
    days = hubei_year()[-61:]
    gauges = [{"station": f"G{n}", "lat": 26 + n / 5, "lon": 118.5} for n in range(gauge_count)]
    hours = [
        hour
        for n, gauge in enumerate(gauges)
        for day in ("2025-09-18", "2025-09-19")
        for hour in day_of_hours(
            day,
            gauge["station"],
            2.1 * n + 1,
            wind_ms=9.0 + n,
            temperature_c=20 + n,
            humidity_pct=95,
        )
    ]
    reports = _reports()
    fixes = [
        {"storm": "S", "time": f"2025-09-{day}T06:00:00Z", "lat": 26, "lon": lon, "wind_ms": 35}
        for day, lon in ((17, 124), (18, 120), (19, 117))
    ]
    minutes = [as_json(day) for day in radar.minutes(np.random.default_rng(5), days=6)]
    lines = "\n".join(ascents.bulletins()).split("\n")
    sites = [as_json(entry) for entry in (radar.RADAR, radar.SONDE, radar.GAUGE)]
    first = [
        *(("reference", entry) for entry in gauges + sites + hubei_reference()),
        *(("obs.daily", day) for day in days),
        ("obs.daily", {"station": "G1", "date": "2025-09-18", "rain_mm": 260}),
        *(("obs.hourly", hour) for hour in hours),
        *(("obs.hourly", report) for report in reports),
        *(("obs.tracks", fix) for fix in fixes),
        *(("obs.minutes", day) for day in minutes),
        *(("obs.soundings", line) for line in lines if line.startswith("TT")),
        ("obs.radar", as_json(_volume().message)),
    ]
    cloudburst = {"time": datetime(2025, 9, 19, tzinfo=UTC).isoformat(), "rain_mm": [3.5, None, 0]}
    corrections = [
        ("obs.daily", days[0] | CORRECTED | {"rain_mm": 55.5}),
        ("obs.daily", days[40] | CORRECTED | {"rain_mm": None}),
        ("obs.hourly", hours[30] | CORRECTED | {"rain_mm": 999}),
        ("obs.hourly", hours[60] | CORRECTED | {"rain_mm": 0}),
        ("obs.hourly", hours[100] | CORRECTED | {"rain_mm": 120, "humidity_pct": 80}),
        ("obs.hourly", reports[1] | {"correction": 1, "rain_totals_mm": {"6": 31.0}}),
        ("obs.hourly", reports[6] | {"correction": 2, "rain_totals_mm": {}}),
        ("obs.tracks", fixes[2] | CORRECTED | {"lon": 135}),
        ("obs.minutes", minutes[0] | CORRECTED | cloudburst),
    ]
    return first, corrections


def as_records(pairs):
    """A record for each topic: its name, value and headers."""
    for topic in dict.fromkeys(topic for topic, _ in pairs):
        messages = [message for own, message in pairs if own == topic]
        if topic == "obs.soundings":
            yield topic, "\x03".join(messages).encode(), TEMP_HEADERS
        else:
            yield topic, messages, []


def open_hazards(alerts_by_key):
    return {key for key, alert in alerts_by_key.items() if alert["action"] != "cancel"}
