"""Case 20: a correction that loses to an earlier `issued` is counted. All data are SIMULATED."""

import pytest

from support import landfall
from support.ascents import ascent
from support.memory import Pipeline
from support.rain import intervals

HOUR = {"station": "G", "time": "2021-07-20T08:00:00Z", "rain_mm": 10}
DAY = {"station": "G", "date": "2021-07-20", "rain_mm": 10}
FIX = landfall.track()[0]


@pytest.mark.parametrize("in_one_record", [False, True])
@pytest.mark.parametrize(
    ("topic", "first", "correction", "service", "name"),
    [
        ("obs.hourly", HOUR, HOUR | {"rain_mm": 1}, "surface", "hours"),
        ("obs.daily", DAY, DAY | {"rain_mm": 1}, "surface", "days"),
        ("obs.tracks", FIX, FIX | {"lat": 20}, "typhoon", "fixes"),
        (
            "obs.minutes",
            intervals("2021-07-20", 10, [5]),
            intervals("2021-07-20", 10, [4]),
            "rainrate",
            "intervals",
        ),
        ("obs.soundings", ascent(), ascent(warmer_c=1), "soundings", "reports"),
    ],
)
def test_only_a_later_and_different_version_that_loses_is_counted(
    topic, first, correction, service, name, in_one_record
):
    def outranked(*messages):
        pipeline = Pipeline()
        for record in [list(messages)] if in_one_record else messages:
            pipeline.send(topic, record)
        return pipeline.counts(service)[f"outranked_{name}"]

    issued = {"issued": "2021-10-01T00:00:00Z"}
    assert outranked(first | issued, correction) == 1
    assert outranked(first | issued, first) == 0
    assert outranked(first, correction) == 0
    assert outranked(first | issued, correction | {"issued": "2021-10-02T00:00:00Z"}) == 0
