"""Released import paths give the very objects that have moved."""

from importlib import import_module

import pytest

from metstream._moved import MOVED


def found_at(place):
    module, _, name = place.partition(":")
    found = import_module(f"metstream.{module}")
    return getattr(found, name) if name else found


def test_each_old_place_gives_what_is_at_the_new_one():
    assert [old for old, new in MOVED.items() if found_at(old) is not found_at(new)] == []


def test_a_name_that_never_was_is_still_an_import_error():
    with pytest.raises(ImportError, match="Nothing"):
        from metstream.runtime.step import Nothing  # noqa: F401
