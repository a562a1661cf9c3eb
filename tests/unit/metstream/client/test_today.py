"""A station's day so far. All data are SIMULATED."""

from metstream.client._today import today_in
from support.memory import Pipeline
from support.totals import report


def today_after(*messages, daily=()):
    pipeline = Pipeline()
    products = pipeline.send("obs.hourly", list(messages))
    if daily:
        pipeline.send("obs.daily", daily)
    found = today_in(pipeline.states["surface"], "G1", pipeline.settings.day_boundary)
    return found, products


def sums(today):
    return {hours: (own.rain_mm, own.at_least_mm) for hours, own in today.rain_last.items()}


def test_a_station_has_its_day_from_its_first_hour_and_no_product_says_so():
    today, products = today_after(report(1, rain_mm=0.0, temperature_c=21.5))
    assert (today.time.isoformat(), str(today.date)) == ("2021-07-17T13:00:00+00:00", "2021-07-18")
    assert (today.hour["temperature_c"], today.day["tmax_c"]) == (21.5, 21.5)
    assert (today.day_rain.rain_mm, sums(today)["1"], sums(today)["3"]) == (0, (0, 0), (None, 0))
    assert "station.days" not in products


def test_the_sums_reach_into_the_day_before_and_a_gap_leaves_a_lower_bound():
    hours = [report(n, rain_mm=float(n), temperature_c=n) for n in range(1, 29) if n != 10]
    today, _ = today_after(*hours, report(9, rain_mm=999.0))
    assert sums(today) == {
        "1": (28, 28),
        "3": (81, 81),
        "6": (153, 153),
        "12": (270, 270),
        "24": (None, sum(range(5, 29)) - 9 - 10),
    }
    assert (today.rain_last["24"].hours, today.day_rain.rain_mm) == (22, 25 + 26 + 27 + 28)
    assert (today.day["tmin_c"], today.day["tmean_c"]) == (25, 26.5)


def test_totals_give_the_periods_that_they_determine_and_no_others():
    flags = {"rain_totals_mm.6": 1}
    today, _ = today_after(report(24, {12: 7}), report(30, {6: 2}, source_flags=flags))
    assert sums(today) == {
        "1": (None, None),
        "3": (None, None),
        "6": (2, 2),
        "12": (None, 2),
        "24": (None, 9),
    }
    assert (today.day_rain.rain_mm, today.suspect) == (2, ["rain_totals_mm.6"])


def test_the_newest_hour_is_found_behind_later_daily_reports_and_a_withdrawn_report():
    days = [{"station": "G1", "date": f"2021-07-{n}", "rain_mm": 1} for n in range(19, 31)]
    today, _ = today_after(report(2 - 1 / 12, rain_mm=4.0), report(3 - 1 / 12), daily=days)
    assert (f"{today.time:%d %H:%M}", today.hour["rain_mm"]) == ("17 13:55", 4)
    assert today_after(report(1, station="other"))[0] is None
