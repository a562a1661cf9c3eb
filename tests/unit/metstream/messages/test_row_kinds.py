"""The `kind` under which each type of row travels."""

from collections import namedtuple

import pytest

from metstream.messages._topology import StageSpec, row_types
from metstream.messages.packs import ROW_TYPES
from metstream.messages.rows import RELEASED_KINDS


def taking(name, fields="station seq arrival_ms"):
    return StageSpec("toy", takes={"surface": (namedtuple(name, fields),)}, emits={})


def test_every_released_kind_can_still_be_read():
    assert {ROW_TYPES[kind]: kind for kind in RELEASED_KINDS.values()} == RELEASED_KINDS


def test_a_new_kind_follows_from_the_name_of_its_row():
    assert list(row_types([taking("FrostDayRow")])) == ["frost-day", "promotions"]


def test_two_types_cannot_share_a_kind():
    with pytest.raises(TypeError, match="FrostRow and Frost both have the kind 'frost'"):
        row_types([taking("Frost"), taking("FrostRow")])


def test_a_row_without_the_common_fields_is_refused():
    with pytest.raises(TypeError, match="FrostRow must start with its key, seq and arrival_ms"):
        row_types([taking("FrostRow", "station day seq")])
