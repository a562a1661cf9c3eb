"""Cuts a record of hours into random overlapping totals, and says which days those determine."""

from datetime import UTC, datetime, timedelta

import numpy as np

from support.memory import Pipeline

START = datetime(2021, 7, 17, 12, tzinfo=UTC)  # of the station day 18 July
PERIODS_H = (1, 2, 3, 6, 9, 12, 18, 24)


def report(end_h, totals=None, station="G1", **fields):
    """The message of this many hours after START. `totals` are by their hours."""
    time = (START + timedelta(minutes=round(60 * end_h))).isoformat()
    totals = {"rain_totals_mm": {str(h): mm for h, mm in totals.items()}} if totals else {}
    return {"station": station, "time": time, **totals, **fields}


def random_periods(chance, hours):
    """As (end, length) in hours. Some records are dense, and some too sparse for most days."""
    step, share = chance.choice([1, 3, 3, 6]), chance.uniform(0.1, 0.5)
    return [
        (end, length)
        for end in range(step, hours + 1, step)
        for length in PERIODS_H
        if length <= end and chance.random() < (share if length % step == 0 else share / 10)
    ]


def determined_days(periods, hours):
    """By linear algebra: a day's sum is known if it is a combination of the totals' sums."""
    sums = np.zeros((len(periods) + 1, hours))
    for row, (end, length) in zip(sums, periods, strict=False):
        row[end - length : end] = 1
    days = np.kron(np.eye(hours // 24), np.ones(24))
    residuals = sums.T @ np.linalg.lstsq(sums.T, days.T, rcond=None)[0] - days.T
    return set(np.flatnonzero(abs(residuals).max(axis=0) < 1e-6).tolist())


def jumbled_reports(chance, hours_mm, periods):
    """The true reports, with repeats and with wrong first versions, in any order."""
    messages = []
    for end in {end for end, _ in periods}:
        lengths = [length for own, length in periods if own == end]
        true = report(end, {n: round(sum(hours_mm[end - n : end]), 4) for n in lengths})
        if chance.random() < 0.2:
            wrong = report(end, {n: chance.randrange(30) for n in chance.sample(PERIODS_H, 2)})
            true |= chance.choice([{"correction": 1}, {"issued": "2021-08-01T00:00:00Z"}])
            messages += [wrong] * chance.randint(1, 2)
        messages += [true] * chance.randint(1, 2)
    chance.shuffle(messages)
    return messages


def check_random_cut(chance, hours_mm):
    """Gives how many days were determined, and how many were not."""
    hours, pipeline = len(hours_mm), Pipeline()
    periods = random_periods(chance, hours)
    messages, size = jumbled_reports(chance, hours_mm, periods), chance.choice([3, 10, 1000])
    for start in range(0, len(messages), size):
        pipeline.send("obs.hourly", messages[start : start + size])
    expected = {
        f"G1/2021-07-{18 + day}": round(sum(hours_mm[24 * day : 24 * day + 24]), 4)
        for day in determined_days(periods, hours)
    }
    found = {key: day["rain_mm"] for key, day in pipeline.final("station.days").items()}
    assert {key: mm for key, mm in found.items() if mm is not None} == expected
    return len(expected), hours // 24 - len(expected)
