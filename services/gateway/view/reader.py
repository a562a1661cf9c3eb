"""Reads the view. Every call blocks, so the routes run in threads."""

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
from .topic import Entries, Topic

T = TypeVar("T")

_subject = itemgetter(0)
_MESSAGE_FIELDS = (
    *("id", "revision", "mode", "incident", "hazard"),
    *("station", "province", "action", "expires"),
)


class Site(NamedTuple):
    lat: float | None
    lon: float | None
    name: str | None = None
    province: str | None = None


class Grade(NamedTuple):
    date: str
    grade: int | None
    no_grade: str | None  # why there is none, or why it is not to be shown


class Day(NamedTuple):
    """A subject's newest date, with the one value that the map shows."""

    date: str
    value: float | None
    lat: float | None = None
    lon: float | None = None


class Index(Generic[T]):
    """A summary of each subject, held in this process. A look fetches only what has changed."""

    def __init__(self, topic: Topic, summary: Callable[[Entries], T], whole: bool = False) -> None:
        self._topic, self._summary, self._whole = topic, summary, whole
        self._offsets: Offsets = {}
        self._summaries: dict[str, T] = {}
        self._lock = threading.Lock()

    def look(self) -> Mapping[str, T]:
        """By subject, in order. The same object as before if nothing has changed."""
        with self._lock:
            offsets, known, summaries = self._topic.offsets(), self._offsets, self._summaries
            if offsets == known:
                return summaries
            if any(offsets.get(place, 0) < offset for place, offset in known.items()):
                known, summaries = {}, {}  # Redis was emptied or restored
            summaries = dict(summaries)
            fetch = self._topic.series if self._whole else self._topic.newest
            for subject, entries in fetch(self._changed(known, offsets)):
                if entries:
                    summaries[subject] = self._summary(entries)
                else:
                    summaries.pop(subject, None)
            self._offsets, self._summaries = offsets, dict(sorted(summaries.items(), key=_subject))
            return self._summaries

    def _changed(self, known: Offsets, offsets: Offsets) -> set[str]:
        return {
            subject
            for place, offset in offsets.items()
            if offset != known.get(place, 0)
            for subject in self._topic.shard(*place).changed_after(known.get(place, 0))
        }


class View:
    def __init__(self, redis: Redis, settings: Settings, partitions: Mapping[str, int]) -> None:
        self._redis = redis
        self.topics = {
            name: Topic(redis, settings.namespace, name, partitions, settings.gateway_keep_days)
            for name in SERVICE_INPUTS["gateway"]
        }
        self._names = {name: Index(topic, len) for name, topic in self.topics.items()}
        self.listed = self._newest(
            REFERENCE, lambda r: Site(r["lat"], r["lon"], r["name"], r["province"])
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
        self.track_ends = Index(self.topics[OBS_TRACKS], _track_ends, whole=True)
        self.messages = Index(self.topics[ALERTS], _messages, whole=True)
        self._sites: tuple[list[object], dict[str, Site]] = ([None] * 3, {})

    def subjects(self, topic: str) -> Iterable[str]:
        return self._names[topic].look()

    def progress(self) -> dict[str, int]:
        """For each topic, a number that changes when its part of the view does."""
        shards = {name: topic.shards.values() for name, topic in self.topics.items()}
        offsets = iter(stored_offsets(self._redis, [s for each in shards.values() for s in each]))
        return {name: sum(islice(offsets, len(each))) for name, each in shards.items()}

    def sites(self) -> Mapping[str, Site]:
        """The listed stations, and those that only report. The list's position comes first."""
        listed, days, soundings = self.listed.look(), self.days.look(), self.soundings.look()
        sources, sites = self._sites
        if all(a is b for a, b in zip(sources, (listed, days, soundings), strict=True)):
            return sites
        found = dict(listed)
        for reported in (days, soundings):
            for station, day in reported.items():
                if (site := found.get(station, _NOWHERE)).lat is None:
                    found[station] = Site(day.lat, day.lon, site.name, site.province)
        if found != sites:
            sites = {station: found[station] for station in sorted(found)}
        self._sites = [listed, days, soundings], sites
        return sites

    def _newest(self, topic: str, summary: Callable[[Record], T]) -> Index[T]:
        return Index(self.topics[topic], lambda entries: summary(entries["0"]))


_NOWHERE = Site(None, None)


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
        {"place": place, **{name: message.get(name) for name in _MESSAGE_FIELDS}}
        for place, message in entries.items()
    ]
