"""The view as the routes query it. Every call blocks, so the routes run in threads."""

import threading
from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from operator import itemgetter
from typing import Any, Generic, NamedTuple, TypeVar

from redis import Redis

from metstream.messages.observations import BEST_TRACK
from metstream.messages.topics import OBS_TRACKS, REFERENCE, SERVICE_INPUTS
from metstream.runtime.kafka import Offsets
from metstream.runtime.settings import Settings

from .codec import Record
from .indexing import ALERTS
from .store import stored_offsets
from .topic import Entries, TopicView

T = TypeVar("T")

_subject = itemgetter(0)
_MESSAGE_FIELDS = (
    *("id", "revision", "mode", "incident", "hazard"),
    *("station", "province", "action", "expires"),
)


class StationInfo(NamedTuple):
    """A station's position, name and province: from the station list, else from its reports."""

    lat: float | None
    lon: float | None
    name: str | None = None
    province: str | None = None


class Grade(NamedTuple):
    """A station's newest drought grade."""

    date: str
    grade: int | None
    no_grade: str | None  # why there is none, or why it is not to be shown


class Day(NamedTuple):
    """A subject's newest date, with the one value that the map shows."""

    date: str
    value: float | None
    lat: float | None = None
    lon: float | None = None


class SubjectCache(Generic[T]):
    """Caches a small extract of each subject's records in this process, for queries of them all."""

    def __init__(
        self, topic: TopicView, extract: Callable[[Entries], T], whole: bool = False
    ) -> None:
        self._topic, self._extract, self._whole = topic, extract, whole
        self._offsets: Offsets = {}
        self._extracts: dict[str, T] = {}
        self._lock = threading.Lock()

    def read(self) -> Mapping[str, T]:
        """The extracts by subject, in order. The same object as before if none has changed."""
        with self._lock:
            offsets, known, extracts = self._topic.offsets(), self._offsets, self._extracts
            if offsets == known:
                return extracts
            if any(offsets.get(at, 0) < offset for at, offset in known.items()):
                known, extracts = {}, {}  # Redis was emptied or restored
            extracts = dict(extracts)
            fetch = self._topic.series if self._whole else self._topic.newest
            for subject, entries in fetch(self._changed(known, offsets)):
                if entries:
                    extracts[subject] = self._extract(entries)
                else:
                    extracts.pop(subject, None)
            self._offsets, self._extracts = offsets, dict(sorted(extracts.items(), key=_subject))
            return self._extracts

    def _changed(self, known: Offsets, offsets: Offsets) -> set[str]:
        return {
            subject
            for at, offset in offsets.items()
            if offset != known.get(at, 0)
            for subject in self._topic.shard(*at).changed_after(known.get(at, 0))
        }


class View:
    """Every topic of the view, and the caches that the routes need."""

    def __init__(self, redis: Redis, settings: Settings, partitions: Mapping[str, int]) -> None:
        self._redis = redis
        self.topics = {
            name: TopicView(redis, settings.namespace, name, partitions, settings.gateway_keep_days)
            for name in SERVICE_INPUTS["gateway"]
        }
        self._names = {name: SubjectCache(topic, len) for name, topic in self.topics.items()}
        self.listed = self._newest(
            REFERENCE, lambda r: StationInfo(r["lat"], r["lon"], r["name"], r["province"])
        )
        self.days = self._newest(
            "station.days", lambda r: Day(r["date"], r["rain_mm"], r["lat"], r["lon"])
        )
        self.grades = self._newest("drought.daily", _grade)
        self.closed = self._newest(REFERENCE, lambda r: r["closed"])
        self.soundings = self._newest(
            "soundings.qc", lambda r: Day(r["time"], _doubted(r), r["lat"], r["lon"])
        )
        self.index_scopes = self._newest("typhoon.indices", lambda r: str(r["scope"]))
        self.storms = self._newest("typhoon.storms", lambda r: r)
        self.track_ends = SubjectCache(self.topics[OBS_TRACKS], _track_ends, whole=True)
        self.messages = SubjectCache(self.topics[ALERTS], _messages, whole=True)
        self._directory: tuple[list[object], dict[str, StationInfo]] = ([None] * 3, {})

    def subjects(self, topic: str) -> Iterable[str]:
        return self._names[topic].read()

    def progress(self) -> dict[str, int]:
        """For each topic, a number that changes when its part of the view does."""
        shards = {name: topic.shards.values() for name, topic in self.topics.items()}
        offsets = iter(stored_offsets(self._redis, [s for each in shards.values() for s in each]))
        return {name: sum(islice(offsets, len(each))) for name, each in shards.items()}

    def directory(self) -> Mapping[str, StationInfo]:
        """The listed stations, and those that only report. The list's position comes first."""
        listed, days, soundings = self.listed.read(), self.days.read(), self.soundings.read()
        sources, directory = self._directory
        if all(a is b for a, b in zip(sources, (listed, days, soundings), strict=True)):
            return directory
        found = dict(listed)
        for reported in (days, soundings):
            for station, day in reported.items():
                if (info := found.get(station, _NOWHERE)).lat is None:
                    found[station] = StationInfo(day.lat, day.lon, info.name, info.province)
        if found != directory:
            directory = {station: found[station] for station in sorted(found)}
        self._directory = [listed, days, soundings], directory
        return directory

    def _newest(self, topic: str, extract: Callable[[Record], T]) -> SubjectCache[T]:
        return SubjectCache(self.topics[topic], lambda entries: extract(entries["0"]))


_NOWHERE = StationInfo(None, None)


def _grade(day: Record) -> Grade:
    cause = "out-of-scope" if day.get("out_of_scope") else day.get("no_grade")
    if cause is None and day["grade"] is None:  # the records of earlier releases have no code
        cause = "not-assessed" if day["ka"] == 0 else "unknown"
    return Grade(day["date"], day["grade"], cause)


def _doubted(sounding: Record) -> int:
    return sum(flag in (1, 2, 3) for each in sounding["levels"] for flag in each["flags"].values())


def _track_ends(fixes: Entries) -> tuple[Record, Record]:
    track = fixes_in_use(fixes.values())
    return track[0], track[-1]


def fixes_in_use(fixes: Iterable[Record]) -> list[Record]:
    every = list(fixes)
    return [fix for fix in every if fix["source"] == BEST_TRACK] or every


def _messages(entries: Entries) -> list[dict[str, Any]]:
    return [
        {"sort_key": sort_key, **{name: message.get(name) for name in _MESSAGE_FIELDS}}
        for sort_key, message in entries.items()
    ]
