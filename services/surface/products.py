"""A station day from what is known of it."""

from collections.abc import Sequence

from metstream.messages.packs import DayRow, HourRow, Version
from metstream.messages.products import Rejection, StationDay
from metstream.science.days import day_date, day_number, utc_time
from metstream.science.surface.checks import DAILY_LIMITS, HOURLY_LIMITS, screen
from metstream.science.surface.daily import day_from_hours


def station_day(
    station: str, day: int, hours: Sequence[HourRow], report: DayRow | None, min_hours: int
) -> StationDay:
    """Each value comes from the report where that has a sound one, else from the hours."""
    reported, faults = screen(report._asdict() if report else {}, DAILY_LIMITS)
    rejected, sound_hours = [], []
    for hour in hours:
        sound, hour_faults = screen(hour._asdict(), HOURLY_LIMITS)
        sound_hours.append(sound)
        rejected += [Rejection(**f._asdict(), time=utc_time(hour.time_s)) for f in hour_faults]
    totals, counts = day_from_hours(sound_hours, min_hours) if hours else ({}, {})
    built, built_faults = screen(totals, DAILY_LIMITS)
    rejected += [Rejection(**fault._asdict(), time=None) for fault in faults + built_faults]

    values = built | reported
    reasons = {
        field: too_few_hours(count, min_hours)
        for field, count in counts.items()
        if count or field == "rain_mm"
    } | {fault.field: f"rejected: {fault.cause}" for fault in faults + built_faults}
    rain_rows: Sequence[HourRow | DayRow] = [report] if report and "rain_mm" in reported else hours
    rows: list[HourRow | DayRow | None] = [report, *reversed(hours)]
    placed = next((row for row in rows if row and row.lat is not None), None)
    return StationDay(
        station=station,
        date=day_date(day),
        lat=placed.lat if placed else None,
        lon=placed.lon if placed else None,
        **{field: values.get(field) for field in DAILY_LIMITS},
        rain_trace=values.get("rain_mm") == 0 and any(row.rain_trace for row in rain_rows),
        hours=counts.get("rain_mm", 0),
        reported=list(reported),
        rejected=rejected,
        reasons={field: reason for field, reason in reasons.items() if field not in values},
    )


def too_few_hours(count: int, min_hours: int) -> str:
    return f"{count} valid hours of the {min_hours} needed"


def day_row(day: StationDay, arrival_ms: int = 0, report_version: Version | None = None) -> DayRow:
    """A checked day as the next services take it. The runtime gives it its `seq`."""
    values = {name: getattr(day, name) for name in ("lat", "lon", "rain_trace", *DAILY_LIMITS)}
    number = day_number(day.date)
    return DayRow(day.station, 0, arrival_ms, None, number, **values, report_version=report_version)
