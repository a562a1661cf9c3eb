"""What befalls the BUFR decoder is an outage, unless the message brought it about."""

import json
import os
import subprocess

import pytest

from metstream.errors import UnreachableError
from metstream.formats._bufr import process as bufr_process
from metstream.runtime.records import Incoming
from metstream.runtime.settings import Settings
from metstream_services.intake import step as intake
from support.eccodes_faults import break_eccodes
from support.memory import NOW_MS
from support.stack import metstream

MESSAGE = b"BUFR\0\0\x0c\x047777"  # enough to reach the decoder


def pack(topic="obs.soundings", value=MESSAGE):
    return intake.pack_input([Incoming(topic, 0, 0, NOW_MS, value)], Settings())


@pytest.fixture
def faults(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "faults"), prepend=os.pathsep)
    monkeypatch.setattr(bufr_process, "_decoders", {})
    yield tmp_path / "faults"
    bufr_process._stop()


@pytest.fixture
def impatient(monkeypatch):
    """Once the decoder has started."""
    decode = bufr_process._Decoder.decode

    def decode_soon(decoder, message):
        monkeypatch.setattr(bufr_process, "_TIMEOUT_S", 1)
        return decode(decoder, message)

    monkeypatch.setattr(bufr_process._Decoder, "decode", decode_soon)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("no tables", "does not start.*Hash array no match"),
        ("SIGKILL", "ended from outside, by signal 9"),
        pytest.param("SIGSTOP", "held up", marks=pytest.mark.slow),
    ],
)
def test_a_decoder_that_cannot_work_is_an_outage(faults, impatient, fault, cause):
    break_eccodes(faults, fault)
    with pytest.raises(UnreachableError, match=cause):
        pack()


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("SIGSEGV", "damaged"),
        pytest.param("hangs", "damaged", marks=pytest.mark.slow),
        pytest.param("greedy", "more memory", marks=pytest.mark.slow),
    ],
)
def test_a_message_that_ends_the_decoder_is_a_letter(faults, impatient, monkeypatch, fault, cause):
    monkeypatch.setattr(bufr_process, "_GREEDY_BYTES", 25 * 2**20)
    monkeypatch.setattr(bufr_process, "_LEAST_BUSY_SHARE", 0.02)
    break_eccodes(faults, fault)
    (letter,) = pack().letters
    assert cause in json.loads(letter.body)["cause"]


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


def test_a_decoder_that_cannot_be_forked_is_an_outage(faults, monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", raising(BlockingIOError(11, "no more processes")))
    with pytest.raises(UnreachableError, match=r"cannot start a process.*no more processes"):
        pack()


def test_a_file_command_without_eccodes_gives_one_message(faults, tmp_path):
    break_eccodes(faults, "absent")
    (tmp_path / "three.bufr").write_bytes(MESSAGE * 3)
    done = metstream("soundings", "three.bufr", check=False)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.splitlines() == [
        "metstream: ecCodes does not start, so BUFR cannot be read "
        "(RuntimeError: Cannot find the ecCodes library): check the package eccodes"
    ]
