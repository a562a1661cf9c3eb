"""How packs and products become Kafka records."""

import json
from collections import defaultdict

import pytest

from metstream.messages.packs import Pack, decode_pack
from metstream.messages.reference import Station
from metstream.messages.rows import StationRow
from metstream.runtime.records import Emission, pack_records, partition_of, product_record

DAY_MS = 86_400_000


def rows(*names, first_seq=0, arrival_ms=1):
    return [
        StationRow(n, first_seq + i, arrival_ms, Station(station=n)) for i, n in enumerate(names)
    ]


def test_packs_are_bounded_and_keep_each_key_in_order_on_its_partition():
    many = rows(*(f"{'x' * 50}{n % 7}" for n in range(30_000)))
    found = defaultdict(list)
    for record in pack_records("t", Pack("reference/0", many), {"t": 2}):
        assert len(record.value) < 1_000_000
        found[record.partition] += decode_pack(record.value).rows
    assert found == {p: [r for r in many if partition_of(r.station, 2) == p] for p in (0, 1)}


@pytest.mark.parametrize(("age_ms", "mode"), [(3 * DAY_MS, "live"), (3 * DAY_MS + 1, "archive")])
def test_a_product_over_three_days_old_on_arrival_is_archive(age_ms, mode):
    emission = Emission("t", "54511/1970-01-01", "54511", 0, age_ms, b'{"a":1}')
    product = json.loads(product_record(emission, 7, "/source", {"t": 1}).value)
    assert (product["mode"], product["revision"], product["a"]) == (mode, 7, 1)
