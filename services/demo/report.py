"""The demo's results, in words and small tables. Every figure comes from the topics."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from metstream.messages.alerts import Alert
from metstream.messages.drought import DroughtDay, DroughtEvent
from metstream.messages.humidity import HumidityError, HumidityVolume, WetHour
from metstream.messages.products import DeadLetter
from metstream.messages.rainrate import RainStatistic
from metstream.messages.soundings import CheckedSounding
from metstream.messages.typhoon import TyphoonDay, TyphoonIndex

from . import ascents, dry_inland, radar

Products = dict[str, list[dict[str, Any]]]

_WORDS = {
    "pressure_hpa": "pressure",
    "height_gpm": "height",
    "temperature_c": "temperature",
    "dewpoint_c": "dew point",
    "wind_direction_deg": "direction",
    "wind_speed_ms": "speed",
}
_VERDICTS = {1: "suspect", 2: "wrong", 3: "wrong, probably"}
_out = Console(highlight=False, markup=False)


def print_report(before: Products, after: Products) -> None:
    _out.print("\nResults. All observations are SIMULATED.", style="bold")
    _drought(after)
    _correction(before, after)
    _typhoon(after)
    _soundings(after)
    _rain_rates(after)
    _humidity(after)
    _alerts(after)
    _heading("Refused input", DeadLetter.topic)
    for letter in after[DeadLetter.topic]:
        _out.print(f"{letter['cause']}. The rest of its bulletin went through.")
    _out.print()


def _heading(title: str, topic: str) -> None:
    _out.print(f"\n{title} (topic {topic})", style="bold cyan")


def _table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(*headers, box=box.SIMPLE_HEAD, show_edge=False)
    for row in rows:
        table.add_row(*(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row))
    _out.print(table)


def _last_days(products: Products) -> dict[str, dict[str, Any]]:
    last = dry_inland.LAST_DAY.isoformat()
    return {day["station"]: day for day in products[DroughtDay.topic] if day["date"] == last}


def _drought(products: Products) -> None:
    _heading(f"Drought on {dry_inland.LAST_DAY}, by GB/T 20481", DroughtDay.topic)
    _out.print("MCI is near 0 in usual weather. Drought starts at −0.5 and is extreme from −2.")
    _table(
        ("station", "rain in 90 days", "MCI", "grade", "rain to close its event"),
        (
            (
                name,
                f"{day['rain90_mm']:.0f} mm",
                day["mci"],
                f"{day['grade']} {day['grade_name']}",
                _cure(day),
            )
            for name, day in _last_days(products).items()
        ),
    )
    for event in products[DroughtEvent.topic]:
        if event["closed_on"] is None:
            _out.print(f"{event['station']} has been in a drought event since {event['start']}.")


def _cure(day: dict[str, Any]) -> str:
    rain_mm = day["outlook"] and day["outlook"]["rain_to_close_mm"]
    return "-" if rain_mm is None else f"{rain_mm:.0f} mm tomorrow"


def _correction(before: Products, after: Products) -> None:
    station = dry_inland.MISTYPED_STATION
    old, new = _last_days(before)[station], _last_days(after)[station]
    known = {day["id"] for day in before[DroughtDay.topic]}
    revised = sum(day["id"] not in known for day in after[DroughtDay.topic])
    _heading("A late correction", DroughtDay.topic)
    _out.print(
        f"{station} reported {dry_inland.MISTYPED_MM:g} mm for {dry_inland.MISTYPED_DAY}, and "
        f"later corrected it to {dry_inland.TRUE_MM:g} mm. Just the {revised} days that this "
        f"changes were sent again. The last went from MCI {old['mci']:.2f} "
        f"({old['grade_name']}) to {new['mci']:.2f} ({new['grade_name']})."
    )


def _typhoon(products: Products) -> None:
    days = products[TyphoonDay.topic]
    wettest, windiest = (max(days, key=lambda day: day[name]) for name in ("rain_mm", "wind_ms"))
    _heading("A typhoon lands in Fujian, by QX/T 574", TyphoonIndex.topic)
    _out.print(
        f"It touched {len(days)} station-days, with up to {wettest['rain_mm']:.0f} mm of rain in a "
        f"day and winds of {windiest['wind_ms']:.0f} m/s. "
        "A region's index adds up its stations' rain and wind, weighted by severity."
    )
    months = [
        i for i in products[TyphoonIndex.topic] if i["scope"] == "region" and "-" in i["period"]
    ]
    _table(
        ("region", "month", "stations", "index"),
        (
            (index["name"], index["period"], index["stations"], index["index"])
            for index in sorted(months, key=lambda index: -index["index"])
        ),
    )


def _soundings(products: Products) -> None:
    _heading("Soundings, by QX/T 123", CheckedSounding.topic)
    _table(
        ("station", "planted fault", "what the checks made of it"),
        (
            (ascent["station"], ascents.SLIPS[ascent["station"]][0], _flagged(ascent))
            for ascent in products[CheckedSounding.topic]
        ),
    )


def _flagged(ascent: dict[str, Any]) -> str:
    lines = []
    for level in ascent["levels"]:
        for field, flag in level["flags"].items():
            if flag in _VERDICTS:
                estimate = level["corrections"].get(field)
                verdict = _VERDICTS[flag] + ("" if estimate is None else f" {estimate:g}")
                lines.append(f"{_WORDS[field]} at {level['pressure_hpa']:g} hPa: {verdict}")
    return "\n".join(lines) or "all right"


def _rain_rates(products: Products) -> None:
    _heading("Rain rates for a radio link, by ITU-R P.837-5", RainStatistic.topic)
    own = [
        each
        for each in products[RainStatistic.topic]
        if (each["station"], each["source"]) == (radar.GAUGE.station, "gauge")
    ]
    _out.print(f"In mm/h, from {own[0]['years']:g} years of a 1-minute gauge, which is short.")
    _table(
        ("% of the time", "over 1 minute", "over 1 hour", "by the ITU maps"),
        (
            (
                f"{each['percent']:g}",
                each["rate_mm_h"],
                each["measured_by_minutes"]["60"],
                "not installed" if each["map_mm_h"] is None else each["map_mm_h"],
            )
            for each in own
            if each["percent"] in (0.01, 0.1, 1)
        ),
    )


def _humidity(products: Products) -> None:
    _heading("Humidity from rain and radar, by Qin et al. (2006)", HumidityVolume.topic)
    wettest = max(products[WetHour.topic], key=lambda hour: hour["rain_mm"])
    errors = sorted(each["rmse_pct"] for each in products[HumidityError.topic])
    _out.print(
        f"The wettest of {len(products[WetHour.topic]):,} wet hours, {wettest['rain_mm']:g} mm, "
        f"gives {wettest['reflectivity_dbz']:.0f} dBZ and {wettest['humidity_pct']:.0f}%. The "
        f"median station's RMSE is {errors[len(errors) // 2]:.1f} points."
    )
    for volume in products[HumidityVolume.topic]:
        _out.print(f"A radar volume, with the sounding of {volume['sounding']['station']}:")
        _table(
            ("regime", "heights", "mean humidity"),
            (
                (
                    name.replace("_", " "),
                    f"{extent['lowest_m']:,.0f} to {extent['highest_m']:,.0f} m",
                    f"{extent['mean_humidity_pct']:.0f}%",
                )
                for name, extent in volume["regimes"].items()
            ),
        )


def _alerts(products: Products) -> None:
    _heading("Alerts that stand, marked as archive since the data are old", Alert.topic)
    standing = [alert for alert in products[Alert.topic] if alert["action"] != "cancel"]
    counts = Counter(alert["hazard"] for alert in standing)
    examples = {alert["hazard"]: alert["headline"] for alert in standing}
    _table(("hazard", "alerts", "such as"), ((h, n, examples[h]) for h, n in counts.items()))
