"""Lack of memory while reading is an outage, and no fault of the record or file."""

import pytest

from metstream.errors import UnreachableError
from metstream.formats import files, records
from metstream.formats.reading import ReadOptions
from metstream.formats.soundings import bufr
from metstream.runtime.records import Incoming
from metstream.runtime.settings import Settings
from metstream_services.intake import step as intake
from support.memory import NOW_MS

MESSAGE = b"BUFR\0\0\x0c\x047777"  # enough to reach the decoder


def pack(topic="obs.soundings", value=MESSAGE):
    return intake.pack_input([Incoming(topic, 0, 0, NOW_MS, value)], Settings())


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize(
    ("module", "name"), [(records, "check_json"), (intake, "read_hours"), (intake, "to_row")]
)
def test_lack_of_memory_is_an_outage(monkeypatch, module, name):
    monkeypatch.setattr(module, name, raising(MemoryError()))
    topic = "obs.hourly" if name == "read_hours" else "obs.daily"
    with pytest.raises(UnreachableError, match="out of memory"):
        pack(topic, b'{"station": "A", "date": "2021-07-20"}')


def test_lack_of_memory_in_reading_a_file_is_one_clear_error(monkeypatch):
    monkeypatch.setattr(bufr, "read_bufr", raising(MemoryError()))
    with pytest.raises(UnreachableError, match=r"out of memory while reading a\.bufr"):
        files.read_data(MESSAGE, ReadOptions(), "a.bufr")
