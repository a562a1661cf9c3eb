"""Typhoon days, indices and storms from reported days. All data are SIMULATED."""

import pytest

from metstream_services.typhoon import day_map
from support.landfall import STATIONS, indices, reports, run, track


def test_indices_follow_equations_1_to_8():
    t0, t1, t4 = 0.281 + 0.432, 0.084 * 10 / 20 + 0.183 * 100 / 200, 0.090 * 60 / 200
    expected = {
        "station/T0": t0, "station/T1": t1, "station/T2": 0, "station/T3": 0, "station/T4": t4,
        "region/Fujian": t0 + t1, "region/Zhejiang": t4, "region/all": t0 + t1 + t4,
    }  # fmt: skip
    both = {f"{k}/{period}": v for k, v in expected.items() for period in ("2021", "2021-09")}
    pipeline = run()
    assert indices(pipeline) == pytest.approx(both)
    network = pipeline.final("typhoon.indices")["region/all/2021"]
    assert (network["wind_max_ms"], network["rain_max_mm"], network["stations"]) == (20, 200, 5)


def test_a_new_maximum_rescales_earlier_indices_without_separating_them_again(monkeypatch):
    pipeline, separated, separate = run(), [], day_map.separate
    monkeypatch.setattr(day_map, "separate", lambda *a: separated.append(a) or separate(*a))
    pipeline.send("obs.tracks", track("2022-08-01", "S2"))
    pipeline.send("obs.daily", reports("2022-08-01", rain_mm=[400] * 5))
    assert indices(pipeline)["station/T0/2021"] == pytest.approx(0.281 + 0.432 / 2)
    assert len(separated) == 1


def test_two_storms_count_a_station_day_once():
    pipeline = run(track() + track(storm="S2"))
    assert pipeline.final("typhoon.days")["T0/2021-09-12"]["storms"] == ["S1", "S2"]
    assert indices(pipeline) == indices(run())


def test_a_best_track_elsewhere_withdraws_the_days_and_indices_with_zeros():
    pipeline = run()
    revised = pipeline.send("obs.tracks", track(lon=150.0, source="best-track"))
    assert [(d["rain_mm"], d["wind_ms"], d["withdrawn"]) for d in revised["typhoon.days"]] == [
        (0, 0, True)
    ] * 5
    found = {
        (i["scope"], i["period"], i["index"], i["withdrawn"]) for i in revised["typhoon.indices"]
    }
    assert found == {
        ("station", "2021", 0, True),
        ("station", "2021-09", 0, True),
        ("region", "2021", 0, True),
        ("region", "2021-09", 0, False),  # a month with data and no typhoon
    }
    assert not pipeline.send("obs.tracks", track(lon=118.1))


def test_a_listed_station_without_a_row_is_filled_unless_it_is_closed():
    pipeline = run(days=reports(rain_mm=[80] * 5)[1:])
    assert "T0/2021-09-12" not in pipeline.final("typhoon.days")  # it has not observed this year
    pipeline.send("obs.daily", reports("2021-01-05")[0])
    day = pipeline.final("typhoon.days")["T0/2021-09-12"]
    assert (day["rain_mm"], day["filled"]) == (80, ["rain_mm", "wind_ms"])
    pipeline.send("reference", STATIONS[0] | {"closed": "2021-09-11"})
    assert "T0/2021-09-12" not in pipeline.final("typhoon.days")


def test_a_network_without_wind_says_so_rather_than_zero():
    pipeline = run(days=reports(wind_ms=[None] * 5))
    day = pipeline.final("typhoon.days")["T0/2021-09-12"]
    assert (day["wind_ms"], list(day["reasons"])) == (None, ["wind_ms"])
    assert indices(pipeline)["station/T0/2021"] == pytest.approx(0.432)


def test_there_is_no_horizon_and_an_older_issue_still_loses():
    newer = [report | {"issued": "2021-10-01T00:00:00Z"} for report in reports()]
    pipeline = run(days=newer + reports("2024-01-01"))
    stale = newer[0] | {"rain_mm": 1, "issued": "2021-09-13T00:00:00Z"}
    assert not pipeline.send("obs.daily", stale)["typhoon.days"]
    (day,) = pipeline.send("obs.daily", stale | {"issued": "2024-01-01T00:00:00Z"})["typhoon.days"]
    assert day["rain_mm"] == 1


def test_settings_fix_the_maxima_and_choose_stations_and_stages():
    fixed = run(typhoon_wind_max_ms=40, typhoon_rain_max_mm=400)
    assert indices(fixed)["station/T0/2021"] == pytest.approx((0.281 + 0.432) / 2)
    assert indices(run(typhoon_stations=["T1"]))["region/all/2021"] == pytest.approx(0.084 + 0.183)
    assert indices(run(track(extratropical=True), typhoon_extratropical=False)) == {}
    assert indices(run(track(sub_centre=True), typhoon_sub_centres=False)) == {}


def test_a_day_says_why_each_station_is_taken():
    day = run(days=reports(rain_mm=(200, 0, 40, 40, 60))).final("typhoon.days")
    assert day["T0/2021-09-12"]["taken_by"] == {"S1": ["within_d0", "wind_scan"]}
    assert day["T1/2021-09-12"]["taken_by"] == {"S1": ["wind_scan"]}


@pytest.mark.parametrize(("count", "warned"), [(5, True), (6, False)])
def test_a_sparse_network_is_warned_of(count, warned, caplog):
    more = [{"station": "T5", "date": "2021-09-12", "rain_mm": 9, "lat": 26.5, "lon": 118}]
    pipeline = run(days=(reports() + more)[:count])
    for topic in ("typhoon.days", "typhoon.indices", "typhoon.storms"):
        warnings = {
            text for product in pipeline.final(topic).values() for text in product["warnings"]
        }
        assert ["too sparse for Appendix B" in text for text in warnings] == [True] * warned
    assert ("has 4 neighbours within 200 km" in caplog.text) == warned


def test_storms_are_ranked_and_their_parts_make_the_year():
    # S2 shares the first day with S1, and has the second alone.
    fixes = track(name="One") + track(storm="S2") + track("2021-09-13", "S2")
    pipeline = run(fixes, reports() + reports("2021-09-13", [100] * 5, [1, 1, 1, 1, 15]))
    first = 0.281 + 0.432 + 0.084 * 10 / 20 + 0.183 * 100 / 200 + 0.090 * 60 / 200
    second = 5 * 0.183 * 100 / 200 + 0.147 * 15 / 20
    one, two = (pipeline.final("typhoon.storms")[f"2021/{storm}"] for storm in ("S1", "S2"))
    assert (one["index"], two["index"]) == pytest.approx((first / 2, first / 2 + second))
    assert one["share"] == pytest.approx(first / 2 / (first + second), abs=1e-4)
    assert [(s["name"], s["rank"], s["rank_of"]) for s in (one, two)] == [
        ("One", 2, 2),
        (None, 1, 2),
    ]
    assert one["stations"] == ["T0", "T1", "T2", "T3", "T4"]
    assert two["peak_rain"] == {"rain_mm": 200, "station": "T0", "date": "2021-09-12"}
    assert (two["peak_wind"]["wind_ms"], two["last_date"]) == (20, "2021-09-13")


def test_a_region_is_ranked_against_its_own_past_however_the_years_arrive():
    years = {2018: 160, 2019: 0, 2020: 240, 2021: 120}
    for order in (list(years), list(years)[::-1]):
        pipeline = run(track("2017-08-01", "August"), reports("2017-08-01", [300] * 5, [0] * 5))
        for year in order:
            pipeline.send("obs.tracks", track(f"{year}-09-12", f"S{year}"))
            pipeline.send("obs.daily", reports(f"{year}-09-12", [years[year]] * 5, [0] * 5))
        ranks = {
            product["period"]: (product["rank"], product["rank_of"])
            for product in pipeline.final("typhoon.indices").values()
            if product["name"] == "Zhejiang"
        }
        assert ranks == {
            "2017": (1, 1), "2018": (2, 2), "2020": (2, 4), "2021": (4, 5),
            "2017-08": (1, 1), "2018-09": (1, 1), "2019-09": (2, 2), "2020-09": (1, 3),
            "2021-09": (3, 4),
        }  # fmt: skip
