"""A station day worked out one value at a time, to hold surface's arrays against."""

from math import fsum
from statistics import fmean

from metstream.messages.products import Rejection, StationDay
from metstream.science.days import day_date, utc_time
from metstream.science.surface.checks import DAILY_LIMITS, HOURLY_LIMITS

RECIPES = {
    "rain_mm": (["rain_mm"], fsum),
    "wind_max_ms": (["wind_max_ms", "wind_ms"], max),
    "wind_mean_ms": (["wind_ms"], fmean),
    "tmean_c": (["temperature_c"], fmean),
    "tmax_c": (["tmax_c", "temperature_c"], max),
    "tmin_c": (["tmin_c", "temperature_c"], min),
    "humidity_pct": (["humidity_pct"], fmean),
    "dewpoint_c": (["dewpoint_c"], fmean),
    "pressure_hpa": (["pressure_hpa"], fmean),
    "sunshine_h": (["sunshine_h"], fsum),
    "radiation_mj": (["radiation_mj"], fsum),
}


def checked(values, limits, time=None):
    sound, rejected = {}, []
    for field, (lowest, highest) in limits.items():
        if (value := values.get(field)) is not None and lowest <= value <= highest:
            sound[field] = value
        elif value is not None:
            rejected.append((field, value, f"outside {lowest} to {highest}"))
    if sound.get("tmin_c", -99) > sound.get("tmax_c", 99):
        cause = "the minimum is above the maximum"
        rejected += [(field, sound.pop(field), cause) for field in ("tmax_c", "tmin_c")]
    return sound, [Rejection(field=f, value=v, cause=c, time=time) for f, v, c in rejected]


def from_hours(hours, min_hours):
    values, counts = {}, {}
    for field, (sources, reduce) in RECIPES.items():
        by_hour = ([hour[source] for source in sources if source in hour] for hour in hours)
        valid = [(min if reduce is min else max)(found) for found in by_hour if found]
        counts[field] = len(valid)
        if len(valid) >= min_hours:
            values[field] = round(reduce(valid), 4)
    return values, counts


def plain_day(station, day, hours, report, min_hours):
    reported, faults = checked(report._asdict() if report else {}, DAILY_LIMITS)
    by_hour = [checked(hour._asdict(), HOURLY_LIMITS, utc_time(hour.time_s)) for hour in hours]
    totals, counts = from_hours([sound for sound, _ in by_hour], min_hours) if hours else ({}, {})
    built, built_faults = checked(totals, DAILY_LIMITS)
    values = built | reported
    reasons = {
        field: f"{count} valid hours of the {min_hours} needed"
        for field, count in counts.items()
        if count or field == "rain_mm"
    } | {fault.field: f"rejected: {fault.cause}" for fault in faults + built_faults}
    rain_rows = [report] if "rain_mm" in reported else hours
    placed = next((row for row in [report, *reversed(hours)] if row and row.lat is not None), None)
    return StationDay(
        station=station,
        date=day_date(day),
        lat=placed.lat if placed else None,
        lon=placed.lon if placed else None,
        **{field: values.get(field) for field in DAILY_LIMITS},
        rain_trace=values.get("rain_mm") == 0 and any(row.rain_trace for row in rain_rows),
        hours=counts.get("rain_mm", 0),
        reported=list(reported),
        rejected=[fault for _, own in by_hour for fault in own] + faults + built_faults,
        reasons={field: reason for field, reason in reasons.items() if field not in values},
    )
