"""Which track of a storm is used. All data are SIMULATED."""

from itertools import permutations

import pytest

from support.landfall import STATIONS, reports, run, track
from support.memory import Pipeline

TOPICS = ("typhoon.days", "typhoon.indices", "typhoon.storms")
T0 = "T0/2021-09-12"
BEST = {"storm": "2021-0016", "source": "best-track"}


def finals(pipeline):
    return [pipeline.final(topic) for topic in TOPICS]


@pytest.mark.parametrize(
    ("operational", "best", "replaced"),
    [
        ({"number": "2114"}, {"number": "2114", "lon": 125.0}, True),
        ({"number": "202114"}, {"number": "2113,2114", "lon": 125.0}, True),
        ({"number": "2114"}, {"number": "2113"}, False),
        ({"number": "2114"}, {"number": "2114", "day": "1921-09-12"}, False),
        ({"number": "2114"}, {"lon": 120.4}, True),  # 240 km apart
        ({}, {"lon": 120.6}, False),  # 260 km
        ({"name": "Chanthu"}, {"name": "Chanthu", "lon": 125.0}, False),
        ({"name": "Chanthu"}, {"name": "Chanthu", "day": "2016-09-12"}, False),
        ({}, {"day": "2021-09-13"}, False),
        ({}, {"sub_centre": True}, False),
    ],
)
def test_storms_match_by_number_else_by_time_and_place_and_never_by_name(
    operational, best, replaced
):
    pipeline = run(track(**operational))
    pipeline.send("obs.daily", reports("2022-10-01"))  # a year goes by
    pipeline.send("obs.tracks", track(**BEST, **best))
    storm = pipeline.newest["typhoon.storms"]["2021/S1"]
    assert (storm["withdrawn"], storm["replaced_by"]) == (
        replaced,
        "2021-0016" if replaced else None,
    )


def test_any_order_of_three_tracks_and_the_data_ends_as_the_best_track_alone():
    days = reports() + reports("2021-09-13", [300] * 5)
    best = track(**BEST, lon=118.5, number="2114", name="Chanthu")
    records = [
        ("obs.tracks", track(number="2114") + track("2021-09-13", number="2114")),
        ("obs.tracks", track(storm="WP192021", lon=117.5, source="atcf", wind_averaging_min=1)),
        ("obs.tracks", best),
        ("obs.daily", days),
    ]
    clean = finals(run(best, days))
    assert clean[1]["region/all/2021"]["rain_max_mm"] == 200
    for order in permutations(records):
        pipeline = Pipeline()
        for topic, value in [("reference", STATIONS), *order]:
            pipeline.send(topic, value)
        assert finals(pipeline) == clean
    assert not any(product["operational"] for products in clean for product in products.values())


def test_cmas_own_track_outranks_another_agencys_and_a_mended_number_brings_a_storm_back():
    pipeline = run(track(storm="A", source="atcf", wind_averaging_min=1) + track(number="2114"))
    day = pipeline.final("typhoon.days")[T0]
    assert (day["storms"], day["operational"]) == (["S1"], True)
    pipeline.send("obs.tracks", track(**BEST, lon=150.0, number="2114"))
    pipeline.send("obs.tracks", track(**BEST, lon=150.0, number="2115"))
    assert pipeline.final("typhoon.days")[T0] == day
