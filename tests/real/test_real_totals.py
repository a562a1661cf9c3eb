"""Real hours, cut into random overlapping totals, give back the days that those determine."""

import csv
import gzip
import random
from collections import defaultdict

import pytest

from support.places import DATA, needs_data
from support.totals import check_random_cut

pytestmark = needs_data
HOURS = 96


@pytest.fixture(scope="module")
def wet_runs():
    """Runs of four days from Houston's gauges under Hurricane Harvey, with no value missing."""
    by_station = defaultdict(list)
    with gzip.open(DATA / "gauges/houston_harvey_2017/hours.csv.gz", "rt") as file:
        for row in csv.DictReader(file):
            by_station[row["station"]].append(float(row["rain_mm"] or "nan"))
    runs = (
        own[start : start + HOURS]
        for own in by_station.values()
        for start in range(0, len(own) - HOURS, HOURS)
    )
    return [run for run in runs if all(0 <= mm <= 400 for mm in run) and 20 < sum(run) < 2000]


@pytest.mark.parametrize("cuts", [10, pytest.param(1000, marks=pytest.mark.slow)])
def test_each_determined_day_has_the_sum_of_its_hours_and_no_other_has_a_value(wet_runs, cuts):
    chances = map(random.Random, range(cuts))
    counts = [check_random_cut(chance, chance.choice(wet_runs)) for chance in chances]
    determined, others = map(sum, zip(*counts, strict=True))
    print(f"{determined} days determined, and {others} not")
    assert min(determined, others) > cuts / 3
