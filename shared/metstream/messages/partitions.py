"""Which partition a key belongs to."""

from functools import lru_cache


@lru_cache(maxsize=2**18)
def key_hash(key: str) -> int:
    """The hash by which Kafka's Java client places a key."""
    from aiokafka.partitioner import murmur2  # the models are used without Kafka too

    return int(murmur2(key.encode()) & 0x7FFFFFFF)


def partition_of(key: str, partitions: int) -> int:
    return key_hash(key) % partitions
