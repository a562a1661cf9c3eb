"""A package that takes the place of ecCodes in the decoder's process, and fails as it is told."""

_PACKAGE = """
import os, signal, sys, time
from pathlib import Path

fault = Path(__file__).with_name("fault").read_text()
if fault == "absent":
    raise RuntimeError("Cannot find the ecCodes library")
CODES_MISSING_DOUBLE = CODES_MISSING_LONG = -1
class CodesInternalError(Exception): pass
def codes_set(*_):
    if fault == "no tables":
        raise CodesInternalError("Hash array no match")
codes_get = codes_new_from_message = codes_release = lambda *_: 0
def codes_get_array(*_):
    while fault == "hangs":
        pass
    if fault == "greedy":
        taken = b"x" * 50 * 2**20
        time.sleep(0.5)
    os.kill(os.getpid(), getattr(signal, "SIGKILL" if fault == "greedy" else fault))
"""


def break_eccodes(folder, fault):
    """With `folder` first on PYTHONPATH. A fault is a signal's name, or one of those above."""
    folder.mkdir(exist_ok=True)
    (folder / "fault").write_text(fault)
    (folder / "eccodes.py").write_text(_PACKAGE)


def mend_eccodes(folder):
    (folder / "eccodes.py").unlink()
