"""Many days at once must equal days summed one at a time."""

import numpy as np
import pytest

from metstream.science.surface.daily import FROM_HOURS, days_from_hours
from support import plain_day


@pytest.mark.parametrize("field", FROM_HOURS)
def test_many_days_round_as_one_does_at_ties_too(field):
    chance = np.random.default_rng(0)
    hours = chance.integers(-20, 20, (300, 24)) * 5 / 10.0 ** chance.integers(1, 6, (300, 1))
    hours[chance.random(hours.shape) < 0.3] = np.nan
    names = ("rain_mm", "wind_ms", "temperature_c", "humidity_pct", "dewpoint_c", "pressure_hpa")
    names += ("sunshine_h", "radiation_mj")
    arrays_by_name = dict.fromkeys(names, hours) | {"wind_max_ms": hours * np.nan}
    values, _ = days_from_hours(field, arrays_by_name)
    expected = [
        plain_day.from_hours([dict.fromkeys(names, v) for v in day[~np.isnan(day)].tolist()], 1)[0][
            field
        ]
        for day in hours
    ]
    assert list(map(repr, values.tolist())) == list(map(repr, expected))
