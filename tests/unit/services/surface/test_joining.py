"""Days from totals over any period, from several kinds of report, and with flags. All SIMULATED."""

import random

import pytest

from metstream.runtime._drought_window import PART_DAYS
from support.memory import Pipeline
from support.simulated import day_of_hours
from support.totals import check_random_cut, report

DAY, NEXT_DAY = "G1/2021-07-18", "G1/2021-07-19"
SIX_HOURLY = [report(6 * n, {6: float(n)}, report_kind="synop") for n in (1, 2, 3, 4)]


def run(*messages, **settings):
    pipeline = Pipeline(**settings)
    for message in messages:
        pipeline.send("obs.hourly", message)
    return pipeline


def day_of(*messages, key=DAY):
    return run(*messages).final("station.days").get(key)


@pytest.mark.parametrize("seed", range(12))
def test_random_totals_give_just_the_days_that_they_determine(seed):
    chance = random.Random(seed)
    check_random_cut(chance, [chance.choice([0, 0, 0.1, 2.5, 17]) for _ in range(96)])


@pytest.mark.parametrize(
    ("reports", "rain_mm"),
    [
        (SIX_HOURLY, 10),
        ([report(12, {6: 1, 12: 3, 24: 50}), report(24, {6: 2, 12: 4})], 7),
        # The morning's 24 hours, less its 12, are the evening before.
        ([report(12, {12: 3}), report(36, {12: 5, 24: 9})], 7),
        ([report(24, {48: 11}), report(0, {24: 4})], 7),
        ([report(48, {48: 11, 24: 4})], 7),
        # A running total that starts anew at midnight, which is the day's fourth hour.
        ([report(0, {20: 30}), report(4, {24: 32}), report(24, {20: 5})], 7),
        ([report(n / 6, {0.1667: 0.5}) for n in range(1, 145)], 72),
        # Whole millimetres can leave a difference a little below zero.
        ([report(12, {12: 0}), report(36, {12: 6, 24: 5.6})], 0),
    ],
)
def test_a_day_is_whole_when_totals_tile_it_or_nested_ones_differ_by_it(reports, rain_mm):
    for day in (day_of(reports), day_of(reports[1:] or reports, reports[0])):
        assert (day["rain_mm"], day["hours"]) == (rain_mm, 24)


def test_the_fewest_pieces_hold_so_a_days_total_mends_its_hours():
    hours = day_of_hours("2021-07-18")
    assert day_of(hours[:22])["rain_mm"] == 22
    assert day_of(hours[:22], report(24, {24: 30}))["rain_mm"] == 30
    assert day_of(report(24, {24: 30}, report_kind="synop"), hours)["rain_mm"] == 30


def test_a_plain_hour_of_the_next_day_can_complete_a_day():
    first, hour = [report(24, {23: 6}), report(25, {25: 10})], report(25, rain_mm=3.0)
    hour["report_kind"], plain = "logger", report(26, rain_mm=1.0)
    assert day_of(first)["rain_mm"] is None
    assert day_of(first, hour)["rain_mm"] == 7
    far = [report(24, {23: 6}), report(27, {27: 10, 1: 0.5}), report(25, rain_mm=1.5)]
    assert (day_of(far)["rain_mm"], day_of(far, plain)["rain_mm"]) == (None, 7)


def test_a_day_waits_for_its_last_report_and_then_says_what_it_lacks():
    assert day_of(SIX_HOURLY[:3]) is None
    day = day_of(SIX_HOURLY[1:])
    assert (day["rain_mm"], day["hours"]) == (None, 0)
    assert day["reasons"] == {"rain_mm": "its totals determine 18 of the day's 24 hours"}
    assert day_of(SIX_HOURLY[:3], report(30, {6: 0}))["rain_mm"] is None


def test_totals_that_contradict_each_other_give_no_day():
    day = day_of(report(12, {12: 0}), report(36, {12: 9, 24: 2}))
    assert day["rain_mm"] is None


def test_hours_found_as_differences_make_no_day_short_of_all_24():
    running = [report(n, {n + 4: float(n)}) for n in range(25)]
    assert day_of(running)["rain_mm"] == 24
    assert day_of(running[:24])["rain_mm"] is None


def test_a_total_is_never_spread_but_a_difference_of_one_hour_is_an_hour():
    pipeline = run([report(6, {6: 30.0}, temperature_c=20.0), report(7, {7: 34.0})])
    (wet,) = pipeline.final("humidity.stations").values()
    assert (wet["time"], wet["rain_mm"]) == ("2021-07-17T19:00:00Z", 4)


@pytest.mark.parametrize("minutes", [-30, -5, 10, 29])
def test_hours_may_end_at_any_fixed_minute(minutes):
    hours = [report(n + minutes / 60, rain_mm=n / 10, temperature_c=n) for n in range(26)]
    day = day_of(hours)
    assert (day["rain_mm"], day["hours"], day["tmin_c"], day["tmax_c"]) == (30, 24, 1, 24)


def test_reports_within_the_hour_add_nothing_to_its_rain():
    hours = [report(n, rain_mm=1.0, temperature_c=20.0) for n in range(1, 25)]
    so_far = [report(n - 1 / 12, {0.9167: 0.9}, temperature_c=35.0) for n in range(1, 25)]
    sliding = [report(n + 1 / 6, rain_mm=1.0) for n in range(24)]
    day = day_of(so_far, sliding, hours)
    assert (day["rain_mm"], day["tmean_c"], day["tmax_c"]) == (24, 20, 35)


def test_a_wind_within_an_hour_counts_for_the_day_that_holds_it():
    winds = [report(n / 6, wind_ms=40.0 if n == 146 else 5.0) for n in range(1, 289)]
    days = run(winds[150:], winds[:150]).final("station.days")
    assert (days[DAY]["wind_max_ms"], days[NEXT_DAY]["wind_max_ms"]) == (5, 40)


def test_the_first_reports_of_a_day_shift_no_hour_into_it():
    tens = [report(n / 6, {0.1667: 20.0 if 141 < n <= 144 else 0}) for n in range(120, 151)]
    pipeline = run(tens[:25])
    for message in tens[25:]:
        assert "humidity.stations" not in pipeline.send("obs.hourly", message)
    assert [hour["rain_mm"] for hour in pipeline.final("humidity.stations").values()] == [60]


def test_reports_at_another_minute_erase_no_hour_and_a_drifted_hour_is_an_hour():
    masts = [report(n - 1 / 6, temperature_c=20.0, report_kind="mast") for n in (4, 5, 6)]
    hours = [report(3, rain_mm=90.0), report(4 + 1 / 60, rain_mm=70.0), report(5, rain_mm=0.0)]
    wet = run(hours, masts).final("humidity.stations")
    assert [hour["rain_mm"] for _, hour in sorted(wet.items())] == [90, 70]


def test_a_stations_own_hours_put_no_rain_in_two_days():
    hours = [report(n - 0.5, rain_mm=50.0 * (n == 25)) for n in range(1, 49)]
    days = run(hours, report(24, {24: 50}, report_kind="synop")).final("station.days")
    assert (days[DAY]["rain_mm"], days[NEXT_DAY]["rain_mm"]) == (0, 50)


@pytest.mark.parametrize(("total_mm", "ending"), [(0, "ended"), (300, "unwatched")])
def test_only_a_dry_total_shows_that_its_hours_were_quiet(total_mm, ending):
    totals = [report(n, {6: total_mm if n < 19 else 0}) for n in range(7, 200, 6)]
    alerts = run(report(1, rain_mm=90.0), *totals).final("alerts").values()
    assert [alert["ending"] for alert in alerts] == [ending]


def test_a_day_with_no_report_of_its_own_has_its_lower_bound():
    pipeline = run(report(24, {24: 0}), report(60, {12: 0, 24: 150}), report(72, {12: 0}))
    assert list(pipeline.states["drought"].get(PART_DAYS, "G1").values()) == [150]


def test_a_backfill_of_plain_hours_and_reports_in_one_record_loses_nothing():
    hours = [report(n, {24: 24} if n % 24 == 0 else None, rain_mm=1.0) for n in range(1, 721)]
    days = run(hours, horizon_days=6).final("station.days").values()
    assert [(day["rain_mm"], day["hours"]) for day in days] == [(24, 24)] * 30


def test_a_resend_blanks_no_day_whose_earlier_totals_are_evicted():
    running = [report(n, {(n + 19) % 24 + 1: float((n + 19) % 24 + 1)}) for n in range(24 * 8 + 1)]
    pipeline = run(running, horizon_days=2)
    assert "station.days" not in pipeline.send("obs.hourly", running[24 * 2 + 5])


@pytest.mark.parametrize("order", [1, -1])
def test_a_day_whose_only_total_is_corrected_away_stays_in_either_order(order):
    versions = [report(24, {24: 5}), report(24, rain_mm=1.0, issued="2021-08-01T00:00:00Z")]
    assert day_of(*versions[::order])["rain_mm"] is None


def test_a_correction_withdraws_rain_and_a_repeat_does_not_bring_it_back():
    withdrawn = report(12, report_kind="synop", correction=1)
    pipeline = run(SIX_HOURLY, withdrawn)
    assert pipeline.send("obs.hourly", SIX_HOURLY) == {}
    assert pipeline.final("station.days")[DAY]["rain_mm"] is None
    assert pipeline.counts("surface")["outranked_hours"] == 0


@pytest.mark.parametrize("order", [1, -1])
def test_of_a_plain_hour_and_a_report_in_one_record_the_later_holds(order):
    versions = [report(24, {24: 30}, rain_mm=1.0), report(24, rain_mm=2.0)][::order]
    day = day_of([*day_of_hours("2021-07-18")[:23], *versions])
    assert day["rain_mm"] == (25 if order == 1 else 30)


@pytest.mark.parametrize("order", [1, -1])
def test_another_kind_of_report_blanks_nothing_and_the_finer_one_holds(order):
    bufr = [report(6 * n, {6: n + 0.4}, report_kind="bufr") for n in (1, 2)]
    winds = [report(n, wind_ms=5.0, report_kind="mast") for n in range(1, 25)]
    pipeline = run(*[SIX_HOURLY, bufr, winds][::order])
    day = pipeline.final("station.days")[DAY]
    assert (day["rain_mm"], day["wind_mean_ms"]) == (10.8, 5)
    assert pipeline.send("obs.hourly", SIX_HOURLY) == {}


def test_a_sources_flags_are_heeded_and_kept():
    hours = [report(n, rain_mm=1.0, temperature_c=20.0, report_kind="z") for n in range(1, 25)]
    hours[4] |= {"temperature_c": 55.0, "source_flags": {"temperature_c": 2, "rain_mm": 1}}
    hours[23] |= {"rain_totals_mm": {"24": 99}, "source_flags": {"rain_totals_mm.24": 2}}
    day = day_of(hours)
    assert (day["rain_mm"], day["tmax_c"]) == (24, 20)
    assert [(each["field"], each["value"], each["cause"]) for each in day["rejected"]] == [
        ("temperature_c", 55, "its source flags it as wrong"),
        ("rain_totals_mm.24", 99, "its source flags it as wrong"),
    ]
    assert day["suspect"] == [{"field": "rain_mm", "value": 1, "time": "2021-07-17T17:00:00Z"}]
    assert "suspect" not in day_of(SIX_HOURLY)


def test_a_suspect_total_of_the_next_day_marks_the_day_that_it_determines():
    doubted = report(36, {12: 5, 24: 9}, source_flags={"rain_totals_mm.24": 1})
    assert [each["value"] for each in day_of(report(12, {12: 3}), doubted)["suspect"]] == [9]


@pytest.mark.parametrize("total_mm", [-1, 2001])
def test_a_total_outside_the_limits_is_used_nowhere(total_mm):
    day = day_of(SIX_HOURLY, report(24, {24: total_mm}))
    assert (day["rain_mm"], day["rejected"][0]["cause"]) == (10, "outside 0 to 2000")


def test_a_trace_in_a_total_keeps_its_mark():
    day = day_of(report(12, rain_traces=["12"]), report(24, {12: 0}))
    assert (day["rain_mm"], day["rain_trace"]) == (0, True)


def test_four_observations_give_the_means_and_no_extremes():
    day = day_of([each | {"temperature_c": 10.0 * n} for n, each in enumerate(SIX_HOURLY)])
    assert (day["tmean_c"], day["tmax_c"]) == (15, None)


def test_drought_and_typhoon_take_totals_as_they_take_hours_and_a_part_day_too():
    def products(reports):
        pipeline, fix = Pipeline(), {"storm": "S", "lat": 26, "lon": 120, "wind_ms": 40}
        gauges = [{"station": f"G{n}", "lat": 26 + n / 5, "lon": 118.5} for n in range(7)]
        pipeline.send("reference", gauges)
        pipeline.send("obs.tracks", [fix | {"time": report(n)["time"]} for n in range(0, 49, 6)])
        pipeline.send("obs.hourly", [each | gauge for each in reports for gauge in gauges])
        return [pipeline.final(topic) for topic in ("typhoon.days", "drought.daily")]

    typhoon, drought = products([report(n, {6: 60, 12: 120}) for n in (12, 24, 36)])
    assert (typhoon[DAY]["rain_mm"], typhoon[NEXT_DAY]["rain_mm"]) == (240, 120)
    assert DAY in drought and NEXT_DAY not in drought
    assert [typhoon, drought] == products([report(n, rain_mm=10.0) for n in range(1, 37)])


def test_plain_hours_near_a_report_give_what_they_give_alone():
    chance, hours = random.Random(0), []
    for day in range(16, 31):
        for hour in day_of_hours(f"2021-07-{day}", temperature_c=20.0):
            rain = chance.choices([{"rain_mm": mm} for mm in (0.1, 0, None, 999)], [9, 9, 1, 1])
            hours += [hour | rain[0]] * (chance.random() > 0.02)
    expected = run(hours).final("station.days")
    chance.shuffle(hours)
    batches = [hours[start : start + 20] for start in range(0, len(hours), 20)]
    found = run(*batches[:4], report(60, report_kind="other"), *batches[4:]).final("station.days")
    assert {key: found[key] for key in expected if key != "G1/2021-07-20"} == {
        key: day for key, day in expected.items() if key != "G1/2021-07-20"
    }


def test_the_oldest_open_day_keeps_the_totals_of_the_day_before():
    running = [report(0, {20: 30}), report(4, {24: 32}), report(24, {20: 5})]
    pipeline = run(running, report(24 * 4, {6: 0}), horizon_days=3)
    (day,) = pipeline.send("obs.hourly", report(24, {20: 6}))["station.days"]
    assert day["rain_mm"] == 8


def test_beyond_the_horizon_a_lone_report_blanks_no_day_and_a_whole_day_passes():
    pipeline = run(SIX_HOURLY, report(24 * 20, {6: 0}), horizon_days=3)
    assert "station.days" not in pipeline.send("obs.hourly", SIX_HOURLY[3])
    (day,) = pipeline.send("obs.hourly", report(18, {18: 5}))["station.days"]
    assert day["rain_mm"] == 9
