"""The dashboard map's data: every station's position, grade and rain, in columns."""

import hashlib
import threading
from collections.abc import Mapping, Sequence
from datetime import date, timedelta

import msgspec

from .codec import Record
from .grades import CAUSES, Grades
from .reader import Day, StationInfo, View
from .storms import present_storms, storm_rain_mm, track_features

_RAIN_HOLDS = timedelta(days=1)
_CAUSE_DIGITS: dict[str | None, str] = {cause: f"{digit:x}" for digit, cause in enumerate(CAUSES)}


class MapData:
    """Builds the map's data, and caches the parts that seldom change."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._lock = threading.Lock()
        self._directory: Mapping[str, StationInfo] | None = None
        self._stations: list[str] = []
        self._columns, self._version = msgspec.Raw(), ""
        self._rain: tuple[object, dict[str, float]] = None, {}

    def payload(self, known_version: str, storm: str | None) -> Record:
        """The map's data, less the names and positions if the browser has their version."""
        view = self._view
        with self._lock:
            self._locate(view.directory())
            storms = [storm] if storm else present_storms(view)
            grades = Grades(view)
            graded = list(map(grades.of, self._stations))
            rain_date, rain_mm = self._recent(view.days.read())
            storm_mm, rows = self._storm_rain(storms), enumerate(self._stations)
            return {
                "version": self._version,
                "sites": None if known_version == self._version else self._columns,
                "grade_date": grades.date,
                "grades": "".join(str(grade or 0) for grade, _ in graded),
                "causes": CAUSES,
                "no_grade": "".join(_CAUSE_DIGITS.get(cause, "-") for _, cause in graded),
                "rain_date": rain_date,
                "rain_mm": rain_mm,
                "storm_mm": [(row, storm_mm[name]) for row, name in rows if name in storm_mm],
                "tracks": track_features(view, storms),
            }

    def _locate(self, directory: Mapping[str, StationInfo]) -> None:
        if directory is self._directory:
            return
        placed = {name: info for name, info in directory.items() if info.lat is not None}
        columns = msgspec.json.encode(
            {
                "station": list(placed),
                "name": [info.name or "" for info in placed.values()],
                "lat": [round(info.lat or 0, 3) for info in placed.values()],
                "lon": [round(info.lon or 0, 3) for info in placed.values()],
            }
        )
        self._directory, self._stations, self._columns = (
            directory,
            list(placed),
            msgspec.Raw(columns),
        )
        self._version = hashlib.sha256(columns).hexdigest()[:16]

    def _recent(self, days: Mapping[str, Day]) -> tuple[str | None, list[float | None]]:
        """The newest date, and each station's value unless it is too far behind that."""
        newest = max((day.date for day in days.values()), default=None)
        since = str(date.fromisoformat(newest) - _RAIN_HOLDS) if newest else ""
        found = map(days.get, self._stations)
        return newest, [day.value if day and day.date >= since else None for day in found]

    def _storm_rain(self, storms: Sequence[str]) -> dict[str, float]:
        topics = self._view.topics
        basis = storms, topics["typhoon.days"].offsets(), topics["typhoon.storms"].offsets()
        if basis != self._rain[0]:
            self._rain = basis, storm_rain_mm(self._view, storms)
        return self._rain[1]
