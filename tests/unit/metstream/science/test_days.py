from datetime import date

import numpy as np

from metstream.science.days import calendar_day, day_number


def numbers(*days):
    return np.array([day_number(date.fromisoformat(day)) for day in days])


def test_29_february_shares_the_calendar_day_of_the_28th():
    days = numbers(
        "2020-02-28", "2020-02-29", "2020-03-01", "2021-03-01", "1900-03-01", "2000-12-31"
    )
    assert calendar_day(days).tolist() == [58, 58, 59, 59, 59, 364]
