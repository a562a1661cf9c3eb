"""A table is read by the names of its columns, so a new element needs no new format."""

import json

import numpy as np
from numpy.testing import assert_array_equal

from metstream.messages.columns import Schema
from metstream.messages.hours import HourColumns, HourRow
from metstream.messages.packs import Pack, PackedTable, decode_pack

STORED, TODAYS = Schema("rain_mm", "ozone", "wind_ms"), Schema("wind_ms", "snow_cm", "rain_mm")
HOURS = [
    HourRow("A", n, 5, None, 3600 * n, None, None, n / 10, False, *[None] * 6, sunshine_h=0.5)
    for n in range(40)
]


def test_an_unknown_column_is_ignored_and_an_absent_one_is_missing():
    (table,) = STORED.pack_rows([np.array([[1.5, 300, 4], [0, 310, np.nan]])])
    assert_array_equal(TODAYS.unpack_rows([table])[0], [[4, np.nan, 1.5], [np.nan, np.nan, 0]])


def test_a_row_with_a_new_column_can_be_written_into_an_older_table():
    tables = STORED.pack_rows([np.array([[1.5, 300, 4]])])
    TODAYS.write(tables, np.array([0]), np.array([1]), np.array([[3.0], [12], [0.2]]))
    assert_array_equal(TODAYS.unpack_rows(tables)[0], [[4, np.nan, 1.5], [3, 12, 0.2]])


def without_sunshine(hours):
    return [hour._replace(sunshine_h=None) for hour in hours]


def test_a_pack_of_lists_is_read_by_its_names():
    pack = json.loads(Pack("t/0", HOURS[:2]).encode())
    pack["ozone"] = pack.pop("sunshine_h")
    assert decode_pack(json.dumps(pack).encode()).rows == without_sunshine(HOURS[:2])


def test_a_pack_with_a_table_is_read_by_its_names():
    pack, table = json.loads(Pack("t/0", HOURS).encode()), HourColumns.of(HOURS).packed()
    table.names = table.names.replace("sunshine_h", "ozone")
    pack["table"] = PackedTable.members(table)
    assert decode_pack(json.dumps(pack).encode()).rows == without_sunshine(HOURS)
