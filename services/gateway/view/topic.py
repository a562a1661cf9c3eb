"""Reads one topic of the view, over all its shards. Every call blocks.

A subject may lie in several shards: its topic has gained partitions, its producers key it
differently, or a network's own topics feed the same input. At each sort key, the highest revision
holds.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import islice

from redis import Redis

from metstream.messages.topics import input_of
from metstream.runtime.kafka import Offsets

from .codec import Record, inflate
from .indexing import KEEP, RAIN_STATISTICS
from .store import Shard, record_of, revision_of, stored_offsets

Entries = dict[str, Record]  # by sort key, in order
_Stored = tuple[str, bytes]  # a sort key and its entry

_SERIES_AT_ONCE = 50
_NEWEST_AT_ONCE = 1000


class TopicView:
    """Queries of one topic in the view. `partitions` may grow at any time."""

    def __init__(
        self, redis: Redis, namespace: str, name: str, partitions: Mapping[str, int], keep_days: int
    ) -> None:
        self._redis, self._name, self._partitions = redis, name, partitions
        self._keep = KEEP.get(name, keep_days)
        self.shard = cache(partial(Shard, redis, namespace))

    @property
    def shards(self) -> dict[tuple[str, int], Shard]:
        return {
            (topic, partition): self.shard(topic, partition)
            for topic, count in dict(self._partitions).items()  # another thread may change it
            if input_of(topic) == self._name
            for partition in range(count)
        }

    def offsets(self) -> Offsets:
        shards = self.shards
        return dict(zip(shards, stored_offsets(self._redis, list(shards.values())), strict=True))

    def series(
        self, subjects: Iterable[str], sort_keys: Sequence[str] | None = None
    ) -> Iterator[tuple[str, Entries]]:
        """Each subject's entries, or those at `sort_keys`. They are fetched as they are needed."""
        for subject, found in self._stored(subjects, sort_keys):
            kept = list(dict(sorted(found, key=_rank)).items())[-self._keep :]
            yield (
                subject,
                {sort_key: record for sort_key, entry in kept if (record := record_of(entry))},
            )

    def of(self, subject: str, sort_keys: Sequence[str] | None = None) -> list[Record]:
        return list(next(self.series([subject], sort_keys))[1].values())

    def revisions(self, subjects: Iterable[str]) -> dict[str, int]:
        """Each subject's highest revision, or 0."""
        return {
            subject: max((revision_of(entry) for _, entry in found), default=0)
            for subject, found in self._stored(subjects, None)
        }

    def current(self, subjects: Iterable[str]) -> Iterator[tuple[str, Entries]]:
        """Each subject's newest record. Rain statistics have no time, so all are current."""
        return self.series(subjects) if self._name == RAIN_STATISTICS else self.newest(subjects)

    def newest(self, subjects: Iterable[str]) -> Iterator[tuple[str, Entries]]:
        """Each subject's last record that is not withdrawn, at the sort key "0"."""
        left = iter(subjects)
        while some := list(islice(left, _NEWEST_AT_ONCE)):
            holders = self._holders(some)
            merged = self._newest_of_split({s: at for s, at in holders.items() if len(at) > 1})
            for subject in some:
                if subject in merged:
                    record = merged[subject]
                else:
                    stored = next(iter(holders[subject].values()), None)
                    record = inflate(stored) if stored else None
                yield subject, {"0": record} if record else {}

    def _newest_of_split(self, holders: Mapping[str, Iterable[Shard]]) -> dict[str, Record | None]:
        """The newest record of subjects in several shards. After a withdrawal, it reads all."""
        held: dict[Shard, list[str]] = defaultdict(list)
        for subject, shards in holders.items():
            for shard in shards:
                held[shard].append(subject)
        lasts: dict[str, list[_Stored]] = defaultdict(list)
        for shard, subjects in held.items():
            for subject, last in zip(subjects, shard.last_entries(subjects), strict=True):
                lasts[subject] += [last] if last else []
        found = {
            s: record_of(max(each, key=_rank)[1]) if each else None for s, each in lasts.items()
        }
        for subject, entries in self.series([s for s, record in found.items() if not record]):
            found[subject] = next(reversed(entries.values()), None)
        return found

    def _holders(self, subjects: Sequence[str]) -> dict[str, dict[Shard, bytes]]:
        """The shards that have each subject, with their own newest record of it."""
        holders: dict[str, dict[Shard, bytes]] = {subject: {} for subject in subjects}
        for shard in self.shards.values():
            for subject, stored in shard.newest(subjects):
                holders[subject][shard] = stored
        return holders

    def _stored(
        self, subjects: Iterable[str], sort_keys: Sequence[str] | None
    ) -> Iterator[tuple[str, list[_Stored]]]:
        left = iter(subjects)
        while some := list(islice(left, _SERIES_AT_ONCE)):
            holders, pipeline = self._holders(some), self._redis.pipeline(transaction=False)
            for key in (shard.series_key(s) for s in some for shard in holders[s]):
                pipeline.hgetall(key) if sort_keys is None else pipeline.hmget(key, list(sort_keys))
            answers = iter(pipeline.execute())
            for subject in some:
                found: list[_Stored] = []
                for answer in islice(answers, len(holders[subject])):
                    if sort_keys is None:
                        found += [(sort_key.decode(), entry) for sort_key, entry in answer.items()]
                    else:
                        found += [each for each in zip(sort_keys, answer, strict=True) if each[1]]
                yield subject, found


def _rank(stored: _Stored) -> tuple[str, int, bytes]:
    sort_key, entry = stored
    return sort_key, revision_of(entry), entry
