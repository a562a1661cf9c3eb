import pytest

from metstream_services.typhoon import days as day_module
from support.memory import Pipeline

STATIONS = [
    {
        "station": f"T{n}",
        "lat": 26 + n / 10,
        "lon": 118.0,
        "province": "福建" if n < 4 else "Zhejiang",
    }
    for n in range(5)
]


def track(day="2021-09-12", storm="S1", lon=118.0, **fields):
    times = [f"{day}T{hour:02}:00:00Z" for hour in (0, 6, 12)]
    return [
        {"storm": storm, "time": t, "lat": 26, "lon": lon, "wind_ms": 30, **fields} for t in times
    ]


def reports(day="2021-09-12", rain_mm=(200, 100, 40, 40, 60), wind_ms=(20, 10, 5, 5, 5)):
    return [
        {"station": f"T{n}", "date": day, "rain_mm": rain, "wind_max_ms": wind}
        for n, (rain, wind) in enumerate(zip(rain_mm, wind_ms, strict=True))
    ]


def run(fixes=None, days=None, **settings):
    pipeline = Pipeline(**settings)
    pipeline.send("reference", STATIONS)
    pipeline.send("obs.tracks", fixes or track())
    pipeline.send("obs.daily", days or reports())
    return pipeline


def indices(pipeline):
    return {key: product["index"] for key, product in pipeline.final("typhoon.indices").items()}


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
    pipeline, separated, separate = run(), [], day_module.separate
    monkeypatch.setattr(day_module, "separate", lambda *a: separated.append(a) or separate(*a))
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
    assert {(i["index"], i["withdrawn"]) for i in revised["typhoon.indices"]} == {(0, True)}
    assert not pipeline.send("obs.tracks", track(lon=118.1))


def test_a_listed_station_without_a_row_is_filled_unless_it_is_closed():
    pipeline = run(days=reports(rain_mm=[80] * 5)[1:])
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
