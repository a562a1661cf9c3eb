"""Two things that aiokafka 0.14 offers no option for. Its version is pinned for their sake."""

from collections.abc import Iterator
from functools import partial
from typing import Any, cast

from aiokafka import client
from aiokafka.consumer import fetcher
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.record.default_records import _DefaultRecordBatchPy
from aiokafka.record.memory_records import MemoryRecords, _MemoryRecordsPy


def forbid_automatic_topics() -> None:
    """Keep aiokafka's requests for metadata from creating topics.

    Else a client that asks after a deleted topic makes it anew, with the broker's defaults.

    It holds for the whole process, so it is for services and not for the client library.
    """
    client.MetadataRequest = partial(MetadataRequest, allow_auto_topic_creation=False)


def read_any_header_name() -> None:
    """Let aiokafka read a record whose header has a name that is not UTF-8.

    Else a header's name that is not UTF-8 raises at each fetch, and its partition is stuck.
    """
    fetcher.MemoryRecords = _Fetched
    fetcher.PartitionRecords.__next__ = _next_record


class _Fetched:
    """A fetch's batches for the compiled parser, with their bytes kept for a second try."""

    def __init__(self, data: bytes) -> None:
        parser, self.data = MemoryRecords(data), data
        self.has_next, self.next_batch = parser.has_next, parser.next_batch
        self.size_in_bytes = parser.size_in_bytes


def _next_record(records: Any) -> Any:
    try:
        return next(records._records_iterator)
    except UnicodeDecodeError:
        records._records = _LenientBatches(records._records.data, records.next_fetch_offset)
        records._records_iterator = records._unpack_records()
        return _next_record(records)
    except StopIteration:
        records._records_iterator = None
        raise


class _LenientBatches:
    """The batches from an offset on, for the parser in Python, which can be given other bytes."""

    def __init__(self, data: bytes, offset: int) -> None:
        self._left = [batch for batch in _batches(data) if batch.next_offset > offset][::-1]

    def has_next(self) -> bool:
        return bool(self._left)

    def next_batch(self) -> Any:
        return self._left.pop()


def _batches(data: bytes) -> Iterator[Any]:
    parser = _MemoryRecordsPy(data)
    while parser.has_next():
        yield _LenientBatch(parser._next_slice)
        parser._cache_next()


class _LenientBatch(_DefaultRecordBatchPy):  # type: ignore[misc]
    def __iter__(self) -> "_LenientBatch":
        super().__iter__()
        self._buffer: bytearray = _LenientBytes(self._buffer)
        return self


class _LenientBytes(bytearray):
    def __getitem__(self, at: Any) -> Any:
        found = super().__getitem__(at)
        return _LenientBytes(cast(bytearray, found)) if isinstance(at, slice) else found

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)
