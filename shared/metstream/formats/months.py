"""Finds the month for codes, such as TEMP, that give only a day and an hour."""

from contextlib import suppress
from datetime import UTC, date, datetime, timedelta


def nominal_time(day: int, hour: int, month: date | None, now: datetime) -> datetime:
    """The time of a day and hour: in `month`, else the latest up to a day from now."""
    latest = now + timedelta(days=1)
    this_month = 12 * latest.year + latest.month - 1
    months = [12 * month.year + month.month - 1] if month else range(this_month, this_month - 3, -1)
    for number in months:
        with suppress(ValueError):
            time = datetime(number // 12, number % 12 + 1, day, hour, tzinfo=UTC)
            if month or time <= latest:
                return time
    raise ValueError(
        f"there is no day {day}, hour {hour}" + (f" in {month:%Y-%m}" if month else "")
    )
