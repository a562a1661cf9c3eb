"""Surface's stored days: as format 1 wrote them, and against days built one at a time."""

import base64
import json
import random

from metstream.messages.hours import HourRow
from metstream.messages.packs import Pack
from metstream.messages.rows import DayRow
from metstream.messages.versions import version
from metstream.runtime._surface_days import HEADERS, blocks_table
from metstream.runtime.records import Emission
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream_services.surface.products import day_row
from metstream_services.surface.step import step
from support.memory import Pipeline
from support.plain_day import plain_day
from support.simulated import day_of_hours

WHOLE_DAY = day_of_hours(
    "2021-07-19", temperature_c=20.5, lat=30.5, lon=114.25, issued="2021-07-21T00:00:00Z"
)
# Written by version 1 of the state: WHOLE_DAY and a report of its 7.5 hours of sun, the first 21
# hours of the next day, and 10 parked hours of 1990-03-01. Each hour has 1 mm.
RELEASED_STATE = {
    "shelf:G1": ("AXgBq1YqSk1OzStRsoo2tLAwMtcBkRaxOkoFiUXZqSlAYXNjM5PYWgDySQue"),
    "days:G1/4706": (
        "AYuOjo42tLAwMtdRMks2NLU0NLMwSzEwT04zNlPSMTKJjdUByhuYWJiam+kYmlsawICpTl5pTo4ORCuYiSDSEnOK"
        "U9EF0QhzPVNs4rFgC41MdAyNgUwuBgYGRiYgZhgOgHGAANONBR2OzEAHROzs+QoMzQXeLw6C3JPEBHGXUySEZkJz"
        "7yyaBrsCdkBLK4cqkMEOBtpZo2AUjIJRMApGwSigHQAA"
    ),
    "days:G1/4707": (
        "AYuOjo42tLAwstDJK83J0TEyjI3ViQYxQXS0kaGOoXFsbCwXA0HAiA0Qr5J47RSaSQsgdGNBhyMzwjUL3r06iM2V"
        "TMR7iCKggAXQyepBA2SwgIF20ygYBaNgFIyCUUALAAA="
    ),
    "days:G1/1841": (
        "AYuOjo42NzYz0ckrzcnRMTSIjdWJBjFBdLShgY6hcWxsLBcDdsAIB9jEsMniV0cskLixoMORGWHWgmnXvbHZwYTD"
        "3eQDBRigusl4gAwM0NPSUTAKhgoAAA=="
    ),
}


def test_state_of_format_1_opens_whole():
    pipeline = Pipeline()
    stored = {field: base64.b64decode(text) for field, text in RELEASED_STATE.items()}
    pipeline.states["surface"].changes.update(stored)

    def days(hours):
        return pipeline.send("obs.hourly", hours)["station.days"]

    assert days(WHOLE_DAY[0]) == [], "the digest of what was sent holds"
    assert days(WHOLE_DAY[3] | {"rain_mm": 9, "issued": None}) == [], "versions hold"
    (day,) = days(WHOLE_DAY[3] | {"rain_mm": 9})
    assert (day["rain_mm"], day["tmean_c"], day["sunshine_h"], day["lat"]) == (32, 20.5, 7.5, 30.5)
    assert [day["rain_mm"] for day in days(day_of_hours("2021-07-20")[21])] == [22]
    assert [day["rain_mm"] for day in days(day_of_hours("1990-03-01")[10:])] == [24]


def simulated_packs(chance):
    """Shuffled hours and reports with gaps, wrong values and rival versions."""

    def values(*ranges):
        return [
            chance.choices([round(chance.uniform(*each), 2), None, -999.0], [400, 30, 1])[0]
            for each in ranges
        ]

    for number in range(40):
        rows = []
        for place in range(1 if number % 4 == 0 else 150):
            station, seq = chance.choice("ABCDEF"), 1000 * number + place
            head = (station, seq, chance.randrange(3), chance.choice([None, None, 5, 6]))
            position = chance.choice([(None, None), (30.5, 114.25), (31.0, 115.0)])
            rain = chance.choice([(0.0, False), (0.0, True), (*values((0, 9)), False)])
            if number % 4 == 0:
                weather = values(*[(0, 20)] * 8, (900, 999), (0, 30))
                rows.append(DayRow(*head, chance.randrange(-2, 4), *position, *rain, *weather))
            else:
                weather = values((-9, 9), (-9, 9), (0, 99), (0, 9), (0, 20), (900, 999))
                weather += [None, *values((0, 1), (0, 2), (0, 12), (-12, 0.1))]
                time_s = 3600 * chance.randrange(-72, 72)
                rows.append(HourRow(*head, time_s, *position, *rain, *weather))
        yield Pack("simulated", rows)


def test_the_last_of_each_day_equals_that_day_built_by_itself():
    settings, state, bodies, forwarded, best = Settings(), State(), {}, {}, {}
    for pack in simulated_packs(random.Random(0)):
        outcome = step(state, pack, settings)
        bodies |= {each.key: each.body for each in outcome.emissions}
        forwarded |= {(r.station, r.day): r[4:-1] for r in outcome.forwards if type(r) is DayRow}
        for row in pack.rows:
            time_s = getattr(row, "time_s", None)
            day = row.day if time_s is None else settings.day_boundary.day_of(time_s)
            known = best.setdefault((row.station, day), {})
            known[time_s] = max(known.get(time_s, row), row, key=version)

    expected = {}
    for place, rows in best.items():
        report = rows.pop(None, None)
        if report or len(rows) >= 22:
            expected[place] = plain_day(*place, [rows[t] for t in sorted(rows)], report, 22)
    assert 5 < sum(bool(day.rejected) for day in expected.values()) < len(expected) - 5
    assert bodies == {day.key: Emission.of(day, 0, 0).body for day in expected.values()}
    assert forwarded == {place: day_row(day)[4:-1] for place, day in expected.items()}


def test_days_that_were_stored_with_other_columns_are_read_by_their_names():
    pipeline = Pipeline()
    pipeline.send("obs.hourly", day_of_hours("2021-07-20", sunshine_h=0.5)[:23])
    pipeline.send("obs.daily", {"station": "G1", "date": "2021-07-20", "tmax_c": 31.0})
    # As if an earlier release had stored ozone where today's has sunshine, and no tmax_c.
    state, blocks = pipeline.states["surface"], blocks_table(pipeline.settings.day_boundary)
    (key,) = (field[5:] for field in state.changes if field.startswith("days:"))
    block, names = state.get(blocks, key), state.get(HEADERS)
    (day,) = block.values()
    report_id, *report = json.loads(day.report)
    older = {"hours": names[day.hours.names], "report": names[report_id]}
    older = {k: v.replace("sunshine_h", "ozone").replace("tmax_c", "x") for k, v in older.items()}
    day.hours.names, day.report = "hours", json.dumps(["report", *report]).encode()
    state.put(blocks, key, block)
    state.put(HEADERS, "", older)

    last_hour = day_of_hours("2021-07-20", sunshine_h=0.5)[23]
    (found,) = pipeline.send("obs.hourly", last_hour)["station.days"]
    assert (found["rain_mm"], found["tmax_c"]) == (24, None)
    assert found["reasons"] == {"sunshine_h": "1 valid hours of the 22 needed"}
