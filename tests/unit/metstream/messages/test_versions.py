"""Which version of an observation holds, for one row and for arrays of them."""

from itertools import product
from types import SimpleNamespace

import numpy as np

from metstream.messages.versions import Versions, replaces, version

# From the lowest to the highest: by issue, where none is lowest, then by arrival, then by place.
RANKED = list(product([None, -5, 7], [1, 2], [0, 9]))


def as_tuple(issued_ms, arrival_ms, seq):
    return version(SimpleNamespace(issued_ms=issued_ms, arrival_ms=arrival_ms, seq=seq))


def as_arrays(places):
    return Versions(*np.array([RANKED[at] for at in places], float).T)


def test_a_version_replaces_its_equal_and_all_below_it():
    new, old = zip(*product(range(len(RANKED)), repeat=2), strict=True)
    pairs = list(zip(new, old, strict=True))
    expected = [a >= b for a, b in pairs]
    assert [replaces(as_tuple(*RANKED[a]), as_tuple(*RANKED[b])) for a, b in pairs] == expected
    assert as_arrays(new).replace(as_arrays(old)).tolist() == expected


def test_a_day_built_from_hours_is_below_every_report():
    lowest, none = as_tuple(*RANKED[0]), Versions(*np.full((3, 1), np.nan))
    assert (replaces(lowest, None), replaces(None, lowest), replaces(None, None)) == (1, 0, 1)
    assert as_arrays([0]).replace(none).all() and none.replace(none).all()
    assert not none.replace(as_arrays([0])).any()


def test_each_keys_rows_are_ordered_from_the_one_that_holds():
    order = as_arrays([3, 11, 0, 7, 5]).order_within(np.array([1, 1, 0, 0, 1]))
    assert order.tolist() == [3, 2, 1, 4, 0]
