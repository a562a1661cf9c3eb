"""Reads the view. Every call blocks, so the routes run in threads."""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import islice
from operator import itemgetter, lt
from typing import Any, Generic, NamedTuple, TypeVar

from redis import Redis

from metstream.messages.observations import BEST_TRACK
from metstream.messages.topics import OBS_TRACKS, REFERENCE, SERVICE_INPUTS
from metstream.runtime.records import partition_of

from .codec import Record
from .filing import ALERTS, LETTERS, RAIN_STATISTICS
from .store import Shard, record_of, stored_offsets

T = TypeVar("T")
Entries = dict[str, Record]  # by place, in order

_SERIES_AT_ONCE = 50
_subject = itemgetter(0)
# Here a subject's partition does not follow from its name.
_SCATTERED = (OBS_TRACKS, ALERTS, LETTERS)
_MESSAGE_FIELDS = ("id", "revision", "mode", "incident", "hazard", "station", "action", "expires")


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


class Topic:
    def __init__(
        self, redis: Redis, namespace: str, name: str, partitions: Mapping[str, int]
    ) -> None:
        self._redis, self._name, self._partitions = redis, name, partitions
        self._shard = cache(partial(Shard, redis, namespace, name))

    @property
    def shards(self) -> list[Shard]:
        """An input topic may gain partitions at any time."""
        return [self._shard(n) for n in range(self._partitions[self._name])]

    def offsets(self) -> list[int]:
        return stored_offsets(self._redis, self.shards)

    def series(
        self, subjects: Iterable[str], places: Sequence[str] | None = None
    ) -> Iterator[tuple[str, Entries]]:
        """Each subject's entries, or those at `places`. They are fetched as they are needed."""
        left = iter(subjects)
        while some := list(islice(left, _SERIES_AT_ONCE)):
            pipeline = self._redis.pipeline(transaction=False)
            for subject in some:
                for shard in self._shards_of(subject):
                    key = shard.series_key(subject)
                    pipeline.hgetall(key) if places is None else pipeline.hmget(key, list(places))
            answers = iter(pipeline.execute())
            for subject in some:
                found: list[tuple[str, bytes | None]] = []
                for answer in islice(answers, len(self._shards_of(subject))):
                    if places is None:
                        found += [(place.decode(), entry) for place, entry in answer.items()]
                    else:
                        found += zip(places, answer, strict=True)
                yield subject, _entries(found)

    def of(self, subject: str, places: Sequence[str] | None = None) -> list[Record]:
        return list(next(self.series([subject], places))[1].values())

    def current(self, subjects: Iterable[str]) -> Iterator[tuple[str, Entries]]:
        """Each subject's newest record. Rain statistics have no time, so all are current."""
        if self._name == RAIN_STATISTICS:
            yield from self.series(subjects)
            return
        left = iter(subjects)
        while some := list(islice(left, 20 * _SERIES_AT_ONCE)):
            found = [list(shard.newest(some)) for shard in self.shards]
            for subject, *records in zip(some, *found, strict=True):
                newest = next(filter(None, records), None)
                yield subject, {"0": newest} if newest else {}

    def _shards_of(self, subject: str) -> list[Shard]:
        if self._name in _SCATTERED:
            return self.shards
        return [self._shard(partition_of(subject, self._partitions[self._name]))]


def _entries(found: Iterable[tuple[str, bytes | None]]) -> Entries:
    ranked = sorted((place, int(e.partition(b":")[0]), e) for place, e in found if e)
    return {place: record for place, _, entry in ranked if (record := record_of(entry))}


class Index(Generic[T]):
    """A summary of each subject, held in this process. A look fetches only what has changed."""

    def __init__(self, topic: Topic, summary: Callable[[Entries], T], whole: bool = False) -> None:
        self._topic, self._summary, self._whole = topic, summary, whole
        self._offsets: list[int] = []
        self._summaries: dict[str, T] = {}
        self._lock = threading.Lock()

    def look(self) -> Mapping[str, T]:
        """By subject, in order. The same object as before if nothing has changed."""
        with self._lock:
            offsets, known, summaries = self._topic.offsets(), self._offsets, self._summaries
            if offsets == known:
                return summaries
            if len(offsets) != len(known) or any(map(lt, offsets, known)):
                known, summaries = [0] * len(offsets), {}
            summaries = dict(summaries)
            for subject, entries in self._changes(known):
                if entries:
                    summaries[subject] = self._summary(entries)
                else:
                    summaries.pop(subject, None)
            self._offsets, self._summaries = offsets, dict(sorted(summaries.items(), key=_subject))
            return self._summaries

    def _changes(self, known: Sequence[int]) -> Iterator[tuple[str, Entries]]:
        for shard, offset in zip(self._topic.shards, known, strict=False):
            subjects = shard.changed_after(offset)
            if self._whole:
                yield from self._topic.series(subjects)
            else:
                for subject, record in zip(subjects, shard.newest(subjects), strict=True):
                    yield subject, {"0": record} if record else {}


class View:
    def __init__(self, redis: Redis, namespace: str, partitions: Mapping[str, int]) -> None:
        self._redis = redis
        self.topics = {
            name: Topic(redis, namespace, name, partitions) for name in SERVICE_INPUTS["gateway"]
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
        shards = [shard for topic in self.topics.values() for shard in topic.shards]
        offsets = iter(stored_offsets(self._redis, shards))
        return {name: sum(islice(offsets, len(t.shards))) for name, t in self.topics.items()}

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
        {"place": place, **{name: message[name] for name in _MESSAGE_FIELDS}}
        for place, message in entries.items()
    ]
