"""Rainrate's state as earlier releases stored it."""

import cramjam
import numpy as np

from metstream.messages.bitpack import Packed
from metstream.messages.columns import Schema
from metstream.messages.versions import NEVER_ISSUED

_COLUMNS = ("rain_mm", "issued_ms", "arrival_ms")  # a day of hours had only the first


def day(stored: bytes) -> Packed:
    """A count of columns, and then these in LZ4, with the times as differences."""
    steps = np.frombuffer(bytes(cramjam.lz4.decompress_block(stored[1:])), "<i8")
    whole = steps.reshape(stored[0], -1).copy()
    whole[1:] = whole[1:].cumsum(axis=1)
    columns = whole.astype(np.float64)
    columns[0] = np.where(whole[0] == -1, np.nan, whole[0] / 1000)  # from micrometres
    columns[1:][(whole[1:] == NEVER_ISSUED) | (whole[1:] == -1)] = np.nan
    return Schema(*_COLUMNS[: len(columns)]).pack(columns[:, None])[0]
