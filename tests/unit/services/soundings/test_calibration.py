"""Fitting a station's ranges, on SIMULATED ascents."""

from datetime import UTC, datetime, timedelta

import pytest

from metstream.errors import InputError
from metstream.runtime.settings import Settings
from metstream_services.soundings.calibration import calibrate

YESTERDAY, TODAY = "2020-11-06T00:00:00Z", "2020-11-07T00:00:00Z"


def test_a_month_with_under_30_ascents_takes_its_season_and_hours_stay_apart():
    start = datetime(2019, 12, 1, tzinfo=UTC)
    times = [start + timedelta(days=day) for day in range(31 + 29)]
    ascents = {time: {"500/temperature_c": -20.0 - (time.month == 1) * 5} for time in times}
    ascents[start + timedelta(hours=12)] = {"500/temperature_c": 0.0}
    fit = calibrate("10035", ascents, Settings(soundings_method="extremes"))
    assert {slot: ranges["500/temperature_c"] for slot, ranges in fit.values.items()} == {
        "00/12": (-20, -20),
        "00/01": (-25, -20),
        "00/02": (-25, -20),
    }
    assert fit.changes["00/01"]["500/temperature_c"] == (-5, 0)
    with pytest.raises(InputError, match="station 10035 has 29 ascents"):
        calibrate("10035", dict(list(ascents.items())[:29]), Settings())
