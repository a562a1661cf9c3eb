"""The periods of rain totals. A message writes one in hours, as the key "6" or "0.1667"."""

MOST_MINUTES = 31 * 24 * 60
_SLACK_MINUTES = 0.25  # so that "0.17" is ten minutes


def period_key(minutes: int) -> str:
    """The usual way to write a period."""
    return f"{minutes / 60:.4f}".rstrip("0").rstrip(".")


def period_minutes(key: str) -> int:
    """Raises ValueError unless the key is a number of hours that makes whole minutes."""
    try:
        minutes = 60 * float(key)
    except ValueError:
        minutes = 0
    if not 0.5 < minutes <= MOST_MINUTES or abs(minutes - round(minutes)) > _SLACK_MINUTES:
        raise ValueError(
            f"{key[:20]!r} is no period: give its hours, such as '6' or '0.1667', from one minute "
            f"to {MOST_MINUTES // 60} hours"
        )
    return round(minutes)


def total_name(minutes: int) -> str:
    """What a total is called in `source_flags`, and in a day's `rejected` and `suspect`."""
    return "rain_mm" if minutes == 60 else f"rain_totals_mm.{period_key(minutes)}"
