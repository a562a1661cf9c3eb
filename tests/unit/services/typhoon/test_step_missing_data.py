"""What the typhoon indices say where stations lack data. All data are SIMULATED."""

import pytest

from support import landfall


def test_a_filled_value_sets_no_maximum_and_its_share_is_given():
    """Case 10. Only T4 lies in the region, and it is filled from neighbours that do not count."""
    days = [landfall.reports("2021-01-05")[4], *landfall.reports(rain_mm=[200] * 5)[:4]]
    days += landfall.reports("2021-09-13", [100] * 5, [0] * 5)
    fixes = landfall.track() + landfall.track("2021-09-13")
    pipeline = landfall.run(fixes, days, typhoon_stations=["T4"])
    index = pipeline.final("typhoon.indices")["region/all/2021"]
    assert (index["rain_max_mm"], index["wind_max_ms"], index["maxima_period"]) == (
        100,
        None,
        "2021-2021",
    )
    # Table 1: 0.432 · 200 is filled, and 0.183 · 100 measured.
    assert index["index"] == pytest.approx((86.4 + 18.3) / 100)
    assert index["filled_share"] == pytest.approx(86.4 / 104.7, abs=1e-4)
    assert pipeline.final("typhoon.storms")["2021/S1"]["peak_rain"]["station"] != "T4"


def test_a_month_has_the_index_0_only_with_data_and_tracks():
    pipeline = landfall.run()
    pipeline.send("obs.daily", landfall.reports("2021-10-01")[:1] + landfall.reports("2022-10-01"))
    quiet = {
        key: i
        for key, i in pipeline.final("typhoon.indices").items()
        if not i["index"] and i["scope"] == "region"
    }
    assert sorted(quiet) == ["region/Fujian/2021-10", "region/all/2021-10"]
    assert quiet["region/all/2021-10"]["warnings"] == []
    revised = pipeline.send("obs.tracks", landfall.track("2021-10-20", "S2"))["typhoon.indices"]
    assert all("without any station's data" in index["warnings"][0] for index in revised)
    assert len(revised) == 2


def test_an_outage_of_the_whole_network_during_a_storm_is_told():
    days = landfall.reports("2021-09-12") + landfall.reports("2021-09-14")
    pipeline = landfall.run(landfall.track("2021-09-12") + landfall.track("2021-09-14"), days)

    def is_told():
        found = [pipeline.final("typhoon.indices")[f"region/all/{p}"] for p in ("2021", "2021-09")]
        return ["without any station's data: 1" in " ".join(index["warnings"]) for index in found]

    assert is_told() == [True, True]
    pipeline.send("obs.daily", landfall.reports("2021-09-13"))
    assert is_told() == [False, False]
