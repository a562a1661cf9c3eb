import pytest

from support.memory import Pipeline
from support.simulated import day_of_hours


def days(pipeline, topic, value):
    return pipeline.send(topic, value)["station.days"]


def test_a_day_runs_from_21_to_20_beijing_time():
    hours = day_of_hours("2021-07-20", rain_mm=0)
    hours[0] |= {"time": "2021-07-19T21:00:00+08:00", "rain_mm": 1.5}
    hours[-1] |= {"time": "2021-07-20T20:00:00+08:00", "rain_mm": 2.25}
    outside = [
        {"station": "G1", "time": time, "rain_mm": 100}
        for time in ("2021-07-19T20:00:00+08:00", "2021-07-20T21:00:00+08:00")
    ]
    (day,) = days(Pipeline(), "obs.hourly", hours + outside)
    assert (day["date"], day["rain_mm"], day["hours"]) == ("2021-07-20", 3.75, 24)


def test_the_boundary_is_a_setting():
    pipeline = Pipeline(day_end_hour=12, day_utc_offset_hours=0, day_min_hours=24)
    (day,) = days(pipeline, "obs.hourly", day_of_hours("2021-07-20"))
    assert (day["date"], day["rain_mm"]) == ("2021-07-20", 24)


def test_a_day_is_emitted_at_22_hours_and_revised_by_the_rest():
    pipeline = Pipeline()
    seen = [days(pipeline, "obs.hourly", hour) for hour in day_of_hours("2021-07-20")]
    assert seen[:21] == [[]] * 21
    assert [(day["hours"], day["rain_mm"]) for (day,) in seen[21:]] == [
        (22, 22),
        (23, 23),
        (24, 24),
    ]


@pytest.mark.parametrize(
    ("rain_mm", "sound"), [(201.9, True), (400, True), (400.1, False), (-0.1, False)]
)
def test_hourly_rain_limits(rain_mm, sound):
    hours = day_of_hours("2021-07-20", rain_mm=0)
    hours[5]["rain_mm"] = rain_mm
    (day,) = days(Pipeline(), "obs.hourly", hours)
    assert (day["rain_mm"], day["hours"]) == ((rain_mm, 24) if sound else (0, 23))
    rejected = [(r["value"], r["time"]) for r in day["rejected"]]
    assert rejected == ([] if sound else [(rain_mm, "2021-07-19T18:00:00Z")])


@pytest.mark.parametrize(
    ("topic", "value"),
    [
        ("obs.daily", {"station": "G1", "date": "2021-07-20", "rain_mm": 2000.1}),
        ("obs.hourly", day_of_hours("2021-07-20", rain_mm=90)),
    ],
)
def test_over_2000_mm_in_a_day_is_used_nowhere(topic, value):
    (day,) = days(Pipeline(), topic, value)
    assert day["rain_mm"] is None
    assert day["reasons"]["rain_mm"] == "rejected: outside 0 to 2000"


def test_missing_is_never_zero():
    hours = day_of_hours("2021-07-20", rain_mm=0, temperature_c=20)
    for hour in hours[:3]:
        hour["rain_mm"] = None
    (day,) = days(Pipeline(), "obs.hourly", hours)
    assert (day["rain_mm"], day["hours"], day["tmean_c"]) == (None, 21, 20)
    assert day["reasons"] == {"rain_mm": "21 valid hours of the 22 needed"}


def test_trace_is_zero_and_keeps_its_mark():
    hours = day_of_hours("2021-07-20", rain_mm=0)
    hours[3] |= {"rain_mm": None, "rain_trace": True}
    (day,) = days(Pipeline(), "obs.hourly", hours)
    assert (day["rain_mm"], day["rain_trace"], day["hours"]) == (0, True, 24)


def test_other_elements_come_from_the_hours():
    hours = day_of_hours("2021-07-20", temperature_c=20, wind_ms=2, humidity_pct=80)
    hours[0] |= {"temperature_c": 8, "wind_max_ms": 11}
    hours[1] |= {"temperature_c": 26, "wind_ms": 8}
    (day,) = days(Pipeline(), "obs.hourly", hours)
    assert (day["tmin_c"], day["tmax_c"], day["tmean_c"]) == (8, 26, (22 * 20 + 34) / 24)
    assert (day["wind_max_ms"], day["wind_mean_ms"], day["humidity_pct"]) == (11, 2.25, 80)


@pytest.mark.parametrize("order", [1, -1])
def test_a_reported_value_outranks_the_hours_and_the_rest_stay(order):
    pipeline = Pipeline()
    report = ("obs.daily", {"station": "G1", "date": "2021-07-20", "rain_mm": 30})
    for topic, value in [report, ("obs.hourly", day_of_hours("2021-07-20", wind_ms=3))][::order]:
        pipeline.send(topic, value)
    day = pipeline.final("station.days")["G1/2021-07-20"]
    assert (day["rain_mm"], day["wind_max_ms"], day["reported"]) == (30, 3, ["rain_mm"])


def test_a_minimum_above_the_maximum_rejects_both():
    report = {"station": "G1", "date": "2021-07-20", "tmax_c": 10, "tmin_c": 20}
    (day,) = days(Pipeline(), "obs.daily", report)
    assert (day["tmax_c"], day["tmin_c"], len(day["rejected"])) == (None, None, 2)


def test_the_later_issue_wins_then_the_later_arrival():
    pipeline, report = Pipeline(), {"station": "G1", "date": "2021-07-20"}
    versions = [
        {"rain_mm": 1},
        {"rain_mm": 2},
        {"rain_mm": 3, "issued": "2021-07-22T00:00:00Z"},
        {"rain_mm": 4, "issued": "2021-07-21T00:00:00Z"},
        {"rain_mm": 5},
    ]
    seen = [[day["rain_mm"] for day in days(pipeline, "obs.daily", report | v)] for v in versions]
    assert seen == [[1], [2], [3], [], []]


def test_an_identical_resend_emits_nothing():
    pipeline = Pipeline()
    assert set(pipeline.send("obs.hourly", day_of_hours("2021-07-20"))) >= {
        "station.days",
        "drought.daily",
    }
    assert not pipeline.send("obs.hourly", day_of_hours("2021-07-20"))


def test_beyond_the_horizon_a_lone_hour_is_counted_and_a_whole_day_passes():
    pipeline = Pipeline()
    for day in ("2021-01-01", "2021-07-20"):
        pipeline.send("obs.hourly", day_of_hours(day))
    assert not pipeline.send("obs.hourly", day_of_hours("2021-01-01", rain_mm=9)[0])
    assert pipeline.counts("surface")["late_hours"] == 1

    backfill = day_of_hours("1990-03-01")
    for part in (backfill[:10], backfill[10:22], backfill[22:]):
        pipeline.send("obs.hourly", part)
    assert pipeline.final("station.days")["G1/1990-03-01"]["rain_mm"] == 24
    assert pipeline.counts("surface")["late_hours"] == 1


@pytest.mark.parametrize(("day", "revised"), [("2021-05-21", True), ("2021-05-20", False)])
def test_the_horizon_is_60_days_before_the_newest(day, revised):
    pipeline = Pipeline()
    pipeline.send("obs.hourly", day_of_hours(day) + day_of_hours("2021-07-20"))
    assert bool(days(pipeline, "obs.hourly", day_of_hours(day, rain_mm=2)[0])) == revised
