"""SIMULATED observations for the tests."""

import csv
from datetime import UTC, date, datetime, timedelta
from functools import cache

import numpy as np

from metstream.messages.rows import DayRow
from metstream.runtime.settings import Settings
from metstream_services.demo import ascents, dry_inland, landfall
from metstream_services.drought.calibration import calibrate
from metstream_services.pipeline import rows_of

HUBEI = dry_inland.STATIONS[0]
TEMP_HEADERS = [("content-type", b"text/plain"), ("month", ascents.MONTH.encode())]


def as_json(message):
    return message.model_dump(mode="json", exclude_defaults=True)


def day_of_hours(day, station="G1", rain_mm=1.0, **values):
    """The 24 hours of a Beijing day: 13 UTC of the day before to 12 UTC."""
    end = datetime.fromisoformat(day).replace(hour=12, tzinfo=UTC)
    times = [end - timedelta(hours=back) for back in range(23, -1, -1)]
    return [
        {"station": station, "time": t.isoformat(), "rain_mm": rain_mm, **values} for t in times
    ]


def dates(first, count):
    return [(date.fromisoformat(first) + timedelta(days=n)).isoformat() for n in range(count)]


@cache
def hubei_history():
    days = dry_inland.reference_days(np.random.default_rng(1))
    return [day for day in days if day.station == HUBEI.station]


@cache
def hubei_reference():
    rows = [row for row in rows_of(hubei_history()) if isinstance(row, DayRow)]
    return [as_json(HUBEI), as_json(calibrate(rows, HUBEI, dry_inland.REFERENCE_YEARS, Settings()))]


def hubei_year():
    days = dry_inland.this_year(np.random.default_rng(2))
    return [as_json(day) for day in days if day.station == HUBEI.station]


def write_csv(path, rows):
    names = list(dict.fromkeys(name for row in rows for name in row))
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, names)
        writer.writeheader()
        writer.writerows(rows)
    return path


def network_files(folder, ascent_days=1):
    """Files that keep every service busy."""
    random, coast = np.random.default_rng(3), landfall.stations()
    text = "\n".join(ascents.bulletins()).replace(ascents.GARBLED, "")
    days = range(20 - ascent_days + 1, 21)
    (folder / "temp.txt").write_text("\n".join(text.replace(" 2000", f" {d:02}00") for d in days))
    tables = {
        "stations": [HUBEI, *coast],
        "history": hubei_history(),
        "hours": landfall.hours(coast, random),
        "fixes": landfall.fixes(),
    }
    files = {n: write_csv(folder / f"{n}.csv", list(map(as_json, m))) for n, m in tables.items()}
    return files | {"temp": folder / "temp.txt"}
