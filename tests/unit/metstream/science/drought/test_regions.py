from datetime import date

import numpy as np
import pytest

from metstream.science.days import day_number
from metstream.science.drought.regions import MONTHLY_KA, NORTH_AND_WEST, SOUTH, WEIGHTS, daily_ka


def numbers(*days):
    return np.array([day_number(date.fromisoformat(day)) for day in days])


def test_ka_holds_on_the_15th_and_runs_linearly_between():
    days = numbers("2021-01-15", "2021-02-15", "2021-03-01", "2020-12-31", "1951-03-01")
    assert daily_ka(MONTHLY_KA["Henan"], days) == pytest.approx(
        [0.6, 0.8, 0.9, 0.4 + 0.2 * 16 / 31, 0.9]
    )


def test_regions_follow_clause_9_3_and_borrow_where_the_table_is_silent():
    assert (WEIGHTS["Yunnan"], WEIGHTS["Hubei"]) == (NORTH_AND_WEST, SOUTH)
    for borrower, lender in [("Shanghai", "Jiangsu"), ("Macao", "Guangdong"), ("Taiwan", "Fujian")]:
        assert MONTHLY_KA[borrower] == MONTHLY_KA[lender]
