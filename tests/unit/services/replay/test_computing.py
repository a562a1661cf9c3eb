"""A replay gives the live days where reports and plain hours are mixed. All SIMULATED."""

import json
import sqlite3
from collections import defaultdict

import pytest

from metstream.runtime.records import Incoming
from metstream.runtime.settings import Settings
from metstream_services.replay import computing, sorting, store
from metstream_services.replay.plan import Plan
from support.memory import NOW_MS
from support.totals import report

PLAIN = [report(n, rain_mm=1.0) for n in range(1, 721)]
SUSPECT = {"rain_mm": 60.0, "source_flags": {"rain_mm": 1}}


def replayed_rain_mm(*records):
    database, settings = sqlite3.connect(":memory:"), Settings(horizon_days=6)
    database.executescript(store._TABLES)
    replay = store.ReplayStore(database)
    whole = {"first": None, "last": None, "calibrations": [], "settings": {}, "partial": False}
    plan = Plan(live="test", services=["surface"], **whole)
    for offset, messages in enumerate(records):
        record = Incoming("obs.hourly", 0, offset, NOW_MS + offset, json.dumps(messages).encode())
        sorting._spool(replay, plan, [record], settings, print)
    computing.compute(replay, plan, settings, defaultdict(lambda: 1), lambda *_: lambda done: None)
    days = {day.key: json.loads(day.body) for _, day in replay.products_after(0, 9999)}
    return [days[key]["rain_mm"] for key in sorted(days)]


@pytest.mark.parametrize(
    ("records", "expected_mm"),
    [
        ([PLAIN[:30], [PLAIN[30] | SUSPECT], PLAIN[31:]], [24, 83, *[24] * 28]),
        ([PLAIN[:22], [report(23, {6: 6}, rain_mm=5.0), PLAIN[22]]], [23]),
    ],
)
def test_reports_keep_pace_with_plain_hours_and_the_later_version_holds(records, expected_mm):
    assert replayed_rain_mm(*records) == expected_mm
