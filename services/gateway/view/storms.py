"""Typhoon tracks as GeoJSON, and each station's rain from them, read from the view."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta

from metstream.messages.observations import BEST_TRACK
from metstream.messages.topics import OBS_TRACKS

from .codec import Record
from .indexing import sort_key_of
from .reader import View, fixes_in_use

_LINGERS = timedelta(days=3)
_MOST_STORMS = 20


def present_storms(view: View) -> list[str]:
    """The storms of the last three days, by the clock or by the network's newest day."""
    ends = view.track_ends.read()
    if not ends:
        return []
    days = view.days.read().values() or [None]
    last_fix = max(last["time"][:10] for _, last in ends.values())
    newest_day = date.fromisoformat(max(day.date if day else last_fix for day in days))
    spans = [
        (str(day - _LINGERS), str(day + timedelta(days=1)))
        for day in (newest_day, datetime.now(UTC).date())
    ]
    present = {
        storm: last
        for storm, (first, last) in ends.items()
        if any(last["time"][:10] >= since and first["time"][:10] <= to for since, to in spans)
    }
    best = {_number(last) for last in present.values() if last["source"] == BEST_TRACK} - {""}
    return [
        storm
        for storm, last in present.items()
        if last["source"] == BEST_TRACK or _number(last) not in best
    ][-_MOST_STORMS:]


def _number(fix: Record) -> str:
    return str(fix["number"] or "")[-4:].lstrip("0")


def track_features(view: View, storms: Sequence[str]) -> list[Record]:
    features, products = [], view.storms.read()
    for storm, entries in view.topics[OBS_TRACKS].series(storms):
        if not (fixes := fixes_in_use(entries.values())):
            continue
        line = _unbroken([[fix["lon"], fix["lat"]] for fix in fixes])
        is_line = len(line) > 1
        properties = {
            "storm": storm,
            "name": next((fix["name"] for fix in reversed(fixes) if fix["name"]), None),
            "source": fixes[-1]["source"],
            "impact": products.get(storm),
            "fixes": fixes,
        }
        geometry = {
            "type": "LineString" if is_line else "Point",
            "coordinates": line if is_line else line[0],
        }
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    return features


def _unbroken(line: list[list[float]]) -> list[list[float]]:
    """Longitudes run past 180 where a track crosses it."""
    before = 0.0
    for point in line:
        before = point[0] = round(before + (point[0] - before + 180) % 360 - 180, 4)
    return line


def storm_rain_mm(view: View, storms: Sequence[str]) -> dict[str, float]:
    """Each station's typhoon rain, summed over the days on which one of the storms took it."""
    products = view.storms.read()
    impacts = [products[s] for s in storms if s in products and products[s]["first_date"]]
    sort_keys = set()
    for impact in impacts:
        first, last = (date.fromisoformat(impact[end]) for end in ("first_date", "last_date"))
        days = (first + timedelta(days=n) for n in range((last - first).days + 1))
        sort_keys |= {sort_key_of(str(day)) for day in days}
    stations = {station for impact in impacts for station in impact["stations"]}
    totals = {}
    for station, entries in view.topics["typhoon.days"].series(stations, sorted(sort_keys)):
        wet = [day for day in entries.values() if any(_takes_rain(day, storm) for storm in storms)]
        if total_mm := sum(day["rain_mm"] or 0 for day in wet):
            totals[station] = round(total_mm, 1)
    return totals


def _takes_rain(day: Record, storm: str) -> bool:
    return storm in day["storms"] and day.get("taken_by", {}).get(storm) != ["wind_scan"]
