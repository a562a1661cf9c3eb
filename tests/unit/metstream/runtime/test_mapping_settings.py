"""A wrong mapping is refused when the settings load, and the documented one works."""

import re

import pytest

from metstream.errors import InputError
from metstream.formats.records import decode
from metstream.runtime.settings import load_settings
from support.feeds import NORTH
from support.places import PROJECT

FIELDS = NORTH["fields"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"zone": "UTC"}, ".zone: not a setting"),
        ({"timezone": "Mars/Gale"}, ".timezone: 'Mars/Gale' is not a zone"),
        ({"units": {"rain_mm": "kt"}}, ".units: rain_mm cannot be in 'kt'"),
        ({"units": {"wind_ms": "kt"}}, ": units: wind_ms is not in fields"),
        ({"fields": FIELDS | {"rain": "r"}}, ": fields: 'rain' is none of"),
        ({"fields": FIELDS | {"lat": "y"}}, ": fields: lat and lon"),
        ({"fields": {"time": "at", "rain_mm": "r"}}, ": fields has no station"),
        ({"fields": {"station": "id", "time": "at"}}, ": fields has no measured value"),
        ({"fields": {"station": "id", "rain_mm": "r"}}, ": fields must date a row"),
        ({"totals": {"6h": "r6"}}, ".totals: '6h' is no period"),
        ({"time_format": "yyyyMMddHH"}, ".time_format: use iso"),
        ({"time_format": "%Y%m%d"}, ": time_format has no hour"),
        ({"time_format": "%Y%m%d%H"}, ": timezone is needed"),
        ({"running_total": {"field": "r", "reset_hour": 0}}, ": timezone is needed"),
        ({"quality": {"rain_mm": "q"}, "wrong": 2}, ": quality: 'rain_mm' is none of their"),
        ({"quality": {"rain": "q"}}, ": quality goes with its codes"),
        ({"makes": "minutes"}, ": minutes: give the length"),
        ({"topics": ["aws"]}, ".topics: kafka_inputs has no aws for obs.hourly"),
    ],
)
def test_the_place_is_named(change, cause):
    with pytest.raises(InputError, match=re.escape(f"mappings.north{cause}")):
        load_settings(mappings={"north": NORTH | change})


def test_the_documented_mapping_reads_the_documented_record(tmp_path, monkeypatch):
    page = (PROJECT / "docs/surface-reports.md").read_text().partition("## Your own field")[2]
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", page.partition("\n## ")[0], re.S))
    (tmp_path / "metstream.toml").write_text(blocks["toml"])
    monkeypatch.chdir(tmp_path)
    (row,) = decode("obs.hourly@aws.north", blocks["json"].encode(), (), 0, load_settings())
    hour = row.message
    assert (hour.time.hour, hour.rain_mm, hour.rain_totals_mm) == (9, 12.5, {"6": 30, "21": 41})
    assert hour.source_flags == {"rain_mm": 1}
