"""How far the live indices of In-Fa and Chanthu 2021 were from the final ones, on Taiwan.

Usage: python benchmarks/provisional.py [FOLDER], where FOLDER is the reference data's `typhoon`.
"""

import json
import sys
from collections import defaultdict
from datetime import timedelta
from pathlib import Path
from statistics import median

from metstream.formats.files import read_file
from metstream.messages.hours import HourRow
from metstream.messages.packs import Pack
from metstream.messages.rows import FixRow, GaugeRow, Row
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream.science.days import HOUR_S, day_date
from metstream.science.typhoon.index import typhoon_index, weighted_rain_mm, weighted_wind_ms
from metstream_services.pipeline import rows_of
from metstream_services.registry import stage

NUMBERS = ("2106", "2114")
SETTINGS = Settings.model_construct()


class Network:
    """Surface and typhoon in memory, and the newest of their products."""

    def __init__(self) -> None:
        self.states: dict[str, State] = defaultdict(State)
        self.products: dict[str, dict[str, dict]] = defaultdict(dict)

    def take(self, rows: list[Row]) -> None:
        if isinstance(rows[0], HourRow):
            outcome = stage("surface").step(self.states["surface"], Pack("", rows), SETTINGS)
            rows = [row for row in outcome.forwards if isinstance(row, GaugeRow)]
        for each in (
            stage("typhoon").step(self.states["typhoon"], Pack("", rows), SETTINGS).emissions
        ):
            self.products[each.topic][each.key] = json.loads(each.body)

    def standing(self, topic: str) -> dict[str, dict]:
        return {key: p for key, p in self.products[topic].items() if not p["withdrawn"]}


def messages(path: Path) -> list:
    return [entry.message for entry in read_file(path).entries]


def day_index(days: list[dict], maxima: tuple[float, float]) -> float:
    wind_ms = sum(weighted_wind_ms(day["wind_ms"] or 0) for day in days)
    return typhoon_index(wind_ms, sum(weighted_rain_mm(d["rain_mm"] or 0) for d in days), *maxima)


def main(folder: Path) -> None:
    if not folder.is_dir():
        print(f"skipped: the real observations in {folder} are absent")
        return
    tracks = [messages(folder / f"tracks/realtime/istrongcloud_20{n}.json") for n in NUMBERS]
    spans = [(own[0].time - timedelta(days=2), own[-1].time + timedelta(days=2)) for own in tracks]
    hours = messages(next(folder.glob("obs/taiwan_cwa_hourly_*")))
    hours = [hour for hour in hours if any(start <= hour.time <= end for start, end in spans)]
    by_time: dict[tuple[int, bool], list[Row]] = defaultdict(list)
    for row in rows_of([*hours, *tracks[0], *tracks[1]]):
        by_time[row.time_s, isinstance(row, FixRow)].append(row)

    network, boundary, seen = Network(), SETTINGS.day_boundary, defaultdict(dict)
    for (time_s, _), rows in sorted(by_time.items()):
        network.take(rows)
        day = boundary.day_of(time_s)
        hour, date = 24 - (boundary.end_s(day) - time_s) // HOUR_S, day_date(day).isoformat()
        seen[hour][date] = [
            d for d in network.standing("typhoon.days").values() if d["date"] == date
        ]
    live = {topic: network.standing(topic) for topic in network.products}
    best = [fix for fix in messages(folder / "tracks/cma/CH2021BST.txt") if fix.number in NUMBERS]
    network.take(rows_of(best))
    report(live, {topic: network.standing(topic) for topic in network.products}, seen)


def report(live: dict, final: dict, seen: dict[int, dict[str, list[dict]]]) -> None:
    for number in NUMBERS:
        before, after = (
            next(s for s in each["typhoon.storms"].values() if s["number"] == number)
            for each in (live, final)
        )
        off = before["index"] / after["index"] - 1
        print(
            f"{after['name']}: {before['index']:.4f} live, {after['index']:.4f} final, {off:+.1%}"
        )
    before, after = (set(each["typhoon.days"]) for each in (live, final))
    print(
        f"station days: {len(after)}; {len(before - after)} withdrawn, {len(after - before)} added"
    )
    before, after = live["typhoon.indices"], final["typhoon.indices"]
    months = [key for key in before | after if key.startswith("station") and "-" in key]
    gaps = [
        abs(before.get(k, {}).get("index", 0) - after.get(k, {}).get("index", 0)) for k in months
    ]
    print(
        f"station months: {sum(map(bool, gaps))} of {len(gaps)} changed, by {max(gaps):.4f} at most"
    )

    whole = after["region/all/2021"]
    maxima, by_date = (whole["wind_max_ms"], whole["rain_max_mm"]), defaultdict(list)
    for day in final["typhoon.days"].values():
        by_date[day["date"]].append(day)
    felt = {
        date: index for date, days in by_date.items() if (index := day_index(days, maxima)) > 0.1
    }
    print(f"the open day's share of its final index, on the {len(felt)} days above 0.1:")
    for hour in (6, 12, 18, 24):
        shares = [day_index(seen[hour][date], maxima) / index for date, index in felt.items()]
        print(
            f"  hour {hour:2}: median {median(shares):.0%} ({min(shares):.0%} to {max(shares):.0%})"
        )


if __name__ == "__main__":
    default = Path(__file__).resolve().parents[2] / "shared" / "data" / "typhoon"
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else default)
