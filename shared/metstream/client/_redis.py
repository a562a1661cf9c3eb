"""How the client reaches a stage's state in Redis."""

from collections.abc import Iterator
from contextlib import contextmanager

from redis import Redis

from metstream.messages.partitions import partition_of
from metstream.messages.topics import stage_name
from metstream.runtime.local.home import locate
from metstream.runtime.partitions import partition_count
from metstream.runtime.redis_client import REDIS_FAULTS, connect_redis, redis_failure
from metstream.runtime.settings import Settings, load_settings
from metstream.runtime.state import State
from metstream.runtime.store import PartitionStore


@contextmanager
def connected(redis: str | None, namespace: str | None) -> Iterator[tuple[Redis, Settings]]:
    """The Redis at this URL, or else that of the settings or of a running `up`."""
    settings = load_settings(redis=redis, namespace=namespace)
    settings = settings if settings.redis else locate(settings)
    with connect_redis(settings.redis, settings) as client:
        try:
            yield client, settings
        except REDIS_FAULTS as error:
            raise redis_failure(error) from None


class StageReader:
    """Finds stations' state in the stage that a topic of packs feeds."""

    def __init__(self, redis: Redis, settings: Settings, packs_topic: str) -> None:
        self._redis, self._settings, self._stage = redis, settings, stage_name(packs_topic)
        self._count = partition_count(redis, settings, packs_topic)
        self._stores: dict[int, PartitionStore] = {}

    def state_of(self, station: str) -> State:
        """The state of the partition that holds this station."""
        if (partition := partition_of(station, self._count)) not in self._stores:
            store = PartitionStore(self._redis, self._settings, self._stage, partition)
            store.progress()  # it refuses a newer format
            self._stores[partition] = store
        return self._stores[partition].peek()
