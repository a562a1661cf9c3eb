"""`metstream.typhoon`, on SIMULATED data."""

import numpy as np
import pytest

from metstream import typhoon

NOON_S = 1_631_448_000  # 2021-09-12 12 UTC
TRACKS = {"S": [typhoon.Position(NOON_S - hours * 3600, 26, 118, 30) for hours in (0, 12)]}
FIVE = {
    "dates": ["2021-09-12", "2021-10-01"],
    "stations": [f"T{n}" for n in range(5)],
    "lat": [26, 26.1, 26.2, 26.3, 26.4],
    "lon": [118] * 5,
    "rain_mm": [[200, 100, 40, 40, 60], [500] * 5],
    "wind_ms": [[20, 10, 5, 5, 5], [40] * 5],
    "tracks": TRACKS,
}
BY_HAND = [0.281 + 0.432, 0.084 * 10 / 20 + 0.183 * 100 / 200, 0, 0, 0.090 * 60 / 200]


def test_separation_and_indices():
    found = typhoon.separate(**FIVE)
    assert found.rain_mm.tolist() == [FIVE["rain_mm"][0], [0] * 5]
    indices = typhoon.indices(FIVE["dates"], found.rain_mm, found.wind_ms)
    assert list(indices) == ["2021", "2021-09", "2021-10"]
    assert indices["2021"] == pytest.approx(BY_HAND)
    halved = typhoon.indices(
        FIVE["dates"], found.rain_mm, found.wind_ms, rain_max_mm=400, wind_max_ms=40
    )
    assert halved["2021-09"] == pytest.approx(indices["2021"] / 2)


@pytest.mark.parametrize("seed", range(5))
def test_station_order_changes_no_result(seed):
    random, count = np.random.default_rng(seed), 120
    lat, lon = random.uniform(22, 36, count), random.uniform(106, 120, count)
    rain_mm = random.choice([0, 0, 1, 30, np.nan], (1, count))
    ids, wind_ms = np.arange(count).astype(str), random.uniform(0, 20, (1, count))

    def separate(order):
        values = {"lat": lat, "lon": lon, "rain_mm": rain_mm, "wind_ms": wind_ms}
        own = {name: each[..., order] for name, each in values.items()}
        found = typhoon.separate(["2021-09-12"], ids[order], tracks=TRACKS, **own)
        return np.array([found.rain_mm[0], found.wind_ms[0], *found.days[0].selections["S"]])

    order, plain = random.permutation(count), separate(np.arange(count))
    assert plain[3].any()  # some are taken by a belt
    np.testing.assert_array_equal(separate(order), plain[:, order])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"lat": [118] * 5}, "swapped"),
        ({"stations": ["T0"] * 5}, "each given once"),
        ({"rain_mm": [[1] * 5]}, "not days by stations"),
        ({"wind_ms": [[-9999] * 5] * 2}, "give NaN"),
    ],
)
def test_bad_arguments_are_named(change, cause):
    with pytest.raises(ValueError, match=cause):
        typhoon.separate(**FIVE | change)
